/** ONNX's operators that work element by element. */
import { elementCount, isElementType } from "../../../graph/model.js";
import { need } from "../../../lower/context.js";
import { at } from "../../../view.js";
import {
  add,
  cast,
  combined,
  divide,
  type Formula,
  folded,
  mapped,
  multiply,
  subtract,
} from "../arithmetic.js";
import type { Converter, Converters, Node } from "../node.js";
import { typeName } from "../schema.js";
import { elementsOf, isConstant, scalar, typeOf, type Value, withRank } from "../value.js";

const RELUS: Readonly<Record<string, string>> = {
  "0,Infinity": "RELU",
  "0,6": "RELU6",
  "-1,1": "RELU_N1_TO_1",
  "0,1": "RELU_0_TO_1",
};

const unary =
  (name: string): Converter =>
  (node): Value =>
    mapped(name, node.input());
const binary =
  (name: string): Converter =>
  (node): Value =>
    combined(name, node.input(), node.input(1));
const variadic =
  (name: string): Converter =>
  (node): Value =>
    node.inputs.reduce((a, b) => combined(name, a, b));

function onConstants(formula: Formula): Converter {
  return (node) => {
    need(
      node.inputs.every(isConstant),
      "it is supported only on constants and shapes, and not on what depends on the input",
    );
    return folded(formula, node.inputs.slice(0, 2), typeOf(node.input()));
  };
}

function clipped(value: Value, min: number, max: number): Value {
  const [relu, type] = [RELUS[`${min},${max}`], typeOf(value)];
  if (relu && type === "float32" && !isConstant(value)) return mapped(relu, value);
  const raised = min === -Infinity ? value : combined("MAXIMUM", value, scalar(min, type));
  return max === Infinity ? raised : combined("MINIMUM", raised, scalar(max, type));
}

function power(node: Node): Value {
  const [base, exponents] = [node.input(), node.input(1)];
  if (isConstant(base) && isConstant(exponents)) return folded(Math.pow, [base, exponents], typeOf(base));
  if (!isConstant(exponents) || elementCount(exponents.shape) !== 1) {
    need(
      isConstant(base) && elementsOf(base).every((value: number) => value > 0),
      "its exponent must be one constant",
    );
    return mapped("EXP", multiply(cast(exponents, "float32"), mapped("LOG", node.real)));
  }
  const raised = (exponent: number): Value => {
    if (exponent < 0) return divide(1, raised(-exponent));
    if (exponent === 1) return node.real;
    if (exponent === 0.5) return mapped("SQRT", node.real);
    need(exponent > 0 && exponent < 2 ** 16, "its exponent is out of range");
    if (!Number.isInteger(exponent)) return mapped("EXP", multiply(mapped("LOG", node.real), exponent));
    const square = mapped("SQUARE", raised(Math.floor(exponent / 2)));
    return exponent % 2 === 0 ? square : multiply(square, node.real);
  };
  return withRank(raised(at(elementsOf(exponents), 0)), Math.max(base.shape.length, exponents.shape.length));
}

/** In a form that does not overflow. */
function softplus(value: Value): Value {
  const small = mapped("EXP", mapped("NEG", mapped("ABS", value)));
  return add(mapped("RELU", value), mapped("LOG", add(small, 1)));
}

function elu(value: Value, alpha: number): Value {
  const unit = mapped("ELU", value);
  return alpha === 1 ? unit : mapped("LEAKY_RELU", unit, { alpha });
}

function castTo(node: Node): Value {
  const type = typeName(node.number("to", 0)).replace("float64", "float32");
  need(isElementType(type), `it makes values that are ${type}; export the model in float32`);
  return cast(node.input(), type);
}

export const ELEMENTWISE_CONVERTERS: Converters = {
  Add: binary("ADD"),
  Sub: binary("SUB"),
  Mul: binary("MUL"),
  Div: binary("DIV"),
  Sum: variadic("ADD"),
  Min: variadic("MINIMUM"),
  Max: variadic("MAXIMUM"),
  Pow: power,
  Less: binary("LESS"),
  LessOrEqual: binary("LESS_EQUAL"),
  Greater: binary("GREATER"),
  GreaterOrEqual: binary("GREATER_EQUAL"),
  Equal: binary("EQUAL"),
  And: binary("LOGICAL_AND"),
  Or: binary("LOGICAL_OR"),
  Xor: binary("NOT_EQUAL"),
  Not: unary("LOGICAL_NOT"),
  IsNaN: (node) => combined("NOT_EQUAL", node.real, node.real),
  Where: (node) => combined("SELECT_V2", node.input(), node.input(1), node.input(2)),
  Cast: castTo,
  CastLike: (node) => cast(node.input(), typeOf(node.input(1))),
  Neg: unary("NEG"),
  Abs: unary("ABS"),
  Sqrt: unary("SQRT"),
  Exp: unary("EXP"),
  Log: unary("LOG"),
  Erf: unary("ERF"),
  Reciprocal: (node) => divide(1, node.real),
  Sign: (node) =>
    subtract(
      cast(combined("GREATER", node.real, 0), "float32"),
      cast(combined("LESS", node.real, 0), "float32"),
    ),
  Relu: unary("RELU"),
  Tanh: unary("TANH"),
  Sigmoid: unary("LOGISTIC"),
  HardSwish: unary("HARD_SWISH"),
  Clip: (node) => clipped(node.input(), node.number("min", -Infinity, 1), node.number("max", Infinity, 2)),
  LeakyRelu: (node) => mapped("LEAKY_RELU", node.real, { alpha: node.number("alpha", 0.01) }),
  PRelu: binary("PRELU"),
  Gelu: (node) => mapped("GELU", node.real, { isApproximate: node.text("approximate", "none") === "tanh" }),
  Elu: (node) => elu(node.real, node.number("alpha", 1)),
  Selu: (node) => multiply(elu(node.real, node.number("alpha", 1.6732632)), node.number("gamma", 1.050701)),
  Celu: (node) => multiply(elu(divide(node.real, node.number("alpha", 1)), 1), node.number("alpha", 1)),
  HardSigmoid: (node) =>
    clipped(add(multiply(node.real, node.number("alpha", 0.2)), node.number("beta", 0.5)), 0, 1),
  Softplus: (node) => softplus(node.real),
  Softsign: (node) => divide(node.real, add(mapped("ABS", node.real), 1)),
  Mish: (node) => multiply(node.real, mapped("TANH", softplus(node.real))),
  Swish: (node) => multiply(node.real, mapped("LOGISTIC", multiply(node.real, node.number("alpha", 1)))),
  Floor: onConstants(Math.floor),
  Ceil: onConstants(Math.ceil),
  Sin: onConstants(Math.sin),
  Cos: onConstants(Math.cos),
  Mod: (node) =>
    onConstants(node.number("fmod", 0) ? (a, b) => a % b : (a, b) => a - b * Math.floor(a / b))(node),
};
