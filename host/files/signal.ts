/** Reads a file as any one of a device's sensors would deliver it. */
import { InputError } from "../common/errors.js";
import type { Conversion } from "../common/units.js";
import { rangeOf } from "../protocol/counts.js";
import type { SensorDescription } from "../protocol/description.js";
import { accelCounts, ppgCounts } from "./pulse/counts.js";
import { withHolesMarked } from "./pulse/holes.js";
import { accelerationColumns, ppgColumns } from "./pulse/names.js";
import { formatOf, namedStream, naming, openColumns, openTracks } from "./pulse/open.js";
import { asGreenOnly, withSteadyColours } from "./pulse/spot-checks.js";
import { type Frames, PulseProblem, type SignalOptions, type Track } from "./pulse/track.js";
import { AUDIO_RATE, type SampleStream, type Samples } from "./samples.js";
import { columnsFor, columnsWithId, withoutOthers } from "./signal/channels.js";
import { signalCounts, withinRange } from "./signal/counts.js";
import { columnToCounts } from "./signal/units.js";

export interface ReadOptions extends Omit<SignalOptions, "sensor"> {
  /** For PPG: the amount of light matters, so low counts pass unchanged too. */
  readonly keepsLevel?: boolean | undefined;
  /** For PPG: the device measures oxygen, which needs the pulse's share of the light. */
  readonly needsProportion?: boolean | undefined;
  /** For PPG: the device takes its LEDs as separate signals, so a file need not have them all. */
  readonly splitsLeds?: boolean | undefined;
  /** For acceleration: the device counts steps, which needs gravity. */
  readonly needsGravity?: boolean | undefined;
  /** For other sensors: the accelerometer reads this file too, so plain x, y and z are its columns. */
  readonly sharesAcceleration?: boolean | undefined;
}

export const isAccelerometer = ({ countsPerG, channels }: SensorDescription): boolean =>
  countsPerG !== undefined && channels === 3;

/** PPG and acceleration are known by many names, and their scale can be told from their samples. */
export const isPulseSensor = (sensor: SensorDescription): boolean =>
  sensor.content === "ppg" || isAccelerometer(sensor);

async function openAudio(path: string, sensor: SensorDescription): Promise<SampleStream<Samples>> {
  const { readAudio } = await import("./audio.js");
  const { bits, highest } = rangeOf(sensor);
  if (sensor.rate === AUDIO_RATE && sensor.element === "int16" && bits === 16) return readAudio(path);
  async function* read(): AsyncGenerator<Frames> {
    let first = 0;
    for await (const block of readAudio(path)) {
      const values = Float64Array.from(block);
      yield { times: values.map((_, at) => (first + at) / AUDIO_RATE), values };
      first += block.length;
    }
  }
  const conversion = { gain: (highest + 1) / 32_768, offset: 0 };
  return namedStream(path, () => signalCounts({ channels: 1, rate: AUDIO_RATE, read }, [conversion], sensor));
}

/** Of two sensors of one kind, each takes the columns that bear its id, or else those that do not bear the other's. */
async function trackWithId(path: string, options: SignalOptions): Promise<Track | undefined> {
  const { sensor, sensors = [], rate } = options;
  const isUsual = ["ppg", "accel"].includes(sensor.name);
  const isAlone = sensors.every(({ name, content }) => name === sensor.name || content !== sensor.content);
  if ((isUsual && isAlone) || (await formatOf(path, rate)) === "mcap") return undefined;
  for (const { names, track } of await openColumns(path, options)) {
    const free = withoutOthers(names, sensor, sensors);
    const columns =
      (isUsual ? undefined : columnsWithId(names, sensor)) ??
      (free && (sensor.content === "ppg" ? ppgColumns(free, sensor.labels) : accelerationColumns(free)));
    if (columns?.length) return track(columns);
  }
  return undefined;
}

