/**
 * Convolutions and dense layers on float32. Several channels of one pixel take their weights from one stream.
 * VMLA rounds its product before it adds, so the sums are those of the portable code, bit for bit.
 */
import type { Limits } from "../../arithmetic/fixed-point.js";
import type { Choice } from "../../backend.js";
import { decodeElements } from "../../graph/model.js";
import type { FloatDense, Matmul, WideConvolution } from "../../layers.js";
import { forLoop } from "../../loops.js";
import { at, newView, range, type View } from "../../view.js";
import { Assembler, kernelCall, type TunedKernel } from "./assembler.js";
import { eachMatrix } from "./matmul.js";
import { countedLoop, Pointer } from "./pointer.js";

const FLOAT_BYTES = 4;
const [STREAM, ZEROS] = ["r2", "r3"];
const COUNTERS = ["r4", "r5", "r6", "r7", "r8", "r9", "r10", "r11", "r12"];
/** The sums start at s0. These are the first registers of the weights and the inputs. */
const BANKS = { plain: { weights: 12, inputs: 24 }, depthwise: { weights: 10, inputs: 20 } };
const [LOWEST, HIGHEST] = [30, 31];
/** A loop is written out if that takes no more multiplications than this. */
const MOST_UNROLLED = 108;

/** A loop over the input. Its step is in floats. */
type Axis = readonly [count: number, step: number];

interface FloatLayer {
  /** Outermost first. The outputs are dense. */
  readonly pixels: readonly Axis[];
  readonly taps: readonly Axis[];
  readonly groups: number;
  /** The adjacent inputs that a group reads at each tap. */
  readonly depth: number;
  readonly channels: number;
  /** Channels by taps by depth. */
  readonly weights: ArrayLike<number>;
  readonly biases?: ArrayLike<number>;
  readonly limits?: Limits;
}

function registers(first: number, count: number): string {
  return count === 1 ? `{s${first}}` : `{s${first}-s${first + count - 1}}`;
}

class FloatKernel {
  readonly #code = new Assembler();
  readonly #input = new Pointer(this.#code, "r0");
  readonly #layer: FloatLayer;
  /** Each lane has its own input, where otherwise all share one. */
  readonly #isDepthwise: boolean;
  readonly #banks: { weights: number; inputs: number };
  /** The channels that are split into blocks of lanes. */
  readonly #width: number;
  readonly #lanes: number;
  #loops = 0;

  constructor(layer: FloatLayer) {
    const { groups, channels, depth } = layer;
    this.#layer = layer;
    this.#isDepthwise = groups > 1 && groups === channels && depth === 1;
    this.#banks = this.#isDepthwise ? BANKS.depthwise : BANKS.plain;
    this.#width = this.#isDepthwise ? channels : channels / groups;
    const most = this.#banks.weights;
    // Equal blocks need only one copy of the code.
    const even = range(most / 2 - 1)
      .map((less) => most - less)
      .find((lanes) => this.#width % lanes === 0);
    this.#lanes = even ?? Math.min(most, this.#width);
  }

  #loop([count, step]: Axis, body: () => void): void {
    countedLoop(this.#code, count, at(COUNTERS, this.#loops++), [[this.#input, step * FLOAT_BYTES]], body);
    this.#loops--;
  }

  #loadInputs(offset: number, count: number): void {
    const base = this.#input.past(offset * FLOAT_BYTES, count * FLOAT_BYTES);
    this.#code.emit(`vldmia ${base}, ${registers(this.#banks.inputs, count)}`);
  }

