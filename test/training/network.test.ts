import { expect, test } from "vitest";
import { Convolution } from "../../models/training/network/layers.js";
import { loadProduct } from "../../models/training/network/matrix.js";
import { Network } from "../../models/training/network/network.js";
import { Random } from "../../models/training/network/random.js";
import { shapeOf } from "../../models/training/network/shape.js";

const [CHANNELS, SCORES, WINDOWS] = [5, 3, 7];

async function networkWithInput(isPooled: boolean) {
  const random = new Random(1);
  const shape = shapeOf({ frames: 60, width: 16, isPooled }, CHANNELS, SCORES);
  const network = new Network(shape, await loadProduct(), random);
  const input = new Float32Array(network.framesFor(WINDOWS) * CHANNELS).map(() => random.around(2));
  return { network, input, shape };
}

test.each([false, true])("one pass gives what each window gives alone (pooled: %s)", async (isPooled) => {
  const { network, input, shape } = await networkWithInput(isPooled);
  const alone = Array.from({ length: WINDOWS }, (_, at) => [
    ...network.forward(input.subarray(at * shape.stride * CHANNELS), 1),
  ]);
  expect([...network.forward(input, WINDOWS)]).toEqual(alone.flat());
});

test.each([false, true])("each layer's gradient is the loss's slope (pooled: %s)", async (isPooled) => {
  const { network, input } = await networkWithInput(isPooled);
  const isWanted = (at: number) => at % SCORES === 1;
  const loss = () =>
    network.forward(input, WINDOWS).reduce((sum, p, at) => sum - (isWanted(at) ? Math.log(p) : 0), 0);
  network.backward(network.forward(input, WINDOWS).map((p, at) => p - Number(isWanted(at))));
  const layers = network.layers.filter((layer) => layer instanceof Convolution);
  for (const { values, gradient } of layers.flatMap(({ weights, bias }) => [weights, bias])) {
    const [start, size, step] = [values.slice(), Math.hypot(...gradient), 0.002];
    const [above = 0, below = 0] = [step, -step].map((distance) => {
      values.set(start.map((value, at) => value + (distance * (gradient[at] as number)) / size));
      return loss();
    });
    values.set(start);
    expect((above - below) / (2 * step) / size).toBeCloseTo(1, 1);
  }
});
