/** Operators whose indices are known only at run time. An index outside its tensor counts as the nearest inside. */
import { elementCount } from "../graph/model.js";
import { eachElement, loopNest } from "../loops.js";
import { at, broadcast, range, slice, type View } from "../view.js";
import { type Context, type Lowering, need } from "./context.js";

function indexView(context: Context, position: number): View {
  const view = context.inputView(position);
  need(view.type === "int32" || view.type === "int64", "its indices are not int32 or int64");
  return view;
}

const bounded = (index: string, last: number): string =>
  `(${index} < 0 ? 0 : ${index} > ${last} ? ${last} : (int)${index})`;

const shifted = (element: string): string => element.replace(/]$/, " + shift]");

export function gatherAtRunTime(context: Context, table: View, indexPosition: number, axis: number): void {
  const given = indexView(context, indexPosition);
  const shape = table.shape.toSpliced(axis, 1, ...given.shape);
  const zeros = (count: number): number[] => range(count).fill(0);
  const innerRank = table.shape.length - axis - 1;
  const views = {
    input: { ...table, shape, strides: table.strides.toSpliced(axis, 1, ...zeros(given.shape.length)) },
    indices: { ...given, shape, strides: [...zeros(axis), ...given.strides, ...zeros(innerRank)] },
    output: context.result(shape),
  };
  const portable = loopNest(views, innerRank, ({ input, indices, output }, inner) => [
    `const int shift = ${bounded(indices, at(table.shape, axis) - 1)} * ${at(table.strides, axis)};`,
    inner(`${output} = ${shifted(input)};`),
  ]);
  context.steps.push({ views: Object.values(views), portable });
}

/** A DYNAMIC_UPDATE_SLICE that writes into `target`. Axes for which it lists no start begin at 0. */
export function updateInPlace(context: Context, target: View): void {
  const [given, listed] = [context.inputView(1), indexView(context, 2)];
  const missing = target.shape.length - given.shape.length;
  const input = broadcast(given, [...range(missing).fill(1), ...given.shape]);
  const room = target.shape.map((size, axis) => size - at(input.shape, axis));
  need(
    given.type === target.type && missing >= 0 && room.every((each) => each >= 0),
    "its update does not fit its input",
  );
  const starts = context.dense(listed);
  const output = input.shape.reduce((view, size, axis) => slice(view, axis, 0, size), target);
  const copy = eachElement({ input, output }, (element) => [
    `${shifted(element.output)} = ${element.input};`,
  ]);
  const moving = range(elementCount(starts.shape)).filter((axis) => room[axis]);
  context.steps.push({
    views: moving.length > 0 ? [input, starts, target] : [input, target],
    portable(writer): string {
      const terms = moving.map(
        (axis) =>
          `${bounded(`(${writer.pointer(starts)})[${axis}]`, at(room, axis))} * ${at(target.strides, axis)}`,
      );
      return `const int shift = ${terms.join(" + ") || 0};\n${copy(writer)}`;
    },
  });
  context.bind(target);
}

export const INDEXED_LOWERINGS: Readonly<Record<string, Lowering>> = {
  DYNAMIC_UPDATE_SLICE: (context) => updateInPlace(context, context.copyToScratch(context.inputView(0))),
  EMBEDDING_LOOKUP(context): void {
    const table = context.inputView(1);
    gatherAtRunTime(context, table, 0, context.axis(0, table.shape.length));
  },
};