  #loadWeights(count: number): void {
    this.#code.emit(`vldmia ${STREAM}!, ${registers(this.#banks.weights, count)}`);
  }

  /** `count` adjacent inputs against every lane. */
  #multiply(offset: number, count: number, lanes: number): void {
    const { weights, inputs } = this.#banks;
    const together = Math.floor(weights / lanes);
    this.#loadInputs(offset, this.#isDepthwise ? lanes : count);
    for (const step of range(count)) {
      if (step % together === 0) this.#loadWeights(lanes * Math.min(together, count - step));
      for (const lane of range(lanes)) {
        const input = inputs + (this.#isDepthwise ? lane : step);
        this.#code.emit(`vmla.f32 s${lane}, s${input}, s${weights + (step % together) * lanes + lane}`);
      }
    }
  }

  /** Calls `body` with the offset of each of the axis's points, which takes `cost` multiplications. */
  #along([count, step]: Axis, offset: number, cost: number, body: (offset: number) => void): void {
    if (count * cost <= MOST_UNROLLED) {
      for (const point of range(count)) body(offset + point * step);
      return;
    }
    this.#input.seek(offset * FLOAT_BYTES);
    this.#loop([count, step], () => body(offset));
  }

  #window(taps: readonly Axis[], offset: number, lanes: number): void {
    const { depth } = this.#layer;
    const [outer, ...inner] = taps;
    if (outer) {
      const cost = inner.reduce((product, [count]) => product * count, depth * lanes);
      this.#along(outer, offset, cost, (tap) => this.#window(inner, tap, lanes));
      return;
    }
    const size = LOWEST - this.#banks.inputs;
    const multiplyRun = (first: number, count: number): void => {
      for (let done = 0; done < count; done += size)
        this.#multiply(first + done, Math.min(size, count - done), lanes);
    };
    const turn = size * Math.ceil(4 / lanes);
    const turns = Math.floor(depth / turn);
    this.#along([turns, turn], offset, turn * lanes, (first) => multiplyRun(first, turn));
    multiplyRun(offset + turns * turn, depth % turn);
  }

  #block(offset: number, lanes: number): void {
    const code = this.#code;
    const { taps, biases, limits } = this.#layer;
    code.emit(`vldmia ${ZEROS}, ${registers(0, lanes)}`);
    this.#window(taps, offset, lanes);
    if (biases) this.#loadWeights(lanes);
    for (const lane of range(lanes)) {
      const limit = (register: number, beyond: string): void => {
        code.emit(`vcmp.f32 s${lane}, s${register}`, "vmrs APSR_nzcv, fpscr");
        code.emit(`it ${beyond}`, `vmov${beyond}.f32 s${lane}, s${register}`);
      };
      if (biases) code.emit(`vadd.f32 s${lane}, s${lane}, s${this.#banks.weights + lane}`);
      if (Number.isFinite(limits?.min) && limits?.min !== 0) limit(LOWEST, "mi");
      if (Number.isFinite(limits?.max)) limit(HIGHEST, "gt");
    }
    code.emit(`vstmia r1!, ${registers(0, lanes)}`);
  }

  #pixels([outer, ...inner]: readonly Axis[]): void {
    if (outer) {
      this.#loop(outer, () => this.#pixels(inner));
      return;
    }
    const [lanes, blocks] = [this.#lanes, Math.floor(this.#width / this.#lanes)];
    const step = this.#isDepthwise ? lanes : 0;
    this.#code.add(STREAM, ZEROS, lanes * FLOAT_BYTES);
    this.#loop([this.#layer.channels / this.#width, this.#layer.depth], () => {
      this.#loop([blocks, step], () => this.#block(0, lanes));
      if (this.#width % lanes > 0) this.#block(blocks * step, this.#width % lanes);
    });
  }

  /**
   * Sets the negative outputs to zero, working backwards, in fewer instructions than comparing floats takes.
   * Adding the fraction's mask, with saturation, clears the sign of every NaN, which must stay as it is.
   */
  #rectify(): void {
    const code = this.#code;
    const { pixels, channels } = this.#layer;
    const count = pixels.reduce((product, [size]) => product * size, channels);
    const run = (size: number): void => {
      const values = COUNTERS.slice(0, size);
      code.emit(size > 1 ? `ldmdb r1, {${values.join(", ")}}` : `ldr ${values[0]}, [r1, #-4]`);
      for (const value of values) code.emit(`qadd r2, ${value}, r3`, `bic ${value}, ${value}, r2, asr #31`);
      code.emit(size > 1 ? `stmdb r1!, {${values.join(", ")}}` : `str ${values[0]}, [r1, #-4]!`);
    };
    code.set("r3", 0x7fffff);
    const most = COUNTERS.length;
    code.repeat(Math.floor(count / (2 * most)), "r0", () => [most, most].forEach(run));
    for (let left = count % (2 * most); left > 0; left -= most) run(Math.min(most, left));
  }

  /** The limits, zeros to start the sums from, and then each block's weights and biases. */
  #constants(): number[] {
    const { weights, biases, channels, limits } = this.#layer;
    const length = weights.length / channels;
    const floats = [limits?.min ?? 0, limits?.max ?? 0, ...range(this.#lanes).fill(0)];
    for (let first = 0, lanes = 0; first < channels; first += lanes) {
      lanes = Math.min(this.#lanes, this.#width - (first % this.#width));
      for (let step = 0; step < length; step++)
        for (let lane = 0; lane < lanes; lane++) floats.push(at(weights, (first + lane) * length + step));
      if (biases) floats.push(...range(lanes).map((lane) => at(biases, first + lane)));
    }
    return [...new Uint32Array(Float32Array.from(floats).buffer)];
  }

  get lanes(): number {
    return this.#lanes;
  }

  build(): TunedKernel {
    const code = this.#code;
    code.emit("vpush {s16-s31}", `vldmia r2!, ${registers(LOWEST, 2)}`, `mov ${ZEROS}, r2`);
    this.#pixels(this.#layer.pixels);
    if (this.#layer.limits?.min === 0) this.#rectify();
    code.emit("vpop {s16-s31}");
    return { name: "float", lines: code.finish(), constants: this.#constants(), workBytes: 0 };
  }
}

/** Joins taps that touch into longer ones. */
function withLongestTaps(layer: FloatLayer): FloatLayer {
  const [count, step] = layer.taps.at(-1) ?? [];
  if (count === undefined || (count > 1 && (step !== layer.depth || layer.groups > 1))) return layer;
  return withLongestTaps({ ...layer, taps: layer.taps.slice(0, -1), depth: layer.depth * count });
}

function floatChoice(layer: FloatLayer, input: View, output: View, advance = ""): Choice {
  const kernel = new FloatKernel(withLongestTaps(layer)).build();
  return { code: kernelCall(kernel, input, output, undefined, advance), condition: "AUS_FPU" };
}

export function floatConvolution(convolution: WideConvolution): Choice {
  const { input, output, rows, columns, groups, weights, biases, limits } = convolution;
  const [batchStep = 0, rowStep = 0, columnStep = 0] = input.strides;
  const pixels: Axis[] = [
    [at(input.shape, 0), batchStep],
    [rows.count, rows.stride * rowStep],
    [columns.count, columns.stride * columnStep],
  ];
  const taps: Axis[] = [
    [rows.taps, rows.dilation * rowStep],
    [columns.taps, columns.dilation * columnStep],
  ];
  const depth = at(input.shape, 3) / groups;
  return floatChoice(
    { pixels, taps, groups, depth, channels: biases.length, weights, biases, limits },
    input,
    output,
  );
}

export function floatDense({ input, weights, output }: FloatDense, advance: string): Choice | undefined {
  const [rows = 1, depth = 1] = input.shape;
  if (!weights.block.data) return undefined;
  const pixels: Axis[] = [[rows, at(input.strides, 0)]];
  const shape = { pixels, taps: [], groups: 1, depth, channels: at(output.shape, 1) };
  return floatChoice(
    { ...shape, weights: decodeElements("float32", weights.block.data) },
    input,
    output,
    advance,
  );
}

/** A dense layer whose stream of weights is first gathered from the right matrix. */
export function floatMatmul(matmul: Matmul): Choice | undefined {
  const { left, right } = matmul;
  const [rows = 1, channels = 1, depth = 1] = left.shape.slice(-3);
  const [columnStep, depthStep] = right.strides.slice(-2);
  // With fewer rows, gathering costs more than it saves.
  if (left.strides.at(-1) !== 1 || rows < 3) return undefined;
  const pixels: Axis[] = [[rows, at(left.strides, -3)]];
  const kernel = new FloatKernel({ pixels, taps: [], groups: 1, depth, channels, weights: [] });
  const { lines, constants: header } = kernel.build();
  const work = newView("scratch", "float32", [header.length + channels * depth]);
  const copies = (lanes: number, first: string): string =>
    forLoop(
      "step",
      depth,
      `const float *row = matrix + ${first} * ${columnStep} + step * ${depthStep};`,
      ...range(lanes).map((lane) => `*stream++ = row[${lane} * ${columnStep}];`),
    );
  const [blocks, rest] = [Math.floor(channels / kernel.lanes), channels % kernel.lanes];
  const code = eachMatrix(matmul, (first, writer) => [
    `const float *matrix = &${first.right};`,
    `float *stream = ${writer.pointer(work)};`,
    forLoop("zero", header.length, "*stream++ = 0.0f;"),
    forLoop("block", blocks, copies(kernel.lanes, `block * ${kernel.lanes}`)),
    ...(rest > 0 ? [copies(rest, String(channels - rest))] : []),
    `${writer.assembly("float", lines)}(&${first.left}, &${first.output}, ${writer.pointer(work)}, NULL);`,
  ]);
  return { code, work: [work], condition: "AUS_FPU" };
}
