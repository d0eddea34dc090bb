/** A measurement on the host. The samples' own times drive it, so a file gives what a live source would. */
import { type Cancel, type Clock, holding } from "../link/clock.js";
import { MeasurementError } from "./events.js";
import type { BiosignalProvider, BiosignalSample } from "./providers.js";
import { asMeasurementError, type Ending, LONGEST_SILENCE_SECONDS, type RunListener } from "./run.js";
import type { Timeline } from "./timeline.js";

/** Runs until the measurement is over, or until `stop` is aborted. It rejects only if it could not start. */
export async function measureOnHost(
  timeline: Timeline,
  provider: BiosignalProvider,
  clock: Clock,
  listener: RunListener,
  stop: AbortSignal,
): Promise<Ending> {
  const reading = new AbortController();
  let cancelWatch: Cancel = () => {};
  let read: Promise<unknown> = Promise.resolve();
  const over = new Promise<Ending["outcome"]>((resolve, reject) => {
    const finish = (outcome: Ending["outcome"]): void => {
      resolve(outcome);
      reading.abort();
    };
    const watch = (): void => {
      cancelWatch();
      if (provider.isRecorded) return;
      cancelWatch = clock.after(LONGEST_SILENCE_SECONDS * 1000, () =>
        reject(
          new MeasurementError("sensor-unavailable", `No new sample came for ${LONGEST_SILENCE_SECONDS} s.`),
        ),
      );
    };
    const take = (sample: BiosignalSample): void => {
      if (reading.signal.aborted) return;
      const before = timeline.hasStarted ? timeline.now : undefined;
      try {
        if (timeline.take(sample, listener)) finish("completed");
        // Samples whose time stands still must not restart the timeout, or the measurement would never end.
        else if (timeline.now !== before) watch();
      } catch (error) {
        reject(error);
        reading.abort();
      }
    };
    if (stop.aborted) return finish("stopped");
    stop.addEventListener("abort", () => finish("stopped"));
    watch();
    read = provider.read(take, reading.signal).then(() => finish("input-ended"), reject);
  });
  try {
    const outcome = await holding(clock, over);
    if (timeline.hasStarted) return { outcome, whole: timeline.whole };
    throw outcome === "stopped"
      ? new MeasurementError("terminated", "The measurement was stopped before its first sample.")
      : new MeasurementError("sensor-unavailable", "The source ended before it gave a heart rate or a beat.");
  } catch (error) {
    if (!timeline.hasStarted) throw error;
    return { outcome: "failed", whole: timeline.whole, error: asMeasurementError(error) };
  } finally {
    cancelWatch();
    reading.abort();
    // A file's reader has a process and temporary files to clear away.
    if (provider.isRecorded) await read;
  }
}
