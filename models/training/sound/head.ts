/** The part of a sound model that is learnt: two dense layers, from the filter bank's output to the labels. */
import type { Model } from "../../../codegen/model/graph/model.js";
import { at, range, roundUp } from "../../../codegen/model/view.js";
import { groupBy } from "../../../host/common/lists.js";
import { fit } from "../network/fit.js";
import { int8Model } from "../network/int8.js";
import type { Convolution } from "../network/layers.js";
import { loadProduct, TILE_COLUMNS } from "../network/matrix.js";
import { Network } from "../network/network.js";
import { Random, runningSums } from "../network/random.js";
import type { Shape } from "../network/shape.js";
import type { Example } from "./examples.js";
import { LEVEL_SCALE, SILENCE } from "./filter-bank.js";

const HIDDEN = 64;
const BATCH = 128;
const SCHEDULE = { peakRate: 0.004, decay: 1 };
/** `unknown` is drawn as often as so many labels, and fills at least this share of a batch. */
const UNKNOWN = { labels: 3, share: 0.4 };
/** An example of `unknown` that gets a label is drawn so much more often than one that does not. */
const FALSE_ALARM_WEIGHT = 30;
/** The examples of `unknown` are scored again after so many updates. */
const UPDATES_OF_A_ROUND = 150;
/** The reach of the noise on each input, in its standard deviations. It makes the network use many inputs. */
const INPUT_NOISE = 1.2;
/** Targets are this far from certain, which keeps scores from all being 0 or 1. */
const SMOOTHING = 0.03;
const CALIBRATION_BATCHES = 16;

function shapeFor(inputs: number, scores: number): Shape {
  const dense = { kind: "convolution", kernel: 1, stride: 1 } as const;
  const outputs = roundUp(scores, TILE_COLUMNS);
  const layers = [
    { ...dense, inputs, outputs: HIDDEN },
    { ...dense, inputs: HIDDEN, outputs },
  ];
  return { layers, windowFrames: 1, stride: 1, scores, macs: HIDDEN * (inputs + outputs) };
}

const realValue = (stored: number): number => (stored - SILENCE) * LEVEL_SCALE;

/** What brings each input to a mean of 0 and a deviation of about 1. */
function scalingOf(rows: readonly Int8Array[]): { offsets: Float32Array; gains: Float32Array } {
  const means = new Float64Array(at(rows, 0).length);
  const squares = means.slice();
  for (const row of rows)
    for (let input = 0; input < row.length; input++) {
      const value = realValue(row[input] as number);
      (means[input] as number) += value / rows.length;
      (squares[input] as number) += (value * value) / rows.length;
    }
  const deviation = (mean: number, input: number): number =>
    Math.sqrt(Math.max(0, at(squares, input) - mean ** 2));
  return {
    offsets: Float32Array.from(means),
    gains: Float32Array.from(means, (mean, input) => 1 / (deviation(mean, input) + 4 * LEVEL_SCALE)),
  };
}

/** `outputs` starts with null, for `unknown`. The model takes the bank's output as it is. */
export async function learnHead(
  examples: readonly Example[],
  outputs: readonly (string | null)[],
  updates: number,
): Promise<Model> {
  const random = new Random(1);
  const byLabel = groupBy(examples, ({ label }) => label);
  const named = [...byLabel].flatMap(([label, own]) => (label === null ? [] : [own]));
  const unknown = byLabel.get(null) ?? [];
  const unknownShare =
    unknown.length > 0 ? Math.max(UNKNOWN.share, UNKNOWN.labels / (UNKNOWN.labels + named.length)) : 0;
  let unknownSums = runningSums(unknown.map(() => 1));
  const draw = (): Example =>
    random.share() < unknownShare
      ? at(unknown, random.weighted(unknownSums))
      : random.pick(random.pick(named));
  const { offsets, gains } = scalingOf(named.flat().map(({ row }) => row));
  const width = offsets.length;
  const network = new Network(shapeFor(width, outputs.length), await loadProduct(), random);
  const batch = new Float32Array(BATCH * width);

  function probabilitiesOf(some: readonly Example[], noise: number): Float32Array {
    for (const [position, { row }] of some.entries())
      for (let input = 0; input < width; input++)
        batch[position * width + input] =
          (realValue(row[input] as number) - (offsets[input] as number)) * (gains[input] as number) +
          (noise && random.around(noise));
    return network.forward(batch, some.length);
  }

  function unknownWeights(): number[] {
    return range(Math.ceil(unknown.length / BATCH)).flatMap((part) => {
      const some = unknown.slice(part * BATCH, (part + 1) * BATCH);
      const probabilities = probabilitiesOf(some, 0);
      return some.map(
        (_, position) => 1 + FALSE_ALARM_WEIGHT * (1 - at(probabilities, position * outputs.length)),
      );
    });
  }

  let update = 0;
  await fit(network, { ...SCHEDULE, updates }, () => {
    if (++update % UPDATES_OF_A_ROUND === 0) unknownSums = runningSums(unknownWeights());
    const drawn = range(BATCH).map(draw);
    const slopes = probabilitiesOf(drawn, INPUT_NOISE).map((probability, place) => {
      const isWanted = outputs[place % outputs.length] === drawn[Math.floor(place / outputs.length)]?.label;
      return probability - SMOOTHING / outputs.length - (isWanted ? 1 - SMOOTHING : 0);
    });
    network.backward(slopes);
  });

  (network.layers[0] as Convolution).absorbScaling(offsets, gains);
  function* runs(): Generator<Float32Array> {
    for (let count = 0; count < CALIBRATION_BATCHES; count++) {
      for (const position of range(BATCH))
        batch.set(Float32Array.from(draw().row, realValue), position * width);
      yield network.forward(batch, BATCH);
    }
  }
  return int8Model(network, { min: 0, max: realValue(127) }, runs());
}
