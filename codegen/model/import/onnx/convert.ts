/** Converts the nodes that an ONNX graph's outputs depend on, and reports all that cannot be at once. */
import { MAX_TENSORS } from "../../graph/limits.js";
import { elementCount } from "../../graph/model.js";
import { need, Unsupported } from "../../lower/context.js";
import { DamagedModel } from "../tflite/flatbuffer.js";
import { Node, type Operand, type Surroundings } from "./node.js";
import { adviceFor, CONVERTERS } from "./operators/index.js";
import type { Message } from "./protobuf.js";
import { ATTRIBUTE, GRAPH, NODE, TENSOR, VALUE } from "./schema.js";
import { type DataFiles, printable, readTensor } from "./tensors.js";
import { isConstant, type Value } from "./value.js";

const MAX_NESTING = 8;
const MAX_OPERANDS = 4096;
/** Keeps the time and the memory of folding constants in bounds, whatever the file claims. */
const MAX_FOLDED_ELEMENTS = 50_000_000;
const MAX_LISTED = 3;

/** The names that a node reads. A branch may read those of the graph around it. */
function namesReadBy(node: Message, nesting = 0): string[] {
  need(nesting <= MAX_NESTING, "its branches are nested too deeply");
  const graphs = node.messages(NODE.attributes).flatMap((own) => own.message(ATTRIBUTE.graph) ?? []);
  const inner = graphs.flatMap((graph) =>
    graph.messages(GRAPH.nodes).flatMap((own) => namesReadBy(own, nesting + 1)),
  );
  return [...node.texts(NODE.inputs).filter(Boolean), ...inner];
}

function operatorOf(node: Message): string {
  const domain = node.text(NODE.domain).replace(/^ai\.onnx$/, "");
  return printable([domain, node.text(NODE.operator)].filter(Boolean).join("."));
}

export class Conversion implements Surroundings {
  readonly opset: number;
  readonly #files: DataFiles;
  /** `undefined` stands for the output of a node that was refused. */
  readonly #values: Map<string, Operand | undefined>;
  readonly #problems = new Map<string, { operator: string; problem: string; nodes: string[] }>();
  #foldedElements = 0;
  #nodes = 0;

  constructor(opset: number, files: DataFiles, inputs: ReadonlyMap<string, Value>) {
    this.opset = opset;
    this.#files = files;
    this.#values = new Map(inputs);
  }

  tensor(message: Message): Value {
    return readTensor(message, this.#files);
  }

  branch(graph: Message): Operand[] {
    const outputs = this.#graph(graph);
    need(outputs.every(Boolean), "one of its branches is not supported");
    return outputs as Operand[];
  }

  /** The outputs of the main graph. */
  run(graph: Message): Value[] {
    const outputs = this.#graph(graph);
    const groups = [...this.#problems.values()];
    const count = groups.reduce((sum, { nodes }) => sum + nodes.length, 0);
    const lines = groups.slice(0, 20).map(({ operator, problem, nodes }) => {
      const more = nodes.length > MAX_LISTED ? ` and ${nodes.length - MAX_LISTED} more` : "";
      return `  ${operator} (node${nodes.length > 1 ? "s" : ""} ${nodes.slice(0, MAX_LISTED).join(", ")}${more}): ${problem}`;
    });
    need(
      count === 0,
      `${count === 1 ? "1 operator is" : `${count} operators are`} not supported:\n${lines.join("\n")}`,
    );
    return outputs.map((output) => {
      need(output && "tensor" in output, "an output is a sequence; return its tensors one by one");
      return output;
    });
  }

  #lookUp(name: string): Operand | undefined {
    if (!this.#values.has(name)) throw new DamagedModel(`nothing gives "${printable(name)}" a value`);
    return this.#values.get(name);
  }

  #count(operands: readonly (Operand | undefined)[]): void {
    for (const value of operands.flat())
      this.#foldedElements += value && isConstant(value) ? elementCount(value.shape) : 1;
    need(
      this.#foldedElements <= MAX_FOLDED_ELEMENTS,
      `its nodes use more than ${MAX_FOLDED_ELEMENTS} constant values in all`,
    );
  }

  #graph(graph: Message): (Operand | undefined)[] {
    const outputs = graph.messages(GRAPH.outputs).map((output) => output.text(VALUE.name));
    const nodes = [...graph.messages(GRAPH.nodes).entries()];
    this.#nodes += nodes.length;
    need(
      this.#nodes <= MAX_TENSORS,
      `it has more than ${MAX_TENSORS} nodes; shorten what the export unrolls`,
    );
    const wanted = new Set(outputs);
    const needed = nodes.reverse().filter(([, node]) => {
      const isNeeded = node.texts(NODE.outputs).some((name) => wanted.has(name));
      if (isNeeded) for (const name of namesReadBy(node)) wanted.add(name);
      return isNeeded;
    });
    for (const message of graph
      .messages(GRAPH.initializers)
      .filter((own) => wanted.has(own.text(TENSOR.name)))) {
      const value = this.tensor(message);
      this.#count([value]);
      this.#values.set(message.text(TENSOR.name), value);
    }
    for (const [index, node] of needed.reverse()) this.#node(node, index, wanted);
    return outputs.map((name) => this.#lookUp(name));
  }

  #node(message: Message, index: number, wanted: ReadonlySet<string>): void {
    const [operator, inputs, outputs] = [
      operatorOf(message),
      message.texts(NODE.inputs),
      message.texts(NODE.outputs),
    ];
    if (Math.max(inputs.length, outputs.length) > MAX_OPERANDS)
      throw new DamagedModel("a node has too many operands");
    const operands = inputs.map((name) => (name ? this.#lookUp(name) : undefined));
    if (operator !== "Shape") this.#count(operands);
    let results: readonly Operand[] = [];
    try {
      const convert = CONVERTERS.get(operator);
      need(convert, adviceFor(operator));
      if (inputs.every((name, position) => !name || operands[position])) {
        const given = convert(new Node(message, operands, this));
        const all = "tensor" in given ? [given] : given;
        const unknown = outputs.findIndex((name, position) => position >= all.length && wanted.has(name));
        need(unknown < 0, `its output ${unknown} is not supported; use only the first`);
        results = all;
      }
    } catch (error) {
      // A RangeError comes from a shape or a list that lacks an entry which the operator must have.
      if (!(error instanceof Unsupported || error instanceof RangeError)) throw error;
      const problem = error instanceof Unsupported ? error.message : "its inputs or attributes are not valid";
      const group = this.#problems.get(operator + problem) ?? { operator, problem, nodes: [] };
      group.nodes.push(printable(message.text(NODE.name)) || String(index));
      this.#problems.set(operator + problem, group);
    }
    this.#count(results);
    for (const [position, name] of outputs.entries()) this.#values.set(name, results[position]);
  }
}
