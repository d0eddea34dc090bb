/** The names of a model's inputs and outputs, and what a pipeline connects by them. */
import { suggest } from "../../host/common/check.js";
import { InputError } from "../../host/common/errors.js";
import { newOperator, newTensor, subgraphOf } from "./graph/build.js";
import { elementCount, type Model, scaleOf, shapeText, type Tensor, zeroPointOf } from "./graph/model.js";
import { at } from "./view.js";

type Side = "input" | "output";

/** A name that is taken already gets `_2`, `_3` and so on. */
export function distinct(names: readonly string[]): string[] {
  const taken = new Set<string>();
  return names.map((name) => {
    let free = name;
    for (let count = 2; taken.has(free); count++) free = `${name}_${count}`;
    taken.add(free);
    return free;
  });
}

export function portNames(side: Side, tensors: readonly Tensor[]): string[] {
  return distinct(tensors.map(({ name }, position) => name || `${side}${position}`));
}

export interface Wiring {
  /** The output to keep. */
  readonly output?: string | undefined;
  /** For each input that is state, the output that gives its next value. */
  readonly state?: Readonly<Record<string, string>> | undefined;
}

/** Leaves the model one input and one output. Inputs that are state become variables, which start at zero. */
export function wirePorts(model: Model, { output, state = {} }: Wiring): Model {
  const { main, path } = model;
  const tensorsOf = (side: Side): readonly Tensor[] => (side === "input" ? main.inputs : main.outputs);
  const named = (side: Side, name: string): Tensor => {
    const names = portNames(side, tensorsOf(side));
    if (names.includes(name)) return at(tensorsOf(side), names.indexOf(name));
    throw new InputError(`${path}: it has no ${side} ${JSON.stringify(name)}. ${suggest(name, names)}`);
  };
  const only = (side: Side, used: readonly string[], advice: string): Tensor => {
    const left = portNames(side, tensorsOf(side)).filter((name) => !used.includes(name));
    if (left.length === 1) return named(side, at(left, 0));
    const list = left.length > 0 ? `the ${side}s ${left.join(", ")}` : `no ${side} that is not state`;
    throw new InputError(`${path}: it has ${list}. ${advice}`);
  };
  const operators = [...main.operators];
  for (const [inputName, outputName] of Object.entries(state)) {
    const [past, next] = [named("input", inputName), named("output", outputName)];
    if (past.type !== next.type || elementCount(past.shape) !== elementCount(next.shape))
      throw new InputError(
        `${path}: the output ${outputName} is ${next.type} ${shapeText(next.shape)}, so it cannot feed the input ${inputName}, which is ${past.type} ${shapeText(past.shape)}.`,
      );
    const handle = newTensor("resource", []);
    operators.unshift(
      newOperator("VAR_HANDLE", [], [handle], { container: "fed back", variable: inputName }),
      newOperator("READ_VARIABLE", [handle], [past]),
    );
    const isAlike = scaleOf(past) === scaleOf(next) && zeroPointOf(past) === zeroPointOf(next);
    const stored = isAlike ? next : { ...past, shape: next.shape };
    if (!isAlike) operators.push(newOperator("QUANTIZE", [next], [stored]));
    operators.push(newOperator("ASSIGN_VARIABLE", [handle, stored], []));
  }
  const inputs = [
    only(
      "input",
      Object.keys(state),
      "One input takes the signal: name the others in `state`, or fill them in a component of your own.",
    ),
  ];
  const outputs = [
    output === undefined
      ? only("output", Object.values(state), "Choose an output with `output`.")
      : named("output", output),
  ];
  const wired = subgraphOf({ operators, inputs, outputs }, main.tensors);
  return { ...model, main: wired, graphs: model.graphs.with(0, wired) };
}
