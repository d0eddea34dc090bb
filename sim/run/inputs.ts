/** Gives each of a run's inputs to its sensor, as blocks of that sensor's counts. */
import { inputName } from "../../codegen/task/source.js";
import type { LinkState, PlainEvent } from "../../host/client/events.js";
import { suggest } from "../../host/common/check.js";
import { InputError } from "../../host/common/errors.js";
import type { Samples } from "../../host/files/samples.js";
import { missingFrame, rangeOf } from "../../host/protocol/counts.js";
import type { DeviceDescription, SensorDescription } from "../../host/protocol/description.js";
import { sampleArray, sampleBytes } from "../../host/protocol/ticks.js";

/** A file; or counts at the sensor's own rate, channels interleaved, whole or in blocks. */
type Input<Block> = string | Block | Iterable<Block> | AsyncIterable<Block>;

export interface Inputs {
  /** For any sensor, by its id. */
  readonly inputs?: Readonly<Record<string, Input<Int16Array | Int32Array> | undefined>> | undefined;
  readonly audio?: Input<Int16Array> | undefined;
  /** A file also supplies acceleration, if it has any and `accel` is not given. */
  readonly ppg?: Input<Int32Array> | undefined;
  /**
   * Takes `ppg` as the light that comes back at the LEDs' first current, which may be beyond the sensor's range.
   * The simulated sensor then answers to the driver's changes of current and range. Otherwise it reads `ppg` as it is.
   */
  readonly followLeds?: boolean | undefined;
  /** @internal A dim `ppg` file stays dim, as it does with `followLeds`. */
  readonly keepsLevel?: boolean | undefined;
  readonly accel?: Input<Int16Array> | undefined;
  /** The sample rate of the tables, where they do not say. */
  readonly rate?: number | undefined;
}

export interface RunListener {
  /** If it returns a promise, the run waits for the promise. */
  event(event: PlainEvent): unknown;
  link?(state: LinkState, reason: string | null): void;
}

export interface Run {
  readonly inputs: Inputs;
  readonly listener: RunListener;
}

export type Blocks = Iterable<Samples> | AsyncIterable<Samples>;

/** Each stands for the sensor with that id, or else for the first with that content. */
const SHORT_FORMS = [
  { option: "audio", id: "mic", content: "audio" },
  { option: "ppg", id: "ppg", content: "ppg" },
  { option: "accel", id: "accel", content: "acceleration" },
] as const;

export function isIterable(value: unknown): boolean {
  return Symbol.iterator in Object(value) || Symbol.asyncIterator in Object(value);
}

/** Every input that is given, with the name that it is given by. */
export function givenInputs(given: Inputs): [name: string, input: Input<Samples>][] {
  const { inputs = {} } = given;
  if (typeof inputs !== "object" || inputs === null || isIterable(inputs))
    throw new InputError("inputs must be an object with an input for each sensor's id.", {
      code: "wrong-type",
    });
  const all = [
    ...SHORT_FORMS.map(({ option }) => [option, given[option]] as const),
    ...Object.entries(inputs),
  ];
  return all.flatMap(([name, input]) => (input === undefined ? [] : [[name, input]]));
}

function sensorFor(device: DeviceDescription, name: string, input: Input<Samples>): SensorDescription {
  const { sensors } = device;
  const form = SHORT_FORMS.find(({ option }) => option === name);
  const sensor =
    sensors.find((each) => each.name === name) ??
    sensors.find((each) => each.name === form?.id) ??
    (form && sensors.find(({ content }) => content === form.content));
  if (sensor) return sensor;
  const given = typeof input === "string" ? input : name;
  if (form) throw new InputError(`${given}: ${device.name} does not use a ${form.id}()`);
  const ids = sensors.map((each) => each.name);
  throw new InputError(`${given}: ${device.name} has no sensor "${name}". ${suggest(name, ids)}`, {
    code: "not-found",
  });
}

export function inputsBySensor(
  device: DeviceDescription,
  inputs: Inputs,
): Map<SensorDescription, Input<Samples>> {
  const found = new Map<SensorDescription, Input<Samples>>();
  for (const [name, input] of givenInputs(inputs)) {
    const sensor = sensorFor(device, name, input);
    if (found.has(sensor)) throw new InputError(`${sensor.name} is given two inputs.`);
    found.set(sensor, input);
  }
  return found;
}

