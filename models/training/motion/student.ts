/** One network, from its first weights to its int8 form. */
import type { Model } from "../../../codegen/model/graph/model.js";
import type { Scores } from "../classifier/choose.js";
import { fit } from "../network/fit.js";
import { int8Model } from "../network/int8.js";
import type { AddProduct } from "../network/matrix.js";
import { Network } from "../network/network.js";
import { Random } from "../network/random.js";
import type { Shape } from "../network/shape.js";
import { Augmenter, type Channels, plainInput } from "./augment.js";
import { type Example, Examples } from "./examples.js";
import { slopesOf } from "./loss.js";
import { frameAt, frameCount, INPUT_LIMIT, type Scaling, type Take } from "./takes.js";
import type { Task } from "./task.js";

/** What all the networks of one training share. */
export interface Course {
  readonly task: Task;
  readonly channels: Channels;
  readonly scaling: Scaling;
  readonly addProduct: AddProduct;
}

const BATCH = 24;
const OPTIMISER = { peakRate: 0.005, decay: 0.1 };
const CALIBRATION_EXAMPLES = 200;

export class Student {
  readonly #random: Random;
  readonly #network: Network;
  readonly #augmenter: Augmenter;

  constructor(
    readonly shape: Shape,
    private readonly course: Course,
    seed: number,
  ) {
    this.#random = new Random(seed);
    this.#network = new Network(shape, course.addProduct, this.#random);
    this.#augmenter = new Augmenter(course.channels, course.scaling, this.#random);
  }

  /** Passes a new example forwards. */
  #see(examples: Examples): [Example, Float32Array] {
    const example = examples.draw();
    return [example, this.#network.forward(this.#augmenter.inputFor(example.cut), example.targets.length)];
  }

  learn(takes: readonly Take[], updates: number): Promise<void> {
    const examples = new Examples(takes, this.course.task, this.course.scaling, this.shape, this.#random);
    return fit(this.#network, { ...OPTIMISER, updates }, () => {
      for (let count = 0; count < BATCH; count++) this.#network.backward(slopesOf(...this.#see(examples)));
    });
  }

  /** In float, for the windows whose middle is in the file, one stride apart. */
  scores({ frames }: Take): Scores {
    const { windowFrames, stride } = this.shape;
    const { format, seconds } = frames;
    const middle = (windowFrames - 1) / 2;
    const first = Math.max(0, Math.round(frameAt(frames, 0) - middle));
    const room = Math.floor((frameCount(frames) - first - windowFrames) / stride) + 1;
    const windows = Math.min(room, Math.floor((seconds * format.rate) / stride) + 1);
    const input = plainInput(frames, this.course.scaling).subarray(first * format.channels);
    const values = windows > 0 ? this.#network.forward(input, windows) : new Float32Array(0);
    return { values, start: frames.start + (first + middle) / format.rate, seconds };
  }

  /** Examples from `takes` set the ranges of its int8 tensors. */
  model(takes: readonly Take[]): Model {
    const examples = new Examples(takes, this.course.task, this.course.scaling, this.shape, this.#random);
    const input = { min: -INPUT_LIMIT, max: INPUT_LIMIT };
    return int8Model(this.#network, input, this.#passes(examples));
  }

  *#passes(examples: Examples): Generator<unknown> {
    for (let count = 0; count < CALIBRATION_EXAMPLES; count++) yield this.#see(examples);
  }
}
