/** The frames that a signal of a pipeline has for files, computed by the firmware's own C. */
import { type Features, featuresFrom } from "../../../codegen/components/classify/features.js";
import { inputOf, type ModelInput } from "../../../codegen/components/classify/input.js";
import { tap } from "../../../codegen/components/classify/tap.js";
import { accel, gyro, mic, ppg } from "../../../codegen/components/io/sensors.js";
import type { SignalFormat } from "../../../codegen/device/component.js";
import type { DeviceDefinition } from "../../../codegen/device/define.js";
import { REFERENCE_BOARD } from "../../../codegen/device/find-board.js";
import { type Endpoint, formatOf } from "../../../codegen/device/graph.js";
import type { Signal } from "../../../codegen/device/node.js";
import type { PlainEvent } from "../../../host/client/events.js";
import { InputError } from "../../../host/common/errors.js";
import { TICK_HZ } from "../../../host/protocol/constants.js";
import { ARRAYS } from "../../../sim/component/runner.js";
import { fileRunner } from "../../../sim/run/files.js";
import { type Padding, type Source, withPadding } from "./padding.js";

export interface Frames {
  readonly format: SignalFormat;
  /** A manifest's entry for a model that takes this signal as it is. */
  readonly input: ModelInput;
  /** Channels interleaved. The frames that a hole in the file has cost are NaN. */
  readonly values: Float32Array;
  /** The time in the file that the first frame is about. */
  readonly start: number;
  /** The file's length. */
  readonly seconds: number;
}

/** The board, by its name; or the device whose board and folder are meant. */
type Place = string | DeviceDefinition;

const USUAL_MOTION = { rate: 52, range: 8 };
/** The audio front end, which states no window, needs three ticks for its first frame. */
const SLACK_SECONDS = 4 / TICK_HZ;

/** The reference board's sensors for a model's inputs, with their defaults where those will do. */
export function sensorsFor(inputs: readonly ModelInput[], model: string): Signal[] {
  const needed = Math.max(USUAL_MOTION.rate, ...inputs.map(({ lowestRate = 0 }) => lowestRate));
  const rate = USUAL_MOTION.rate * 2 ** Math.ceil(Math.log2(needed / USUAL_MOTION.rate));
  return inputs.map(({ content, lowestRate, range = 0, madeBy }) => {
    if (lowestRate !== undefined && !madeBy?.length) {
      if (content === "audio") return mic();
      if (content === "acceleration")
        return accel({ rate, range: range > USUAL_MOTION.range ? 16 : USUAL_MOTION.range });
      if (content === "rotation") return gyro({ rate });
      if (content === "ppg") return ppg();
    }
    throw new InputError(
      `${model}: it takes a signal of your own pipeline. In its place, give the device.ts that classifies with it.`,
    );
  });
}

export function deviceWith(
  pipeline: DeviceDefinition["options"]["pipeline"],
  place: Place = REFERENCE_BOARD,
): DeviceDefinition {
  const [board, site] = typeof place === "string" ? [place, undefined] : [place.options.board, place.site];
  return { options: { name: "classify", board, allow: { record: true }, pipeline }, site };
}

/** Joins what `tap` emits. `firstTime` is when the signal's first frame is due. */
class FrameCollector {
  #pairs = new Int16Array(1024);
  #bytes = 0;
  /** The stretches before each gap, and the NaN that stand for the gaps. */
  readonly #parts: Float32Array[] = [];

  constructor(
    private readonly format: SignalFormat,
    private readonly firstTime: number,
  ) {}

  add(event: PlainEvent): void {
    if (event.type === "bytes") this.#append(event.pairs as number[], event.length as number);
    if (event.type !== "resumed") return;
    const { rate, channels } = this.format;
    const due = Math.round((event.time - this.firstTime) * rate) + 1 - (event.frames as number);
    this.#parts.push(this.#take());
    const lost = Math.max(1, due - this.#length() / channels);
    this.#parts.push(new Float32Array(lost * channels).fill(Number.NaN));
  }

  /** Call this once, at the end. */
  finish(): Float32Array {
    if (this.#parts.length === 0) return this.#take();
    this.#parts.push(this.#take());
    const all = new Float32Array(this.#length());
    let at = 0;
    for (const part of this.#parts) {
      all.set(part, at);
      at += part.length;
    }
    return all;
  }

  #length(): number {
    return this.#parts.reduce((sum, { length }) => sum + length, 0);
  }

  #append(pairs: readonly number[], bytes: number): void {
    const at = this.#bytes / 2;
    if (at + pairs.length > this.#pairs.length) {
      const larger = new Int16Array(2 * this.#pairs.length);
      larger.set(this.#pairs);
      this.#pairs = larger;
    }
    this.#pairs.set(pairs, at);
    this.#bytes += bytes;
  }

  /** The samples since the last gap, converted as a component's input converts them. */
  #take(): Float32Array {
    const { element, scale } = this.format;
    const Samples = ARRAYS[element];
    const values = new Float32Array(
      new Samples(this.#pairs.buffer, 0, this.#bytes / Samples.BYTES_PER_ELEMENT),
    );
    [this.#pairs, this.#bytes] = [new Int16Array(1024), 0];
    if (scale === undefined || element === "float32") return values;
    const factor = Math.fround(scale);
    for (let at = 0; at < values.length; at++) values[at] = (values[at] as number) * factor;
    return values;
  }
}

/** The samples to put around a file, so that the frames of a signal reach so far beyond its ends. */
export function paddingFor({ lag = 0 }: SignalFormat, { before, after, fill }: Padding): Padding {
  const inTicks = (seconds: number): number => Math.max(0, Math.round(seconds * TICK_HZ)) / TICK_HZ;
  return { before: inTicks(before + lag), after: inTicks(after + lag + SLACK_SECONDS), fill };
}

/** Compiles once, and runs each source from a fresh state. The frames cover the source, and `padding` around it. */
export async function framesOf(
  pipeline: () => Signal,
  sources: readonly Source[],
  padding: Padding | ((format: SignalFormat) => Padding) = { before: 0, after: 0 },
  place?: Place,
): Promise<Frames[]> {
  const signal = pipeline();
  const device = deviceWith(() => ({ ...tap(signal, { id: "tap-for-files" }) }), place);
  const { graph, run } = await fileRunner(device, undefined);
  const format = formatOf(graph.events[0]?.from.inputs[0] as Endpoint) as SignalFormat;
  const { lag = 0 } = format;
  const around = paddingFor(format, typeof padding === "function" ? padding(format) : padding);
  const runs = sources.map((source) => {
    const collector = new FrameCollector(format, 2 * lag);
    const listener = { event: (event: PlainEvent): void => collector.add(event) };
    return { ...withPadding(graph.description, source, around), collector, listener };
  });
  await run(runs, {});
  const [input, start] = [inputOf(signal, format), lag - around.before];
  return runs.map(({ collector, seconds }) => ({
    format,
    input,
    values: collector.finish(),
    start,
    seconds: seconds(),
  }));
}

/** The features that a manifest names. */
export function featuresOf(
  features: Features,
  sources: readonly Source[],
  padding?: Padding,
): Promise<Frames[]> {
  const name = "the model";
  return framesOf(
    () => featuresFrom(sensorsFor(features.inputs, name), features, name, "classify"),
    sources,
    padding,
  );
}
