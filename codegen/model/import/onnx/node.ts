/** What the conversion of one ONNX node works with: its inputs and its attributes, checked. */
import { elementCount } from "../../graph/model.js";
import { need } from "../../lower/context.js";
import type { Message } from "./protobuf.js";
import { ATTRIBUTE, NODE } from "./schema.js";
import { elementsOf, type Value } from "./value.js";

/** ONNX calls a list of values a sequence. */
export type Operand = Value | readonly Value[];

/** Returns the node's first outputs. */
export type Converter = (node: Node) => Value | readonly Operand[];
export type Converters = Readonly<Record<string, Converter>>;

export function axisOf(axis: number, rank: number): number {
  need(Number.isInteger(axis) && axis >= -rank && axis < rank, `its axis ${axis} does not exist`);
  return axis < 0 ? axis + rank : axis;
}

/** What a node needs from the file around it. */
export interface Surroundings {
  readonly opset: number;
  tensor(message: Message): Value;
  /** The outputs of a graph that takes no inputs. */
  branch(graph: Message): Operand[];
}

export class Node {
  readonly operands: readonly (Operand | undefined)[];
  readonly outputCount: number;
  readonly file: Surroundings;
  readonly #attributes: ReadonlyMap<string, Message>;

  constructor(message: Message, operands: readonly (Operand | undefined)[], file: Surroundings) {
    this.operands = operands;
    this.outputCount = message.texts(NODE.outputs).length;
    this.file = file;
    this.#attributes = new Map(
      message.messages(NODE.attributes).map((own) => [own.text(ATTRIBUTE.name), own]),
    );
  }

  optional(position: number): Value | undefined {
    const operand = this.operands[position];
    need(!operand || "tensor" in operand, `its input ${position} is a sequence`);
    return operand;
  }

  input(position = 0): Value {
    const value = this.optional(position);
    need(value, `its input ${position} is missing`);
    return value;
  }

  get inputs(): Value[] {
    return [this.input(), ...this.operands.slice(1).map((_, index) => this.input(index + 1))];
  }

  /** The first input, for an operator that works only on real numbers. */
  get real(): Value {
    const value = this.input();
    need(value.tensor.type === "float32", `it works on ${value.tensor.type}, but only float32 is supported`);
    return value;
  }

  /** An attribute that holds numbers. Later opsets moved many of them to an input, at `position`. */
  list(name: string, position?: number): number[] | undefined {
    const value = position === undefined ? undefined : this.optional(position);
    if (value) {
      need(elementCount(value.shape) <= 4096, `its ${name} list is too long`);
      return [...elementsOf(value)];
    }
    const own = this.#attributes.get(name);
    if (!own) return undefined;
    const { integer, integers, float, floats } = ATTRIBUTE;
    const values = own
      .integers(integer)
      .concat(own.integers(integers), own.floats(float), own.floats(floats));
    need(values.length <= 4096, `its ${name} list is too long`);
    return values;
  }

  /** A writer may leave out the value of an attribute that is zero. */
  number(name: string, fallback: number, position?: number): number {
    const values = this.list(name, position);
    return values ? (values[0] ?? 0) : fallback;
  }

  axis(fallback: number, rank = this.input().shape.length): number {
    return axisOf(this.number("axis", fallback), rank);
  }

  text(name: string, fallback: string): string {
    return this.#attributes.get(name)?.text(ATTRIBUTE.text) ?? fallback;
  }

  texts(name: string): string[] {
    return this.#attributes.get(name)?.texts(ATTRIBUTE.texts) ?? [];
  }

  message(name: string, kind: "tensor" | "graph"): Message | undefined {
    return this.#attributes.get(name)?.message(ATTRIBUTE[kind]);
  }
}
