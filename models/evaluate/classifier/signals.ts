/** The frames that a signal of a pipeline has for files, computed by the firmware's own C. */
import { type Features, featuresFrom } from "../../../codegen/components/classify/features.js";
import { inputOf, type ModelInput } from "../../../codegen/components/classify/input.js";
import { send } from "../../../codegen/components/io/send.js";
import { accel, gyro, mic, ppg } from "../../../codegen/components/io/sensors.js";
import type { SignalFormat } from "../../../codegen/device/component.js";
import type { DeviceDefinition } from "../../../codegen/device/define.js";
import { REFERENCE_BOARD } from "../../../codegen/device/find-board.js";
import { type Endpoint, formatOf } from "../../../codegen/device/graph.js";
import type { Signal } from "../../../codegen/device/node.js";
import type { PlainEvent } from "../../../host/client/events.js";
import { InputError } from "../../../host/common/errors.js";
import { TICK_HZ } from "../../../host/protocol/constants.js";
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

/** Joins the batches of `send`. `firstTime` is when the first frame is due. */
class FrameCollector {
  #values = new Float32Array(1024);
  #length = 0;

  constructor(
    private readonly format: SignalFormat,
    private readonly firstTime: number,
  ) {}

  add({ type, time, values }: PlainEvent): void {
    if (type !== "samples") return;
    const { rate, channels } = this.format;
    const batch = values as readonly number[];
    const lastFrame = Math.ceil((this.#length + batch.length) / channels) - 1;
    const late = time - (this.firstTime + lastFrame / rate);
    const lost = late > 1 / rate + 2 * SLACK_SECONDS ? Math.round(late * rate) * channels : 0;
    const end = this.#length + lost + batch.length;
    if (end > this.#values.length) {
      const larger = new Float32Array(2 * end);
      larger.set(this.#values);
      this.#values = larger;
    }
    this.#values.fill(Number.NaN, this.#length, this.#length + lost).set(batch, this.#length + lost);
    this.#length = end;
  }

  get values(): Float32Array {
    return this.#values.slice(0, this.#length);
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
  const device = deviceWith(() => ({ frames: send(signal, { id: "frames-for-files" }) }), place);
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
    values: collector.values,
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
