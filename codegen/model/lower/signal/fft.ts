/**
 * The Fourier transform of real samples, and its inverse. Even and odd samples go through one complex
 * transform of half the length. Integers round where TensorFlow Lite Micro's do: radix 4, decimation in time,
 * and a division before every butterfly.
 */
import { cBlock, cElement } from "../../../emit/c/text.js";
import { decodeElements, encodeElements } from "../../graph/model.js";
import { cNumber, forLoop } from "../../loops.js";
import type { Writer } from "../../lowered.js";
import { range } from "../../view.js";
import { type Context, type Lowering, need } from "../context.js";
import { addStep, inputRows, option } from "./operands.js";

type Sample = "int16" | "int32" | "float32";

const MAX_LENGTH = 1 << 16;
const FRACTION_BITS = { int16: 15, int32: 31 } as const;

/** C expressions on parts of complex numbers, which are held in the type `wide` between loads and stores. */
interface Arithmetic {
  readonly narrow: string;
  readonly wide: string;
  /** The product of a value and a twiddle, back at the value's scale. */
  rounded(product: string): string;
  /** Integers shrink at each stage, so that they cannot overflow. */
  shrunk(value: string, divisor: number): string;
  half(value: string): string;
}

function arithmeticOf(type: Sample): Arithmetic {
  const narrow = cElement(type);
  if (type === "float32")
    return { narrow, wide: narrow, rounded: String, shrunk: String, half: (value) => `(${value}) * 0.5f` };
  const bits = FRACTION_BITS[type];
  const rounded = (product: string): string => `(${narrow})((${product} + ${2 ** (bits - 1)}) >> ${bits})`;
  const wide = type === "int16" ? "int32_t" : "int64_t";
  return {
    narrow,
    wide,
    rounded,
    shrunk: (value, divisor) => rounded(`(${wide})${value} * ${Math.floor((2 ** bits - 1) / divisor)}`),
    half: (value) => `(${value}) >> 1`,
  };
}

/** Statements on complex variables: `a` stands for `a_re` and `a_im`. Arrays hold the two parts side by side. */
class Complex {
  readonly math: Arithmetic;

  constructor(type: Sample) {
    this.math = arithmeticOf(type);
  }

  define(name: string, real: string, imaginary: string): string {
    return `const ${this.math.wide} ${name}_re = ${real};\nconst ${this.math.wide} ${name}_im = ${imaginary};`;
  }

  load(name: string, array: string, index: string, divisor: number, isConjugate = false): string {
    const [real, imaginary] = [`${array}[2 * (${index})]`, `${array}[2 * (${index}) + 1]`];
    const { narrow, shrunk } = this.math;
    return this.define(
      name,
      shrunk(real, divisor),
      shrunk(isConjugate ? `(${narrow})-(${this.math.wide})${imaginary}` : imaginary, divisor),
    );
  }

  store(array: string, index: string, real: string, imaginary: string): string {
    const { narrow } = this.math;
    return `${array}[2 * (${index})] = (${narrow})(${real});\n${array}[2 * (${index}) + 1] = (${narrow})(${imaginary});`;
  }

  sum(name: string, a: string, sign: "+" | "-", b: string): string {
    return this.define(name, `${a}_re ${sign} ${b}_re`, `${a}_im ${sign} ${b}_im`);
  }

  turn(name: string, a: string, table: string, index: string): string {
    const [cosine, sine] = [`${table}[2 * (${index})]`, `${table}[2 * (${index}) + 1]`];
    const { rounded } = this.math;
    return this.define(
      name,
      rounded(`${a}_re * ${cosine} - ${a}_im * ${sine}`),
      rounded(`${a}_re * ${sine} + ${a}_im * ${cosine}`),
    );
  }
}

/** Where a transform of `count` points needs point `index` before its first stage. */
function placeOf(index: number, count: number): number {
  if (count <= 2) return index;
  return (index % 4) * (count / 4) + placeOf(index >> 2, count / 4);
}

/** Transforms `data` in place. `twiddles` go once round the circle in `count` steps. */
function stages(c: Complex, count: number, isInverse: boolean): string[] {
  const hasPairs = Math.log2(count) % 2 === 1;
  const pairs = forLoop(
    "k",
    count / 2,
    c.load("a", "data", "2 * k", 2),
    c.load("odd", "data", "2 * k + 1", 2),
    c.turn("b", "odd", "twiddles", "0"),
    c.store("data", "2 * k", "a_re + b_re", "a_im + b_im"),
    c.store("data", "2 * k + 1", "a_re - b_re", "a_im - b_im"),
  );
  const [ahead, behind] = isInverse ? [3, 1] : [1, 3];
  const fours = forLoop(
    "k",
    count / 4,
    `const int step = k & (span - 1), first = 4 * k - 3 * step, angle = step * stride;`,
    c.load("a", "data", "first", 4),
    ...["b", "c", "d"].flatMap((name, leg) => [
      c.load(`plain_${name}`, "data", `first + ${leg + 1} * span`, 4),
      c.turn(name, `plain_${name}`, "twiddles", `${leg + 1} * angle`),
    ]),
    c.sum("even", "a", "+", "c"),
    c.sum("even_gap", "a", "-", "c"),
    c.sum("odd", "b", "+", "d"),
    c.sum("odd_gap", "b", "-", "d"),
    c.store("data", "first", "even_re + odd_re", "even_im + odd_im"),
    c.store("data", "first + 2 * span", "even_re - odd_re", "even_im - odd_im"),
    c.store("data", `first + ${ahead} * span`, "even_gap_re + odd_gap_im", "even_gap_im - odd_gap_re"),
    c.store("data", `first + ${behind} * span`, "even_gap_re - odd_gap_im", "even_gap_im + odd_gap_re"),
  );
  const span = hasPairs ? 2 : 1;
  const head = `for (int span = ${span}, stride = ${count / 4 / span}; stride > 0; span *= 4, stride /= 4)`;
  return [...(hasPairs ? [pairs] : []), ...cBlock(head, [fours])];
}

