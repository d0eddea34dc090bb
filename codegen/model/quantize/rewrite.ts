/** Rewrites a float graph as int8, given the range of each activation. */
import type { Limits } from "../arithmetic/fixed-point.js";
import { newOperator, subgraphOf } from "../graph/build.js";
import { MAX_OPERATORS } from "../graph/limits.js";
import { type Model, type Operator, type Subgraph, scaleOf, type Tensor } from "../graph/model.js";
import { BIASES, CELL, HIDDEN, INPUT_WEIGHTS, RECURRENT_WEIGHTS } from "../lower/lstm.js";
import { variableNames } from "../lower/variables.js";
import { at, range } from "../view.js";
import { ownQuantization, quantizeConstant, quantizeWeights, withQuantization } from "./constants.js";
import {
  FIXED_OUTPUTS,
  hasInt8Form,
  isFloat,
  KEEPS_SCALE,
  LSTM,
  type Quantization,
  WEIGHTED,
} from "./rules.js";
import { chooseScales } from "./scales.js";
import { tooLong } from "./unroll.js";

export interface Quantized {
  readonly model: Model;
  /** For each activation of the float model, the tensor of `model` that holds it. */
  readonly counterparts: ReadonlyMap<Tensor, Tensor>;
}

/** An LSTM's gates take sums with 12 bits of fraction. */
const GATE_SCALE = 2 ** -12;

/** Calibration cannot see an LSTM's cell, so its int16 scale comes from its clip: ±16, or else ±64. */
function cellQuantization({ options: { cellClip = 0 } }: Operator): Quantization {
  return { scale: cellClip > 0 && cellClip <= 16 ? 2 ** -11 : 2 ** -9, zeroPoint: 0 };
}

class Rewriter {
  readonly operators: Operator[] = [];
  /** The forms in which each float activation exists so far. */
  readonly #int8 = new Map<Tensor, Tensor>();
  readonly #float = new Map<Tensor, Tensor>();
  readonly #scales: ReadonlyMap<Tensor | string | undefined, Quantization>;
  readonly #variables: ReadonlyMap<Tensor | undefined, string>;
  /** An unrolled recurrent layer uses its weights at every step. The file should hold them once. */
  readonly #stored = new Map<string, Uint8Array>();

  constructor(
    scales: ReadonlyMap<Tensor | string, Quantization>,
    variables: ReadonlyMap<Tensor | undefined, string>,
  ) {
    this.#scales = scales;
    this.#variables = variables;
  }

