import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { connect, type Transport } from "auscult/host";
import { writeCsv } from "auscult/host/sinks";
import type { EventsOf } from "auscult/sim";
import type band from "./device.js";

type Events = EventsOf<typeof band>;
type Logged = Events["hrv" | "gap"];

/** A line of the journal. The date is null only if no host ever saw the event's boot. */
type Entry = Logged & { readonly date: string | null };

export function readJournal(path: string): Entry[] {
  const lines = existsSync(path) ? readFileSync(path, "utf8").split("\n").filter(Boolean) : [];
  return lines.map((line) => JSON.parse(line));
}

/** Appends each reading and each gap to the journal, until the client that it returns is closed. */
export async function startLogging(address: string | Transport, journal: string) {
  // The journal may hold events whose confirmation never reached the device, so it decides where to resume.
  const last = readJournal(journal).at(-1);
  const device = await connect<Events>(address, last && { from: { after: last.id }, backlog: "discard" });
  // The device forgets an event only after its handler has returned.
  const append = (event: Logged) =>
    appendFileSync(journal, `${JSON.stringify({ ...event, date: device.dateOf(event) })}\n`, {
      flush: true,
      mode: 0o600,
    });
  device.on("hrv", append);
  device.on("gap", append);
  return device;
}

export function exportCsv(journal: string, path: string): Promise<void> {
  const rows = readJournal(journal).map((entry) => {
    const { rmssd, sdnn } = entry.name === "hrv" ? entry : { rmssd: null, sdnn: null };
    return { date: entry.date, rmssd, sdnn, reason: entry.reason };
  });
  // The table can be made again from the journal, so an earlier one may go.
  return writeCsv(rows, path, { force: true });
}