/** The green LED gets the file's best PPG, as it would if it were the only one. */
async function openForSpotChecks(
  path: string,
  sensor: SensorDescription,
  given: ReadOptions,
): Promise<SampleStream<Samples> | undefined> {
  const options = { ...given, splitsLeds: false };
  const { oximetry } = await openTracks(path, { rate: options.rate, id: sensor.name }).catch(naming(path));
  if (oximetry === undefined) {
    const green = await openPulseSignal(path, asGreenOnly(sensor), options);
    return green && namedStream(path, () => withSteadyColours(green, sensor));
  }
  // An oximeter's file has no green, so its infrared gives the pulse.
  const labels = sensor.labels?.map((led) => (led === "green" ? "ir" : led));
  return openPulseSignal(path, sensor, options).catch(() =>
    openPulseSignal(path, { ...sensor, labels }, options),
  );
}

/** Undefined if the file holds only the other of PPG and acceleration. */
export async function openPulseSignal(
  path: string,
  sensor: SensorDescription,
  options: ReadOptions,
): Promise<SampleStream<Samples> | undefined> {
  const { rate, sensors, keepsLevel, needsProportion, needsGravity, splitsLeds } = options;
  const { name, content, labels, countsPerG = 1 } = sensor;
  const isPpg = content === "ppg";
  if (isPpg && splitsLeds && ["green", "red", "ir"].every((led) => labels?.includes(led)))
    return openForSpotChecks(path, sensor, options);
  const open = async (): Promise<Track | undefined> =>
    (await trackWithId(path, { sensor, sensors, rate })) ??
    (await openTracks(path, { rate, id: name, leds: isPpg ? labels : undefined, seeksAcceleration: !isPpg }))[
      isPpg ? "ppg" : "acceleration"
    ];
  const track = await open().catch(naming(path));
  const convert = (track: Track): SampleStream<Samples> =>
    isPpg
      ? ppgCounts(track, {
          ...sensor,
          keepsLevel,
          needsProportion: needsProportion && labels?.includes("red"),
        })
      : accelCounts(track, { ...sensor, countsPerG, needsGravity });
  return track && namedStream(path, () => withHolesMarked(track, sensor, convert));
}

async function openOther(
  path: string,
  options: SignalOptions & ReadOptions,
): Promise<{ track: Track; conversions: readonly Conversion[] }> {
  const { sensor } = options;
  if ((await formatOf(path, undefined)) === "mcap")
    return (await import("./recording.js")).recordedSignal(path, sensor);
  const tables = await openColumns(path, options);
  const names = tables.flatMap((table) => table.names);
  const columns = columnsFor(names, sensor, options.sensors);
  const chosen = columns.map((column) => names[column] ?? "");
  if (options.sharesAcceleration && accelerationColumns(names)?.some((column) => columns.includes(column)))
    throw new PulseProblem(`it has columns for acceleration, and none for ${sensor.name}`);
  // Only a logger that gives each sensor its own timestamps has several tables.
  const table = tables.find((each) => chosen.every((name) => each.names.includes(name)));
  if (!table) throw new PulseProblem(`its columns for ${sensor.name} do not share their times`);
  const first = tables.slice(0, tables.indexOf(table)).flatMap((each) => each.names).length;
  const conversions = chosen.map((name) => columnToCounts(name, sensor));
  const track = table.track(columns.map((column) => column - first));
  if (track.channels < columns.length)
    throw new PulseProblem(`its signals for ${sensor.name} differ in rate`);
  return { track: withinRange(track, chosen, conversions, sensor), conversions };
}

/** Each iteration of the stream reads the file afresh, and may throw an InputError. */
export async function openSignal(
  path: string,
  sensor: SensorDescription,
  options: ReadOptions = {},
): Promise<SampleStream<Samples>> {
  if (sensor.content === "audio" && sensor.channels === 1) return openAudio(path, sensor);
  if (isPulseSensor(sensor)) {
    const stream = await openPulseSignal(path, sensor, options);
    if (stream) return stream;
    throw new InputError(`${path}: it holds no ${sensor.content === "ppg" ? "PPG" : "acceleration"}`);
  }
  const { track, conversions } = await openOther(path, { ...options, sensor }).catch(naming(path));
  const convert = (track: Track): SampleStream<Samples> => signalCounts(track, conversions, sensor);
  // A pin keeps its state until the next row, however late that comes.
  const hasHoles = sensor.content !== "state";
  return namedStream(path, () => (hasHoles ? withHolesMarked(track, sensor, convert) : convert(track)));
}
