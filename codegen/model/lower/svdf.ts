/** SVDF: a dense layer over features, then a filter over each of its outputs' recent past. */

import { cElement } from "../../emit/c/text.js";
import { withChoice } from "../backend.js";
import { elementCount, zeroPointOf } from "../graph/model.js";
import { eachElement, loopNest, plus, sequence } from "../loops.js";
import type { Code } from "../lowered.js";
import { at, broadcast, constantView, newView, range, reshape, roundUp, slice, type View } from "../view.js";
import { type Context, checkedRescale, need, quantizationOf, storableType, typeLimits } from "./context.js";
import { copyStep } from "./copy.js";
import { denseFilter, floatDense } from "./dense.js";
import { centered, clamped, requantized } from "./expressions.js";
import { filterStep } from "./filter-step.js";

/** Each filter's newest sample, for every batch, without the state's zero point. */
function features(context: Context, input: View, filters: number): View {
  const [source, weights, state] = [context.input(0), context.input(1), context.input(4)];
  const fresh = context.temporary(storableType(state), [at(input.shape, 0), filters]);
  const values = context.constant(1);
  if (input.type === "float32") {
    context.steps.push(
      floatDense(context.backend, input, constantView(input.type, values, weights.shape), fresh),
    );
    return fresh;
  }
  const [from, to] = [quantizationOf(source), quantizationOf(state)];
  const rescale = checkedRescale((from.scale * quantizationOf(weights).scale) / to.scale);
  const layer = { weights: values, biases: new Int32Array(filters), rescale };
  context.steps.push(filterStep(context.backend, denseFilter(input, from.zeroPoint, [layer], fresh)));
  return fresh;
}

export function svdf(context: Context): void {
  const [source, featureWeights] = [context.input(0), context.input(1)];
  const [timeWeights, stateTensor] = [context.input(2), context.input(4)];
  const bias = context.operator.inputs[3];
  const isFloat = context.commonType([source, featureWeights], ["int8", "float32"]) === "float32";
  const type = storableType(stateTensor);
  need(
    timeWeights.type === type && (isFloat ? type === "float32" : type === "int8" || type === "int16"),
    "its state and time weights differ in type",
  );
  const [batches = 0, depth = 0] = source.shape;
  const [filters = 0, given = 0] = timeWeights.shape;
  const { rank } = context.options;
  const units = filters / rank;
  need(
    source.shape.length === 2 && timeWeights.shape.length === 2 && rank > 0 && Number.isInteger(units),
    "its shapes or its rank are not valid",
  );
  context.expectShape([filters, depth], featureWeights);
  need(elementCount(stateTensor.shape) === batches * filters * given, "its state has the wrong size");
  need(
    !bias || (bias.type === (isFloat ? "float32" : "int32") && elementCount(bias.shape) === units),
    "its bias has the wrong type or size",
  );

  // An even memory suits kernels that take two samples at a time. The extra, oldest sample has no weight.
  const memory = type === "int16" ? roundUp(given, 2) : given;
  const original = context.constant(2);
  const weights = range(filters).flatMap((filter) => [
    ...new Array(memory - given).fill(0),
    ...original.subarray(filter * given, (filter + 1) * given),
  ]);
  const biases = bias ? context.constant(3) : new Int32Array(units);
  const fresh = features(context, context.dense(context.view(source)), filters);
  const shape = [batches, units, rank, memory];
  const silence = type === "int8" ? Uint8Array.of(quantizationOf(stateTensor).zeroPoint) : undefined;
  const state = newView("state", type, shape, silence);
  const output = context.result([batches, units]);
  // The reference ignores the activation of an int8 SVDF.
  const limits = isFloat ? context.activation() : typeLimits("int8");
  const rescale = checkedRescale(
    isFloat
      ? 1
      : (quantizationOf(stateTensor).scale * quantizationOf(timeWeights).scale) /
          quantizationOf(context.output).scale,
  );

  const all = reshape(state, [elementCount(shape)]);
  const older = elementCount(shape) - 1;
  const portable: Code = (writer) => {
    const views = {
      past: state,
      weights: broadcast(constantView(type, weights, shape.slice(1)), shape),
      biases: broadcast(constantView(isFloat ? "float32" : "int32", biases, [units, 1, 1]), shape),
      output: broadcast(reshape(output, [batches, units, 1, 1]), shape),
    };
    const applyFilter = loopNest(
      views,
      2,
      ({ past, weights: weight, biases: start, output: target }, inner) => [
        `${isFloat ? "float" : "int32_t"} sum = ${start};`,
        inner(
          isFloat
            ? `sum += ${past} * ${weight};`
            : `sum = aus_add(sum, ${centered(past, stateTensor)} * ${weight});`,
        ),
        `${target} = ${isFloat ? clamped(type, "sum", limits) : requantized("sum", rescale, context.output)};`,
      ],
    )(writer);
    const shiftState =
      older > 0 ? [copyStep(slice(all, 0, 1, older), slice(all, 0, 0, older)).portable(writer)] : [];
    // The reference adds the zero point after it saturates, so the sum may wrap round.
    const newest = { input: reshape(fresh, shape.with(3, 1)), output: slice(state, 3, memory - 1, 1) };
    const storeNewest = eachElement(newest, (element) => [
      `${element.output} = (${cElement(type)})(${plus(element.input, zeroPointOf(stateTensor))});`,
    ])(writer);
    return sequence([...shiftState, storeNewest, applyFilter]);
  };
  const step = { views: [fresh, state, output], macs: batches * filters * given, portable };
  const zeroPoints = { stateZeroPoint: zeroPointOf(stateTensor), zeroPoint: zeroPointOf(context.output) };
  const timeFilter = { fresh, state, output, limits, weights, biases, rank, memory, rescale, ...zeroPoints };
  context.steps.push(withChoice(step, context.backend.timeFilter?.(timeFilter)));
}
