/** Sees an enrolment on a device through to its end. */
import type { Device } from "../device/device.js";
import type { AnyEvent } from "../device/events.js";
import { InputError, LinkError } from "../errors.js";
import { holding } from "../link/clock.js";
import type { EnrolmentRequest } from "./enrolments.js";

/** True if it was done, and false if it was given up. */
export async function enrollLive(
  device: Device,
  request: EnrolmentRequest,
  onStage: (event: AnyEvent) => void,
): Promise<boolean> {
  const name = device.description.events.find(({ type }) => type === "enrolment")?.name;
  if (name === undefined)
    throw new InputError(
      `${device.name} sends no enrolment events. Return those of a personal() from its pipeline.`,
    );
  const cancels: (() => void)[] = [];
  let hasBegun = false;
  const over = new Promise<boolean>((resolve, reject) => {
    const interrupt = (cause: string): void =>
      reject(new LinkError(`${device.name} ${cause} during the enrolment.`));
    cancels.push(
      device.on(name, (event) => {
        // An earlier enrolment may still have its cancellation to tell.
        hasBegun ||= event.stage === "next" && event.user === request.user && event.phrase === request.phrase;
        if (!hasBegun) return;
        onStage(event);
        if (event.stage === "done" || event.stage === "cancelled") resolve(event.stage === "done");
      }),
      device.on("reboot", () => interrupt("restarted")),
      device.on("link", ({ state }) => state !== "connected" && interrupt("went out of reach")),
    );
  });
  over.catch(() => {});
  try {
    await device.enrolments.enroll(request);
    return await holding(device.clock, over);
  } finally {
    for (const cancel of cancels) cancel();
  }
}
