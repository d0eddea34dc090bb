/**
 * Float recurrent layers whose state is an input and an output, as in PyTorch. The inputs are the sequence (time by
 * batch by depth), the weights for it, those for the hidden state, the biases of both, and each first state.
 * The outputs are the hidden state at every step, and each last state. The gates are in ONNX's order.
 */
import { elementCount } from "../graph/model.js";
import { forLoop, sequence } from "../loops.js";
import type { Code } from "../lowered.js";
import { at, range, reshape, slice, type View } from "../view.js";
import { type Context, type Lowering, need } from "./context.js";
import { floatDense } from "./dense.js";
import { floatCall } from "./expressions.js";

const [WEIGHTS, RECURRENT_WEIGHTS, BIASES, FIRST_STATE] = [1, 2, 3, 4];

/** The C of what a cell computes with. */
interface Terms {
  /** A gate's sum over the input, with its bias. */
  fromInput(gate: number): string;
  fromHidden(gate: number): string;
  /** The logistic function of both sums. */
  gate(gate: number): string;
  activation(argument: string): string;
}

interface Cell {
  readonly gates: number;
  readonly states: number;
  /** Statements that update `hidden[unit]`, and `cell[unit]` if there are two states. */
  update(terms: Terms): string[];
}

export const CELLS = {
  LSTM: {
    gates: 4,
    states: 2,
    update: ({ fromInput, fromHidden, gate, activation }): string[] => [
      `const float candidate = ${activation(`${fromInput(3)} + ${fromHidden(3)}`)};`,
      `cell[unit] = ${gate(2)} * cell[unit] + ${gate(0)} * candidate;`,
      `hidden[unit] = ${gate(1)} * ${activation("cell[unit]")};`,
    ],
  },
  GRU: {
    gates: 3,
    states: 1,
    update: ({ fromInput, fromHidden, gate, activation }): string[] => [
      `const float candidate = ${activation(`${fromInput(2)} + ${gate(1)} * ${fromHidden(2)}`)};`,
      `hidden[unit] = candidate + ${gate(0)} * (hidden[unit] - candidate);`,
    ],
  },
  RNN: {
    gates: 1,
    states: 1,
    update: ({ fromInput, fromHidden, activation }): string[] => [
      `hidden[unit] = ${activation(`${fromInput(0)} + ${fromHidden(0)}`)};`,
    ],
  },
} satisfies Record<string, Cell>;

export type CellName = keyof typeof CELLS;

function recurrent(context: Context, { gates, states: stateCount, update }: Cell): void {
  const operands = range(FIRST_STATE + stateCount).map((position) => context.input(position));
  context.commonType(operands, ["float32"]);
  need(
    operands.slice(WEIGHTS, FIRST_STATE).every(({ data }) => data),
    "its weights must be constants",
  );
  const input = context.dense(context.inputView(0));
  const [times = 1, batches = 1, depth = 1] = input.shape;
  const units = elementCount(context.input(FIRST_STATE).shape) / batches;
  const width = gates * units;
  context.expectShape([width, depth], context.input(WEIGHTS));
  context.expectShape([width, units], context.input(RECURRENT_WEIGHTS));
  context.expectShape([2 * width], context.input(BIASES));
  const biases = context.constant(BIASES);
  const states = range(stateCount).map((state) => {
    const view = context.copyToScratch(context.inputView(FIRST_STATE + state));
    context.bind(view, at(context.operator.outputs, 1 + state));
    return reshape(view, [batches, units]);
  });
  const output = context.result([times, batches, units]);
  const [fromInput, fromHidden] = [
    context.temporary("float32", [batches, width]),
    context.temporary("float32", [batches, width]),
  ];
  const firstRows = reshape(slice(input, 0, 0, 1), [batches, depth]);
  const { backend } = context;
  const parts = [
    floatDense(backend, firstRows, context.inputView(WEIGHTS), fromInput, ` + time * ${batches * depth}`),
    floatDense(backend, at(states, 0), context.inputView(RECURRENT_WEIGHTS), fromHidden),
  ];
  const cells: Code = (writer) => {
    const table = writer.array("biases", "float32", biases);
    const row = (name: string, view: View, size: number, start = ""): string =>
      `float *${name} = ${writer.pointer(view)} + ${start}batch * ${size};`;
    const sum = (name: string, first: number, gate: number): string =>
      `(${name}[${gate * units} + unit] + ${table}[${first + gate * units} + unit])`;
    const terms: Terms = {
      fromInput: (gate) => sum("from_input", 0, gate),
      fromHidden: (gate) => sum("from_hidden", width, gate),
      gate: (gate) => floatCall(writer, "logistic", `${terms.fromInput(gate)} + ${terms.fromHidden(gate)}`),
      activation: (argument) =>
        context.options.activation === "relu"
          ? `aus_clamp_float(${argument}, 0.0f, AUS_INFINITY)`
          : floatCall(writer, "tanh", argument),
    };
    return forLoop(
      "batch",
      batches,
      row("from_input", fromInput, width),
      row("from_hidden", fromHidden, width),
      ...states.map((state, index) => row(index === 0 ? "hidden" : "cell", state, units)),
      row("output", output, units, `time * ${batches * units} + `),
      forLoop("unit", units, ...update(terms), "output[unit] = hidden[unit];"),
    );
  };
  const loop =
    (codes: readonly Code[]): Code =>
    (writer): string =>
      forLoop("time", times, sequence([...codes, cells].map((code) => code(writer))));
  context.steps.push({
    views: [...parts.flatMap((part) => part.views), input, ...states, output],
    macs: times * batches * width * (depth + units),
    portable: loop(parts.map((part) => part.portable)),
    condition: at(parts, 0).condition,
    tuned: backend.floatDense && loop(parts.map((part) => part.tuned ?? part.portable)),
  });
}

export const RECURRENT_LOWERINGS: Readonly<Record<string, Lowering>> = {
  SEQUENCE_LSTM: (context) => recurrent(context, CELLS.LSTM),
  SEQUENCE_GRU: (context) => recurrent(context, CELLS.GRU),
  SEQUENCE_RNN: (context) => recurrent(context, CELLS.RNN),
};
