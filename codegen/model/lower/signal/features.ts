/** The signal operators that lead from a frame of audio to its bands' levels, apart from the transform. */
import { elementCount } from "../../graph/model.js";
import { forLoop } from "../../loops.js";
import { at, newView, range, type View } from "../../view.js";
import { type Context, type Lowering, need } from "../context.js";
import { fillStep } from "../copy.js";
import { elementwise } from "../elementwise.js";
import { clamped } from "../expressions.js";
import { addStep, needTypes, option, secondResult } from "./operands.js";

const GAINS = 125;
const LOG_EXCESS = Uint16Array.from(range(129), (n) =>
  Math.round(65536 * (Math.log2(1 + n / 128) - n / 128)),
);

function flat(context: Context, position = 0): View {
  const view = context.inputView(position);
  return context.dense(view, [elementCount(view.shape)]);
}

function window(context: Context): void {
  needTypes(context, ["int16", "int16"], ["int16"]);
  const shift = option(context, "shift", 0, 31);
  elementwise(context, 2, ([sample, weight]) =>
    clamped("int16", `(int32_t)${sample} * ${weight} >> ${shift}`),
  );
}

function autoScale(context: Context): void {
  needTypes(context, ["int16"], ["int16", "int32"]);
  const input = flat(context);
  const count = at(input.shape, 0);
  addStep(
    context,
    { input, output: context.result([count]), bits: secondResult(context, "int32") },
    (writer) => {
      writer.use("signal");
      return [
        `*bits = aus_signal_headroom(input, ${count});`,
        forLoop("i", count, "output[i] = (int16_t)(input[i] * (1 << *bits));"),
      ];
    },
  );
}

function energy(context: Context): void {
  needTypes(context, ["int16"], ["uint32"]);
  const input = flat(context);
  const bins = Math.min(at(input.shape, 0) >> 1, elementCount(context.output.shape));
  const end = option(context, "end", 0, bins);
  const start = option(context, "start", 0, end);
  const output = context.result();
  context.steps.push(fillStep(output, "0"));
  addStep(context, { input, output }, () => [
    forLoop(
      "i",
      end - start,
      `const int32_t real = input[2 * i + ${2 * start}], imaginary = input[2 * i + ${2 * start + 1}];`,
      `output[i + ${start}] = (uint32_t)(real * real) + (uint32_t)(imaginary * imaginary);`,
    ),
  ]);
}

/** Each run of bins adds to the band that it ends with one set of weights, and to the next with another. */
function filterBank(context: Context): void {
  needTypes(context, ["uint32", "int16", "int16", "int16", "int16", "int16"], ["int64"]);
  const [input, falling, rising] = [flat(context), flat(context, 1), flat(context, 2)];
  const bands = elementCount(context.output.shape);
  const [firstBins, firstWeights, widths] = [context.constant(3), context.constant(4), context.constant(5)];
  const fits = (firsts: ArrayLike<number>, view: View): boolean =>
    Math.min(firsts.length, widths.length) > bands &&
    range(bands + 1).every(
      (run) => at(firsts, run) >= 0 && at(firsts, run) + at(widths, run) <= at(view.shape, 0),
    );
  need(
    fits(firstBins, input) && fits(firstWeights, falling) && fits(firstWeights, rising),
    "its bands reach outside its input or its weights",
  );
  const tables = { first_bins: flat(context, 3), first_weights: flat(context, 4), widths: flat(context, 5) };
  addStep(context, { input, falling, rising, ...tables, output: context.result() }, () => [
    "uint64_t next = 0;",
    forLoop(
      "run",
      bands + 1,
      "uint64_t sum = next;",
      "next = 0;",
      `for (int i = 0; i < widths[run]; i++) {
    const uint64_t power = input[first_bins[run] + i];
    sum += power * (uint64_t)falling[first_weights[run] + i];
    next += power * (uint64_t)rising[first_weights[run] + i];
}`,
      "if (run > 0) {\n    output[run - 1] = (int64_t)sum;\n}",
    ),
  ]);
}

function squareRoot(context: Context): void {
  needTypes(context, ["int64", "int32"], ["uint32"]);
  elementwise(context, 2, ([value, bits], writer) => {
    writer.use("signal");
    return `aus_signal_root((uint64_t)${value}) >> (${bits} & 31)`;
  });
}

function subtractNoise(context: Context): void {
  needTypes(context, ["uint32"], ["uint32", "uint32"]);
  const input = flat(context);
  const count = at(input.shape, 0);
  const [smoothing, oddSmoothing, retention, oddRetention, floor] = (
    ["smoothing", "oddSmoothing", "retention", "oddRetention", "floor"] as const
  ).map((name) => `${option(context, name, 0, 2 ** 31 - 1)}u`);
  const [fraction, shift] = [option(context, "smoothingBits", 0, 31), option(context, "shift", 0, 63)];
  const clamps = option(context, "clamps", 0, 1);
  const views = {
    input,
    levels: newView("state", "uint32", [count]),
    output: context.result([count]),
    noise: secondResult(context, "uint32", count),
  };
  addStep(context, views, () => [
    forLoop(
      "i",
      count,
      `const uint32_t fine = input[i] << ${fraction};`,
      `const uint64_t fresh = (uint64_t)fine * (i % 2 ? ${oddSmoothing} : ${smoothing});`,
      `const uint64_t kept = (uint64_t)levels[i] * (i % 2 ? ${oddRetention} : ${retention});`,
      `const uint32_t level = (uint32_t)((fresh + kept) >> ${shift});`,
      "const uint32_t limited = level < fine ? level : fine;",
      `const uint32_t above = (fine - limited) >> ${fraction};`,
      `const uint32_t least = (uint32_t)((uint64_t)input[i] * ${floor} >> ${shift});`,
      `noise[i] = levels[i] = ${clamps ? "limited" : "level"};`,
      "output[i] = above > least ? above : least;",
    ),
  ]);
}

function normalize(context: Context): void {
  needTypes(context, ["uint32", "uint32", "int16"], ["uint32"]);
  const [gains, shift] = [context.constant(2), option(context, "shift", 0, 63)];
  need(gains.length >= GAINS, `its table has fewer than ${GAINS} gains`);
  elementwise(context, 2, ([amplitude, noise], writer) => {
    writer.use("signal");
    return `aus_signal_normalize(${amplitude}, ${noise}, ${writer.array("gains", "int16", gains)}, ${shift})`;
  });
}

function logarithm(context: Context): void {
  needTypes(context, ["uint32"], ["int16"]);
  const [shift, scale] = [option(context, "shift", 0, 31), option(context, "scale", 0, 2 ** 31 - 1)];
  elementwise(context, 1, ([value], writer) => {
    writer.use("signal");
    return `aus_signal_log(${value} << ${shift}, ${scale}, ${writer.array("excess", "uint16", LOG_EXCESS)})`;
  });
}

export const FEATURE_LOWERINGS: Readonly<Record<string, Lowering>> = {
  SignalWindow: window,
  SignalFftAutoScale: autoScale,
  SignalEnergy: energy,
  SignalFilterBank: filterBank,
  SignalFilterBankSquareRoot: squareRoot,
  SignalFilterBankSpectralSubtraction: subtractNoise,
  SignalPCAN: normalize,
  SignalFilterBankLog: logarithm,
};
