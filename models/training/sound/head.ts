/** The part of a sound model that is learnt: two dense layers, from the filter bank's output to the labels. */
import type { Model } from "../../../codegen/model/graph/model.js";
import { at, range, roundUp } from "../../../codegen/model/view.js";
import { groupBy } from "../../../host/state/engine/statistics.js";
import { fit } from "../network/fit.js";
import { int8Model } from "../network/int8.js";
import type { Convolution } from "../network/layers.js";
import { loadProduct, TILE_COLUMNS } from "../network/matrix.js";
import { Network } from "../network/network.js";
import { Random } from "../network/random.js";
import type { Shape } from "../network/shape.js";
import type { Example } from "./examples.js";
import { LEVEL_SCALE, SILENCE } from "./filter-bank.js";

const HIDDEN = 64;
const BATCH = 128;
const SCHEDULE = { peakRate: 0.004, decay: 1 };
/** Of each batch. The labels share the rest equally. */
const UNKNOWN_SHARE = 0.4;
/** Noise on each input, in its standard deviations, makes the network use many inputs. */
const INPUT_NOISE = 0.5;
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
  const draw = (): Example =>
    random.pick((random.share() < UNKNOWN_SHARE && byLabel.get(null)) || random.pick(named));
  const { offsets, gains } = scalingOf(named.flat().map(({ row }) => row));
  const width = offsets.length;
  const network = new Network(shapeFor(width, outputs.length), await loadProduct(), random);
  const batch = new Float32Array(BATCH * width);

  await fit(network, { ...SCHEDULE, updates }, () => {
    const drawn = range(BATCH).map(draw);
    for (const [position, { row }] of drawn.entries())
      for (let input = 0; input < width; input++)
        batch[position * width + input] =
          (realValue(row[input] as number) - (offsets[input] as number)) * (gains[input] as number) +
          random.around(INPUT_NOISE);
    const slopes = network.forward(batch, BATCH).map((probability, place) => {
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
