/** `auscult classify`: a classifier's whole pipeline, over files. */
import type { SignalFormat } from "../../../codegen/device/component.js";
import { type Endpoint, formatOf } from "../../../codegen/device/graph.js";
import type { PlainEvent } from "../../../host/client/events.js";
import { fileRunner } from "../../../sim/run/files.js";
import { type Found, foundIn } from "./found.js";
import { withPadding } from "./padding.js";
import { paddingFor } from "./signals.js";
import { type Subject, scorePadding } from "./subject.js";

export interface FileOptions {
  /** "native" or "renode". By default the pipeline runs in this process. */
  readonly on?: string | undefined;
  readonly threshold?: number | undefined;
}

/** What each file holds. Each starts from a fresh state. */
export async function classifyFiles(
  { device, decision, setting }: Subject,
  files: readonly string[],
  { on, threshold }: FileOptions = {},
): Promise<Found[][]> {
  const { graph, run } = await fileRunner(device, on);
  const scores = formatOf(graph.events[0]?.from.inputs[0] as Endpoint) as SignalFormat;
  // A board's gyroscope has a gap while it wakes. A longer gap in every sensor hides it, so all targets agree.
  const gap =
    on !== undefined && graph.description.sensors.some(({ content }) => content === "rotation") ? 1 : 0;
  const padding = { ...paddingFor(scores, scorePadding(decision, scores)), gap };
  const runs = files.map((file) => {
    const events: PlainEvent[] = [];
    const listener = { event: (event: PlainEvent): void => void events.push(event) };
    return { ...withPadding(graph.description, file, padding), events, listener };
  });
  await run(runs, { settings: threshold === undefined ? {} : { [setting]: threshold } });
  return runs.map(({ events, seconds }) => foundIn(events, gap + padding.before, seconds()));
}
