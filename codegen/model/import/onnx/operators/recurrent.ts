/** ONNX's LSTM, GRU and RNN, as one operator for each direction. */
import { newOperator } from "../../../graph/build.js";
import { need } from "../../../lower/context.js";
import { CELLS, type CellName } from "../../../lower/recurrent.js";
import { at, range, sameShape } from "../../../view.js";
import { define, tensorLike } from "../expression.js";
import { expanded, joined, sliced } from "../layout.js";
import type { Converter, Converters, Node } from "../node.js";
import { elementsOf, held, isConstant, reshaped, type Shape, scalar, stored, type Value } from "../value.js";

const [WEIGHTS, RECURRENT_WEIGHTS, BIASES, LENGTHS, FIRST_STATE, PEEPHOLES] = [1, 2, 3, 4, 5, 7];
const ACTIVATIONS = { LSTM: /^(SigmoidTanhTanh)*$/, GRU: /^(SigmoidTanh)*$/, RNN: /^((Tanh)*|(Relu)*)$/ };

function checkCell(node: Node, name: CellName): void {
  const isAltered = ["clip", "input_forget", "layout"].some((attribute) => node.number(attribute, 0));
  need(
    ACTIVATIONS[name].test(node.texts("activations").join("")) &&
      !isAltered &&
      !node.optional(PEEPHOLES) &&
      (name !== "GRU" || node.number("linear_before_reset", 0)),
    `only the cell of torch.nn.${name} is supported`,
  );
  const lengths = node.optional(LENGTHS);
  need(
    !lengths ||
      (isConstant(lengths) && elementsOf(lengths).every((own: number) => own === node.real.shape[0])),
    "its sequences vary in length; export it without pack_padded_sequence",
  );
}

/** The outputs of one direction: the hidden state at every step, and then each last state. */
function sweep(node: Node, name: CellName, direction: number, isBackward: boolean): Value[] {
  const [times = 0, batches = 0, depth = 0] = node.real.shape;
  const [{ gates, states }, units] = [CELLS[name], at(node.input(RECURRENT_WEIGHTS).shape, -1)];
  const own = (position: number, shape: Shape): Value => {
    const given = node.optional(position);
    if (!given) return expanded(scalar(0), shape);
    need(sameShape(given.shape.slice(1), shape), `its input ${position} has the wrong shape`);
    return reshaped(sliced(given, 0, direction, 1), shape);
  };
  const inTime = (value: Value): Value => (isBackward ? sliced(value, 0, times - 1, times, -1) : value);
  const inputs = [
    inTime(node.real),
    own(WEIGHTS, [gates * units, depth]),
    own(RECURRENT_WEIGHTS, [gates * units, units]),
    own(BIASES, [2 * gates * units]),
    ...range(states).map((state) => own(FIRST_STATE + state, [batches, units])),
  ].map((value) => stored(value));
  const all = tensorLike(node.real.tensor, [times, batches, units]);
  const lasts = range(states).map(() => tensorLike(all, [batches, units]));
  const activation = node.texts("activations")[0] === "Relu" ? "relu" : "tanh";
  define(newOperator(`SEQUENCE_${name}`, inputs, [all, ...lasts], { activation }));
  return [
    inTime(held(all, [times, 1, batches, units])),
    ...lasts.map((last) => held(last, [1, batches, units])),
  ];
}

function recurrent(name: CellName): Converter {
  return (node) => {
    checkCell(node, name);
    need(node.real.shape.length === 3, "its input must have three axes");
    const direction = node.text("direction", "forward");
    const backwards = direction === "bidirectional" ? [false, true] : [direction === "reverse"];
    const sweeps = backwards.map((isBackward, index) => sweep(node, name, index, isBackward));
    return at(sweeps, 0).map((_, output) =>
      joined(
        sweeps.map((own) => at(own, output)),
        output === 0 ? 1 : 0,
      ),
    );
  };
}

export const RECURRENT_CONVERTERS: Converters = {
  LSTM: recurrent("LSTM"),
  GRU: recurrent("GRU"),
  RNN: recurrent("RNN"),
};