/** With `isLight`, the values are not counts, and may be beyond the sensor's range. */
async function* checked(
  sensor: SensorDescription,
  blocks: Blocks,
  isLight: boolean,
): AsyncGenerator<Samples> {
  const { bits, lowest, highest } = rangeOf(sensor);
  const [mark] = missingFrame(sensor) ?? [];
  const mayStray = !isLight && bits < 8 * sampleBytes(sensor);
  const type = sampleArray(sensor, 0)[Symbol.toStringTag];
  let samples = 0;
  for await (const block of blocks) {
    if (block?.[Symbol.toStringTag] !== type)
      throw new InputError(`The samples for ${sensor.name} must be ${type}s.`, { code: "wrong-type" });
    const at = mayStray
      ? block.findIndex((count) => (count < lowest || count > highest) && count !== mark)
      : -1;
    if (at >= 0) {
      throw new InputError(
        `Sample ${samples + at} for ${sensor.name} is ${block[at]}, and its counts run from ${lowest} to ${highest}.`,
        { code: "out-of-range" },
      );
    }
    samples += block.length;
    yield block;
  }
  if (samples % sensor.channels !== 0)
    throw new InputError(
      `The samples for ${sensor.name} must be whole frames of ${sensor.channels} channels.`,
    );
}

export const isLight = ({ content, element }: SensorDescription, { followLeds }: Inputs): boolean =>
  followLeds === true && content === "ppg" && element === "int32";

async function openFiles(
  device: DeviceDescription,
  given: ReadonlyMap<SensorDescription, Input<Samples>>,
  inputs: Inputs,
): Promise<Map<SensorDescription, Blocks>> {
  const paths = [...given].filter(
    (entry): entry is [SensorDescription, string] => typeof entry[1] === "string",
  );
  const opened = new Map<SensorDescription, Blocks>();
  if (paths.length === 0) return opened;
  const { isAccelerometer, isPulseSensor, openPulseSignal, openSignal } = await import(
    "../../host/files/signal.js"
  );
  const options = {
    rate: inputs.rate,
    sensors: device.sensors,
    keepsLevel: inputs.keepsLevel ?? inputs.followLeds,
    needsProportion: device.events.some(({ type }) => type === "oxygen"),
    splitsLeds: device.pipeline?.some(({ kind }) => kind === "leds"),
    needsGravity: device.pipeline?.some(({ kind }) => kind === "motion"),
  };
  const accel = device.sensors.find(isAccelerometer);
  const motionPath = accel && given.get(accel);
  const gyro = device.sensors.find(({ content }) => content === "rotation");
  const classifies = device.pipeline?.some(({ kind }) => kind === "model-input");
  // classify() adds the gyroscope of a model that needs it, so the accelerometer's file serves both.
  if (typeof motionPath === "string" && gyro && classifies && !given.has(gyro))
    paths.push([gyro, motionPath]);
  for (const [sensor, path] of paths) {
    const prefersTimestamps =
      paths.some(([{ content }, other]) => other !== path && content !== "audio") &&
      !paths.some(([other, same]) => same === path && isPulseSensor(other));
    const sharesAcceleration = path === motionPath;
    opened.set(sensor, await openSignal(path, sensor, { ...options, prefersTimestamps, sharesAcceleration }));
  }
  const pulsePath = inputs.ppg ?? inputs.inputs?.ppg;
  if (typeof pulsePath === "string" && accel && !given.has(accel)) {
    const stream = await openPulseSignal(pulsePath, accel, options);
    if (stream) opened.set(accel, stream);
  }
  return opened;
}

/** Each sensor's blocks. Nothing is read beyond the files' headers until they are iterated. */
export async function openInputs(
  device: DeviceDescription,
  inputs: Inputs,
): Promise<Map<SensorDescription, Blocks>> {
  const given = inputsBySensor(device, inputs);
  const opened = await openFiles(device, given, inputs);
  for (const [sensor, input] of given) {
    if (typeof input === "string") continue;
    if (!isIterable(input))
      throw new InputError(`${inputName(sensor.name)} must be a path, samples, or blocks of samples.`, {
        code: "wrong-type",
      });
    opened.set(sensor, checked(sensor, ArrayBuffer.isView(input) ? [input] : input, isLight(sensor, inputs)));
  }
  return opened;
}