/** The sum of bin k and its mirror, as `even`, and their turned difference, as `odd`. */
function mirrored(c: Complex, array: string, count: number): string[] {
  return [
    "const int k = i + 1;",
    c.load("bin", array, "k", 2),
    c.load("mirror", array, `${count} - k`, 2, true),
    c.sum("even", "bin", "+", "mirror"),
    c.sum("gap", "bin", "-", "mirror"),
    c.turn("odd", "gap", "splits", "i"),
  ];
}

function forward(c: Complex, count: number, length: number): string[] {
  const { half } = c.math;
  return [
    forLoop(
      "i",
      2 * count,
      `data[2 * places[i / 2] + i % 2] = ${length < 2 * count ? `i >= ${length} ? 0 : ` : ""}input[i];`,
    ),
    ...stages(c, count, false),
    c.load("mean", "data", "0", 2),
    c.store("data", "0", "mean_re + mean_im", "0"),
    c.store("data", `${count}`, "mean_re - mean_im", "0"),
    forLoop(
      "i",
      count / 2,
      ...mirrored(c, "data", count),
      c.store("data", "k", half("even_re + odd_re"), half("even_im + odd_im")),
      c.store("data", `${count} - k`, half("even_re - odd_re"), half("odd_im - even_im")),
    ),
  ];
}

function inverse(c: Complex, count: number): string[] {
  const { narrow, wide, shrunk } = c.math;
  const end = (sign: string): string =>
    shrunk(`(${narrow})((${wide})input[0] ${sign} input[${2 * count}])`, 2);
  return [
    c.store("data", "0", end("+"), end("-")),
    forLoop(
      "i",
      count / 2,
      ...mirrored(c, "input", count),
      c.store("data", "places[k]", "even_re + odd_re", "even_im + odd_im"),
      c.store("data", `places[${count} - k]`, "even_re - odd_re", "odd_im - even_im"),
    ),
    ...stages(c, count, true),
    ...(narrow === "float"
      ? [forLoop("i", 2 * count, `data[i] *= ${cNumber("float32", 0.5 / count)};`)]
      : []),
  ];
}

function tables(writer: Writer, type: Sample, count: number, isInverse: boolean): string[] {
  const circle = (role: string, turns: readonly number[]): string => {
    const parts = turns.flatMap((turn) => {
      const phase = (isInverse ? 2 : -2) * Math.PI * turn;
      return [Math.cos(phase), Math.sin(phase)];
    });
    const stored = parts.map((part) =>
      type === "float32" ? part : Math.round((2 ** FRACTION_BITS[type] - 1) * part),
    );
    return `const ${cElement(type)} *${role} = ${writer.array(role, type, decodeElements(type, encodeElements(type, stored)))};`;
  };
  const places = Uint16Array.from(range(count), (index) => placeOf(index, count));
  return [
    `const uint16_t *places = ${writer.array("places", "uint16", places)};`,
    circle(
      "twiddles",
      range(Math.ceil(0.75 * count)).map((step) => step / count),
    ),
    circle(
      "splits",
      range(count / 2).map((step) => (step + 1) / (2 * count) + 0.25),
    ),
  ];
}

function transform(context: Context, isInverse: boolean): void {
  const type = context.commonType([context.input(0)], ["int16", "int32", "float32"]);
  const size = option(context, "length", 8, MAX_LENGTH);
  need(Number.isInteger(Math.log2(size)), `its length is ${size}; choose a power of two`);
  const { input, rows, length } = inputRows(context);
  need(isInverse ? length === size + 2 : length <= size, "its input does not match its length");
  const [c, count, width] = [new Complex(type), size / 2, isInverse ? size : size + 2];
  addStep(context, { input, data: context.result([rows, width]) }, (writer) => [
    ...tables(writer, type, count, isInverse),
    forLoop(
      "row",
      rows,
      ...(isInverse ? inverse(c, count) : forward(c, count, length)),
      `input += ${length}, data += ${width};`,
    ),
  ]);
}

export const FFT_LOWERINGS: Readonly<Record<string, Lowering>> = {
  SignalRfft: (context) => transform(context, false),
  SignalIrfft: (context) => transform(context, true),
};
