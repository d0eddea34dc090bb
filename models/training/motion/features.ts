/** Chooses the features for a data set, and has the firmware compute them. */
import type { FeatureStep, Features } from "../../../codegen/components/classify/features.js";
import type { ModelInput } from "../../../codegen/components/classify/input.js";
import type { SignalFormat } from "../../../codegen/device/component.js";
import { InputError } from "../../../host/common/errors.js";
import { accelerationColumns } from "../../../host/files/pulse/names.js";
import { formatOf, openColumns, openTracks } from "../../../host/files/pulse/open.js";
import { columnsFor } from "../../../host/files/signal/channels.js";
import type { SensorDescription } from "../../../host/protocol/description.js";
import { openRecording } from "../../../host/recording/reader.js";
import type { Padding } from "../../evaluate/classifier/padding.js";
import { type Frames, featuresOf, framesOf } from "../../evaluate/classifier/signals.js";
import type { FeatureOptions } from "../classifier/learner.js";
import { type OwnSignal, ownSignal } from "../classifier/own-signal.js";
import type { Channels } from "./augment.js";

export interface FeatureSource {
  readonly own: OwnSignal | undefined;
  frames(paths: readonly string[], padding?: Padding): Promise<Frames[]>;
  /** The manifest's entries and the meaning of the channels, which for a user's signal only its frames tell. */
  describe(frames: Frames): Features & { readonly channels: Channels };
}

/** It keeps what is below 10 Hz, which is nearly all of a body's movement and little of what differs between loggers. */
const USUAL_RATE = 26;
/** So many files are asked for their rate. */
const PROBED_FILES = 8;
const AXES = ["x", "y", "z"];
const GYROSCOPE = {
  name: "gyro",
  content: "rotation",
  channels: 3,
  labels: AXES,
  unit: "°/s",
} as unknown as SensorDescription;

async function hasGyroscope(path: string): Promise<boolean> {
  try {
    if ((await formatOf(path, undefined)) === "mcap")
      return (await openRecording(path)).header.description.sensors.some(
        ({ content }) => content === "rotation",
      );
    const names = (await openColumns(path, { sensor: GYROSCOPE })).flatMap((table) => table.names);
    // Plain x, y and z are the accelerometer's.
    return columnsFor(names, GYROSCOPE).every((column) => !accelerationColumns(names)?.includes(column));
  } catch {
    return false;
  }
}

async function allHaveGyroscopes(paths: readonly string[]): Promise<boolean> {
  for (const path of paths) if (!(await hasGyroscope(path))) return false;
  return true;
}

/** A device must not show the model faster changes than its files could hold. */
async function rateFor(paths: readonly string[]): Promise<number> {
  const probed = paths.filter((_, at) => at % Math.ceil(paths.length / PROBED_FILES) === 0);
  const tracks = await Promise.all(
    probed.map((path) => openTracks(path, { seeksAcceleration: true }).catch(() => undefined)),
  );
  let rate = USUAL_RATE;
  const slowest = Math.min(...tracks.map((each) => each?.acceleration?.rate ?? USUAL_RATE));
  while (slowest < 0.7 * rate && rate > USUAL_RATE / 4) rate /= 2;
  return rate;
}

/** Each sensor's axes, and then the length of each sensor's vector, which is the same however the device is worn. */
function usualFeatures(rate: number, withGyroscope: boolean): Features & { channels: Channels } {
  const sensor = { channels: 3, rate, lowestRate: Math.floor(0.97 * rate) };
  const inputs: ModelInput[] = [{ content: "acceleration", unit: "g", ...sensor }];
  if (withGyroscope) inputs.push({ content: "rotation", ...sensor });
  const vectors = inputs.map((_, at) => 3 * at);
  const lengths = vectors.map((first) => [
    { use: "select" as const, options: { channels: AXES.map((_, axis) => first + axis) } },
    { use: "magnitude" as const },
  ]);
  const features: FeatureStep[] = [{ use: "merge", of: [[], ...lengths] }];
  return { inputs, features, channels: { vectors, gyroscope: withGyroscope ? [3, 4, 5, 7] : [] } };
}

function vectorsIn({ labels = [] }: SignalFormat): number[] {
  return [...labels.keys()].filter((first) => AXES.every((axis, at) => labels[first + at] === axis));
}

export async function featureSource(
  paths: readonly string[],
  options: FeatureOptions,
): Promise<FeatureSource> {
  const own = await ownSignal(options);
  if (own)
    return {
      own,
      frames: (files, padding): Promise<Frames[]> => framesOf(() => own.signal, files, padding, own.device),
      describe: ({ input, format }): ReturnType<FeatureSource["describe"]> => ({
        inputs: [input],
        channels: { vectors: vectorsIn(format), gyroscope: [] },
      }),
    };
  if (options.signal !== undefined)
    throw new InputError("--signal names a signal of the device in --device.");
  const { featureRate = await rateFor(paths), sensors } = options;
  const gyro = sensors === undefined ? await allHaveGyroscopes(paths) : sensors === "accel+gyro";
  const features = usualFeatures(featureRate, gyro);
  return {
    own,
    frames: (files, padding): Promise<Frames[]> => featuresOf(features, files, padding),
    describe: (): typeof features => features,
  };
}
