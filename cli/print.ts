import type { PlainEvent } from "../host/device/events.js";
import { formatEvent, printable } from "../host/device/format.js";

export function printJson(value: object): void {
  process.stdout.write(`${JSON.stringify(value)}\n`);
}

export function eventPrinter(json: boolean | undefined): (event: PlainEvent) => void {
  if (json) return printJson;
  return (event) =>
    console.log(`${formatEvent(event)}${event.file ? `  ${printable(String(event.file))}` : ""}`);
}

/** The link's state is no event of the device, so it goes with the progress messages. */
export function printLink(state: string, reason: string | null): void {
  if (state !== "closed") console.error(printable(`link ${state}${reason ? `: ${reason}` : ""}`));
}
