/** The arithmetic of each kind of layer, forwards and backwards. Signals are frames of interleaved channels. */
import type { AddProduct } from "./matrix.js";
import type { Random } from "./random.js";
import type { LayerShape } from "./shape.js";

export interface Step {
  readonly rate: number;
  readonly decay: number;
  /** Counts from 1. */
  readonly number: number;
}

export interface Layer {
  readonly shape: LayerShape;
  /** Writes `frames` frames of output. */
  forward(input: Float32Array, output: Float32Array, frames: number): void;
  /** Adds to the gradients of its weights and, if it is given, of its input. */
  backward(pass: Pass, frames: number): void;
  update(step: Step): void;
}

export interface Pass {
  readonly input: Float32Array;
  readonly output: Float32Array;
  readonly outputGradient: Float32Array;
  readonly inputGradient: Float32Array | undefined;
}

const MEAN_KEPT = 0.9;
const SQUARES_KEPT = 0.99;

/** Values that AdamW trains. */
class Parameters {
  readonly gradient: Float32Array;
  readonly #mean: Float32Array;
  readonly #squares: Float32Array;

  constructor(readonly values: Float32Array) {
    this.gradient = new Float32Array(values.length);
    this.#mean = new Float32Array(values.length);
    this.#squares = new Float32Array(values.length);
  }

  update({ rate, decay, number }: Step): void {
    const [values, gradient, mean, squares] = [this.values, this.gradient, this.#mean, this.#squares];
    const size = (rate * Math.sqrt(1 - SQUARES_KEPT ** number)) / (1 - MEAN_KEPT ** number);
    const kept = 1 - rate * decay;
    for (let at = 0; at < values.length; at++) {
      // The small term keeps an unused weight's means from becoming subnormal, which is slow.
      const slope = (gradient[at] as number) + 1e-15;
      const direction = MEAN_KEPT * (mean[at] as number) + (1 - MEAN_KEPT) * slope;
      const square = SQUARES_KEPT * (squares[at] as number) + (1 - SQUARES_KEPT) * slope * slope;
      mean[at] = direction;
      squares[at] = square;
      values[at] = kept * (values[at] as number) - (size * direction) / (Math.sqrt(square) + 1e-6);
    }
    gradient.fill(0);
  }
}

export class Convolution implements Layer {
  /** For each tap and input, a row of outputs. */
  readonly weights: Parameters;
  readonly bias: Parameters;
  /** For each output, a row of taps and inputs. */
  readonly transposed: Float32Array;
  readonly #depth: number;
  readonly #step: number;

  constructor(
    readonly shape: LayerShape,
    readonly hasRelu: boolean,
    private readonly addProduct: AddProduct,
    random: Random,
  ) {
    this.#depth = shape.kernel * shape.inputs;
    this.#step = shape.stride * shape.inputs;
    const size = this.#depth * shape.outputs;
    const limit = Math.sqrt((hasRelu ? 6 : 0.1) / this.#depth);
    this.weights = new Parameters(new Float32Array(size).map(() => random.around(limit)));
    this.bias = new Parameters(new Float32Array(shape.outputs));
    this.transposed = new Float32Array(size);
    this.#transpose();
  }

  #transpose(): void {
    const [depth, { outputs }, { values }, transposed] = [
      this.#depth,
      this.shape,
      this.weights,
      this.transposed,
    ];
    for (let row = 0; row < depth; row++)
      for (let column = 0; column < outputs; column++)
        transposed[column * depth + row] = values[row * outputs + column] as number;
  }

  /** Makes the layer take `x` where it learnt to take `(x - offset) * gain`. Each input has its own. */
  absorbScaling(offsets: Float32Array, gains: Float32Array): void {
    const [{ inputs, outputs }, weights, bias] = [this.shape, this.weights.values, this.bias.values];
    for (const [at, weight] of weights.entries()) {
      const input = Math.floor(at / outputs) % inputs;
      weights[at] = weight * (gains[input] as number);
      (bias[at % outputs] as number) -= (weights[at] as number) * (offsets[input] as number);
    }
    this.#transpose();
  }

  forward(input: Float32Array, output: Float32Array, frames: number): void {
    const { outputs } = this.shape;
    for (let frame = 0; frame < frames; frame++) output.set(this.bias.values, frame * outputs);
    this.addProduct(output, input, this.weights.values, {
      rows: frames,
      depth: this.#depth,
      columns: outputs,
      sumRowStep: outputs,
      leftRowStep: this.#step,
      leftDepthStep: 1,
    });
    if (!this.hasRelu) return;
    // A branch on the sign would be guessed wrong half of the time.
    for (let at = 0; at < frames * outputs; at++) {
      const value = output[at] as number;
      output[at] = (value + Math.abs(value)) / 2;
    }
  }

  backward({ input, output, outputGradient, inputGradient }: Pass, frames: number): void {
    const [{ outputs }, { gradient: biasGradient }, least] = [
      this.shape,
      this.bias,
      this.hasRelu ? 0 : -Infinity,
    ];
    for (let frame = 0, at = 0; frame < frames; frame++)
      for (let channel = 0; channel < outputs; channel++, at++) {
        const slope = (outputGradient[at] as number) * Number((output[at] as number) > least);
        outputGradient[at] = slope;
        biasGradient[channel] = (biasGradient[channel] as number) + slope;
      }
    this.addProduct(this.weights.gradient, input, outputGradient, {
      rows: this.#depth,
      depth: frames,
      columns: outputs,
      sumRowStep: outputs,
      leftRowStep: 1,
      leftDepthStep: this.#step,
    });
    if (inputGradient)
      this.addProduct(inputGradient, outputGradient, this.transposed, {
        rows: frames,
        depth: outputs,
        columns: this.#depth,
        sumRowStep: this.#step,
        leftRowStep: outputs,
        leftDepthStep: 1,
      });
  }

  update(step: Step): void {
    this.weights.update(step);
    this.bias.update({ ...step, decay: 0 });
    this.#transpose();
  }
}

/** The largest value of each channel in a window that moves by one frame. */
export class Maximum implements Layer {
  constructor(readonly shape: LayerShape) {}

  forward(input: Float32Array, output: Float32Array, frames: number): void {
    const { kernel, outputs } = this.shape;
    for (let at = 0; at < frames * outputs; at++) {
      let largest = 0;
      for (let tap = 0; tap < kernel; tap++) {
        const value = input[at + tap * outputs] as number;
        largest = (largest + value + Math.abs(largest - value)) / 2;
      }
      output[at] = largest;
    }
  }

  backward({ input, output, outputGradient, inputGradient }: Pass, frames: number): void {
    const { kernel, outputs } = this.shape;
    const gradient = inputGradient as Float32Array;
    for (let at = 0; at < frames * outputs; at++) {
      const last = at + (kernel - 1) * outputs;
      let source = at;
      while (source < last && (input[source] as number) < (output[at] as number)) source += outputs;
      gradient[source] = (gradient[source] as number) + (outputGradient[at] as number);
    }
  }

  update(): void {}
}
