/** The names of a model's inputs and outputs, and what a pipeline connects by them. */
import { suggest } from "../../host/common/check.js";
import { InputError } from "../../host/common/errors.js";
import { newOperator, newTensor, subgraphOf, withTensors } from "./graph/build.js";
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
  /** The inputs that signals fill, where there are several. */
  readonly inputs?: readonly string[] | undefined;
  /** The output to keep. */
  readonly output?: string | undefined;
  /** For each input that is state, the output that gives its next value. */
  readonly state?: Readonly<Record<string, string>> | undefined;
}

/**
 * Leaves the model one output, and the inputs that signals fill. Those keep their order, and are renamed `input0`,
 * `input1` and so on in the order of the signals. Inputs that are state become variables, which start at zero.
 */
export function wirePorts(model: Model, { inputs: filled, output, state = {} }: Wiring): Model {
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
  const advice = "Give each a signal by its name, as in infer({ a, b }, …), or name it in `state`.";
  const inputs = filled?.map((name) => named("input", name)) ?? [only("input", Object.keys(state), advice)];
  const uses = [...inputs, ...Object.keys(state).map((name) => named("input", name))];
  for (const [position, name] of portNames("input", main.inputs).entries()) {
    const count = uses.filter((tensor) => tensor === main.inputs[position]).length;
    if (count !== 1)
      throw new InputError(
        `${path}: the input ${name} ${count === 0 ? `gets no values. ${advice}` : "gets both a signal and state."}`,
      );
  }
  const outputs = [
    output === undefined
      ? only("output", Object.values(state), "Choose an output with `output`.")
      : named("output", output),
  ];
  const renamed = new Map(inputs.map((input, position) => [input, { ...input, name: `input${position}` }]));
  const latest = (tensor: Tensor): Tensor => renamed.get(tensor) ?? tensor;
  const wired = subgraphOf(
    {
      operators: operators.map((each) => withTensors(each, latest)),
      inputs: main.inputs.filter((input) => renamed.has(input)).map(latest),
      outputs: outputs.map(latest),
    },
    main.tensors.map(latest),
  );
  return { ...model, main: wired, graphs: model.graphs.with(0, wired) };
}
