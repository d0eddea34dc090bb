/** A network in training. It takes one stretch of signal at a time, of any length. */
import { Convolution, type Layer, Maximum, type Step } from "./layers.js";
import type { AddProduct } from "./matrix.js";
import type { Random } from "./random.js";
import { framesAfter, type Shape } from "./shape.js";

/** The values of a layer's output in the last pass, and their gradient. */
class Activations {
  values = new Float32Array(0);
  gradient = new Float32Array(0);
  frames = 0;

  resize(frames: number, channels: number): void {
    this.frames = frames;
    if (frames * channels <= this.values.length) return;
    this.values = new Float32Array(frames * channels);
    this.gradient = new Float32Array(frames * channels);
  }
}

export class Network {
  readonly layers: readonly Layer[];
  readonly activations: readonly Activations[];
  #input: Float32Array = new Float32Array(0);

  constructor(
    readonly shape: Shape,
    addProduct: AddProduct,
    random: Random,
  ) {
    this.layers = shape.layers.map((layer, at) =>
      layer.kind === "maximum"
        ? new Maximum(layer)
        : new Convolution(layer, at < shape.layers.length - 1, addProduct, random),
    );
    this.activations = this.layers.map(() => new Activations());
  }

  /** The frames of input that hold so many windows. */
  framesFor(windows: number): number {
    return this.shape.windowFrames + (windows - 1) * this.shape.stride;
  }

  /** The probabilities of each window, one window after another. */
  forward(input: Float32Array, windows: number): Float32Array {
    this.#input = input;
    let [values, frames] = [input, this.framesFor(windows)];
    for (const [at, layer] of this.layers.entries()) {
      const own = this.activations[at] as Activations;
      frames = framesAfter(frames, layer.shape);
      own.resize(frames, layer.shape.outputs);
      layer.forward(values, own.values, frames);
      values = own.values;
    }
    const [{ scores }, width] = [this.shape, this.#outputs];
    const probabilities = new Float32Array(windows * scores);
    for (let window = 0; window < windows; window++)
      softmax(values, window * width, probabilities, window * scores, scores);
    return probabilities;
  }

  get #outputs(): number {
    return (this.layers.at(-1) as Layer).shape.outputs;
  }

  /** `slopes` is the gradient of the loss for the last pass's logits, laid out like its probabilities. */
  backward(slopes: Float32Array): void {
    const [{ scores }, width, last] = [this.shape, this.#outputs, this.activations.at(-1) as Activations];
    for (let at = 0; at < slopes.length; at++)
      last.gradient[Math.floor(at / scores) * width + (at % scores)] = slopes[at] as number;
    for (let at = this.layers.length - 1; at >= 0; at--) {
      const [layer, own, before] = [
        this.layers[at] as Layer,
        this.activations[at] as Activations,
        this.activations[at - 1],
      ];
      const pass = {
        input: before?.values ?? this.#input,
        output: own.values,
        outputGradient: own.gradient,
        inputGradient: before?.gradient.fill(0, 0, before.frames * layer.shape.inputs),
      };
      layer.backward(pass, own.frames);
    }
  }

  update(step: Step): void {
    for (const layer of this.layers) layer.update(step);
  }
}

function softmax(logits: Float32Array, from: number, target: Float32Array, to: number, count: number): void {
  let [largest, sum] = [-Infinity, 0];
  for (let at = 0; at < count; at++) largest = Math.max(largest, logits[from + at] as number);
  for (let at = 0; at < count; at++) {
    // The floor keeps subnormal numbers out of the gradients.
    target[to + at] = Math.exp(Math.max(-25, (logits[from + at] as number) - largest));
    sum += target[to + at] as number;
  }
  for (let at = 0; at < count; at++) target[to + at] = (target[to + at] as number) / sum;
}
