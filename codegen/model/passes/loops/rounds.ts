/** How many times a WHILE runs its body, where that follows from counters alone. */
import { decodeElements, elementCount, type Subgraph, type Tensor } from "../../graph/model.js";

/** An integer that is `start + step * round`. */
interface Counter {
  readonly start: number;
  readonly step: number;
}

function constantOf(tensor: Tensor | undefined): Counter | undefined {
  if (!tensor?.data || tensor.isSparse || elementCount(tensor.shape) !== 1) return undefined;
  if (tensor.type !== "int32" && tensor.type !== "int64") return undefined;
  return { start: decodeElements(tensor.type, tensor.data)[0] ?? 0, step: 0 };
}

/** The constant that `graph` adds to `from` to make `to`. */
export function increment(graph: Subgraph, from?: Tensor, to?: Tensor): number | undefined {
  const sum = graph.operators.find(({ outputs }) => outputs[0] === to);
  if (sum?.name !== "ADD" || (sum.options.activation ?? "none") !== "none") return undefined;
  const position = sum.inputs.indexOf(from);
  return position < 0 ? undefined : constantOf(sum.inputs[1 - position])?.start;
}

/** For how many rounds `high - low` is at least `margin`. */
function roundsApart(low: Counter, high: Counter, margin: number): number {
  const [room, closing] = [high.start - low.start - margin, low.step - high.step];
  if (room < 0) return 0;
  return closing > 0 ? Math.floor(room / closing) + 1 : Infinity;
}

const COMPARISONS: Readonly<Record<string, (a: Counter, b: Counter) => number>> = {
  LESS: (a, b) => roundsApart(a, b, 1),
  LESS_EQUAL: (a, b) => roundsApart(a, b, 0),
  GREATER: (a, b) => roundsApart(b, a, 1),
  GREATER_EQUAL: (a, b) => roundsApart(b, a, 0),
};

/** `starts` are the WHILE's inputs. Returns `undefined` if the count depends on data, or has no end. */
export function countRounds(
  starts: readonly Tensor[],
  condition: Subgraph,
  body: Subgraph,
): number | undefined {
  const counterOf = (tensor: Tensor | undefined): Counter | undefined => {
    const position = tensor ? condition.inputs.indexOf(tensor) : -1;
    if (position < 0 || tensor?.data) return constantOf(tensor);
    const start = constantOf(starts[position])?.start;
    const step = increment(body, body.inputs[position], body.outputs[position]);
    return start === undefined || step === undefined ? undefined : { start, step };
  };
  const roundsTrue = new Map<Tensor | undefined, number>();
  for (const { name, inputs, outputs } of condition.operators) {
    const [a, b] = [counterOf(inputs[0]), counterOf(inputs[1])];
    const rounds =
      name === "LOGICAL_AND"
        ? Math.min(...inputs.map((input) => roundsTrue.get(input) ?? Number.NaN))
        : a && b && COMPARISONS[name]?.(a, b);
    roundsTrue.set(outputs[0], rounds ?? Number.NaN);
  }
  const rounds = roundsTrue.get(condition.outputs[0]);
  return Number.isFinite(rounds) ? rounds : undefined;
}