  #quantization(tensor: Tensor): Quantization {
    return this.#scales.get(tensor) ?? ownQuantization(tensor, false);
  }

  /** Declares the int8 form of an activation that an operator or the caller will write. */
  newInt8(tensor: Tensor): Tensor {
    if (!isFloat(tensor)) return tensor;
    const int8 = withQuantization(tensor, this.#quantization(tensor));
    this.#int8.set(tensor, int8);
    return int8;
  }

  asInt8(tensor: Tensor): Tensor {
    if (!isFloat(tensor)) return tensor;
    if (tensor.data) return quantizeConstant(tensor, this.#quantization(tensor));
    if (!this.#int8.has(tensor))
      this.operators.push(newOperator("QUANTIZE", [this.#asFloat(tensor)], [this.newInt8(tensor)]));
    return this.#int8.get(tensor) as Tensor;
  }

  #asFloat(tensor: Tensor): Tensor {
    if (!isFloat(tensor) || tensor.data || tensor.isVariable) return tensor;
    const [known, int8] = [this.#float.get(tensor), this.#int8.get(tensor)];
    if (known) return known;
    const float = { ...tensor, name: undefined };
    this.#float.set(tensor, float);
    if (int8) this.operators.push(newOperator("DEQUANTIZE", [int8], [float]));
    return float;
  }

  counterpart(tensor: Tensor): Tensor {
    return this.#int8.get(tensor) ?? this.#float.get(tensor) ?? tensor;
  }

  #lstmInputs(operator: Operator): Operator["inputs"] {
    const given = (position: number): Tensor => operator.inputs[position] as Tensor;
    const inputs = [...operator.inputs];
    const input = this.asInt8(given(0));
    const hidden = withQuantization(given(HIDDEN), this.#quantization(at(operator.outputs, 0)));
    [inputs[0], inputs[HIDDEN]] = [input, hidden];
    inputs[CELL] = withQuantization(given(CELL), cellQuantization(operator), "int16");
    for (const gate of range(4)) {
      const layer = (first: number, source: Tensor, bias?: Tensor): [Tensor, Tensor] =>
        quantizeWeights({
          weights: given(first + gate),
          bias,
          inputScale: scaleOf(source),
          outputScale: GATE_SCALE,
        });
      [inputs[INPUT_WEIGHTS + gate], inputs[BIASES + gate]] = layer(
        INPUT_WEIGHTS,
        input,
        given(BIASES + gate),
      );
      [inputs[RECURRENT_WEIGHTS + gate]] = layer(RECURRENT_WEIGHTS, hidden);
    }
    return inputs;
  }

  #inputs(operator: Operator): Operator["inputs"] {
    const { name, inputs, outputs } = operator;
    if (name === LSTM) return this.#lstmInputs(operator);
    const positions = WEIGHTED[name];
    if (positions) {
      const input = this.asInt8(inputs[positions.input] as Tensor);
      const [weights, bias] = quantizeWeights({
        weights: inputs[1] as Tensor,
        bias: inputs[positions.bias],
        inputScale: scaleOf(input),
        outputScale: this.#quantization(at(outputs, 0)).scale,
        axis: positions.axis,
      });
      return Object.assign([...inputs], { [positions.input]: input, 1: weights, [positions.bias]: bias });
    }
    const shared = KEEPS_SCALE.has(name)
      ? this.#scales.get(this.#variables.get(inputs[0]) ?? outputs[0])
      : undefined;
    return inputs.map((input) =>
      isFloat(input) && input.data
        ? quantizeConstant(input, shared ?? ownQuantization(input, name === "BATCH_MATMUL"))
        : input && this.asInt8(input),
    );
  }

  #storedOnce(tensor: Tensor | undefined): Tensor | undefined {
    if (!tensor?.data || tensor.scales.length === 0) return tensor;
    const key = Buffer.from(tensor.data).toString("latin1");
    if (!this.#stored.has(key)) this.#stored.set(key, tensor.data);
    return { ...tensor, data: this.#stored.get(key) };
  }

  add(operator: Operator): void {
    if (!hasInt8Form(operator)) {
      const inputs = operator.inputs.map((input) => input && this.#asFloat(input));
      this.operators.push({
        ...operator,
        inputs,
        outputs: operator.outputs.map((output) => this.#asFloat(output)),
      });
      return;
    }
    const inputs = this.#inputs(operator).map((input) => this.#storedOnce(input));
    const outputs = operator.outputs.map((output) => this.newInt8(output));
    const fixed = FIXED_OUTPUTS[operator.name];
    if (!fixed || fixed === this.#scales.get(operator.outputs[0])) {
      this.operators.push({ ...operator, inputs, outputs });
      return;
    }
    const direct = withQuantization({ ...at(outputs, 0), name: undefined }, fixed);
    this.operators.push(
      { ...operator, inputs, outputs: [direct] },
      newOperator("QUANTIZE", [direct], outputs),
    );
  }
}

/** `ranges` has every float activation of a model from `prepare`. Float inputs and outputs become int8. */
export function rewriteAsInt8(model: Model, ranges: ReadonlyMap<Tensor, Limits>): Quantized {
  const [scales, variables] = [chooseScales(model, ranges), variableNames(model)];
  const rewrite = (graph: Subgraph, activations: readonly Tensor[]): Subgraph => {
    const rewriter = new Rewriter(scales, variables);
    const inputs = graph.inputs.map((tensor) => rewriter.newInt8(tensor));
    for (const operator of graph.operators) rewriter.add(operator);
    const outputs = graph.outputs.map((tensor) => rewriter.asInt8(tensor));
    const first = activations.map((tensor) => rewriter.counterpart(tensor));
    return subgraphOf({ operators: rewriter.operators, inputs, outputs }, first);
  };
  const activations = [...ranges.keys()];
  const main = rewrite(model.main, activations);
  if (main.operators.length > MAX_OPERATORS) throw tooLong(model.path);
  return {
    model: { ...model, main, graphs: [main, ...model.graphs.slice(1).map((graph) => rewrite(graph, []))] },
    counterparts: new Map(activations.map((tensor, index) => [tensor, at(main.tensors, index)])),
  };
}
