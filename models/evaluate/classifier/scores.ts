/** A classifier's scores for files, before any smoothing. */
import type { Source } from "./padding.js";
import { type Frames, framesOf } from "./signals.js";
import { openSubject, paceOf, type Subject, scorePadding } from "./subject.js";

/** A frame for each run. `start` is the time that the first run is about, as a decider takes it. */
export async function scoresOf(model: string | Subject, sources: readonly Source[]): Promise<Frames[]> {
  const { scores, decision, device } = typeof model === "string" ? await openSubject(model) : model;
  const all = await framesOf(
    () => scores,
    sources,
    (format) => scorePadding(decision, format),
    device,
  );
  return all.map((frames) => {
    const { window } = paceOf(frames.format);
    return { ...frames, start: frames.start + window / 2 - (decision.delay ?? window / 2) };
  });
}
