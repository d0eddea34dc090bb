/** Writes PyTorch's recurrent layers step by step, in operators that a .tflite file can hold. See lower/recurrent.ts. */
import { newConstant, newOperator, newTensor } from "../graph/build.js";
import { MAX_OPERATORS } from "../graph/limits.js";
import { decodeElements, type Operator, type Tensor } from "../graph/model.js";
import type { Options } from "../graph/options.js";
import { at, range } from "../view.js";
import { tooLong } from "./unroll.js";

type Five = [Tensor, Tensor, Tensor, Tensor, Tensor];

class Steps {
  readonly operators: Operator[] = [];

  add(
    name: string,
    inputs: readonly Tensor[],
    shapes: readonly (readonly number[])[],
    options?: Partial<Options>,
  ): Tensor[] {
    const outputs = shapes.map((shape) => newTensor("float32", shape));
    this.operators.push(newOperator(name, inputs, outputs, options));
    return outputs;
  }

  /** An element-wise operator. */
  each(name: string, ...inputs: Tensor[]): Tensor {
    return at(this.add(name, inputs, [at(inputs, 0).shape]), 0);
  }

  gates(sums: Tensor, count: number): Five {
    const shape = sums.shape.with(1, at(sums.shape, 1) / count);
    return this.add(
      "SPLIT",
      [newConstant("int32", [], [1]), sums],
      range(count).map(() => shape),
    ) as Five;
  }

  /** The next hidden state, and then an LSTM's next cell. */
  cell(
    { name, options }: Operator,
    fromInput: Tensor,
    fromHidden: Tensor,
    states: readonly Tensor[],
  ): Tensor[] {
    const activation = (sum: Tensor): Tensor =>
      this.each(options.activation === "relu" ? "RELU" : "TANH", sum);
    const gated = (gate: Tensor, value: Tensor): Tensor =>
      this.each("MUL", this.each("LOGISTIC", gate), value);
    if (name === "SEQUENCE_GRU") {
      const [[update, reset, fresh], [oldUpdate, oldReset, old]] = [
        this.gates(fromInput, 3),
        this.gates(fromHidden, 3),
      ];
      const candidate = activation(this.each("ADD", fresh, gated(this.each("ADD", reset, oldReset), old)));
      const kept = gated(this.each("ADD", update, oldUpdate), this.each("SUB", at(states, 0), candidate));
      return [this.each("ADD", candidate, kept)];
    }
    const sums = this.each("ADD", fromInput, fromHidden);
    if (name === "SEQUENCE_RNN") return [activation(sums)];
    const [input, output, forget, candidate] = this.gates(sums, 4);
    const cell = this.each("ADD", gated(forget, at(states, 1)), gated(input, activation(candidate)));
    return [gated(output, activation(cell)), cell];
  }
}

/** Any other operator stays as it is. `path` names the model. */
export function stepByStep(operator: Operator, path: string): Operator[] {
  if (!operator.name.startsWith("SEQUENCE_")) return [operator];
  const [sequence, weights, recurrentWeights, biases, ...firstStates] = operator.inputs as [
    ...Five,
    ...Tensor[],
  ];
  const [times = 1, batches = 1, depth = 1] = sequence.shape;
  const width = at(weights.shape, 0);
  const values = decodeElements("float32", biases.data as Uint8Array);
  const halves = [0, width].map((first) =>
    newConstant("float32", [width], values.subarray(first, first + width)),
  );
  const steps = new Steps();
  const dense = (...inputs: Tensor[]): Tensor =>
    at(steps.add("FULLY_CONNECTED", inputs, [[batches, width]]), 0);
  let states: Tensor[] = firstStates;
  const hiddens = steps
    .add(
      "UNPACK",
      [sequence],
      range(times).map(() => [batches, depth]),
    )
    .map((row) => {
      if (steps.operators.length > MAX_OPERATORS) throw tooLong(path);
      states = steps.cell(
        operator,
        dense(row, weights, at(halves, 0)),
        dense(at(states, 0), recurrentWeights, at(halves, 1)),
        states,
      );
      return at(states, 0);
    });
  const lasts = states.map((state, index) =>
    newOperator("RESHAPE", [state], [at(operator.outputs, 1 + index)]),
  );
  return [...steps.operators, newOperator("PACK", hiddens, [at(operator.outputs, 0)]), ...lasts];
}
