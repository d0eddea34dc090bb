/** A graph under construction: each tensor leads to the operator that makes it, so what is unused drops out. */
import { newOperator, newTensor } from "../../graph/build.js";
import { MAX_OPERATORS } from "../../graph/limits.js";
import type { Operator, Tensor } from "../../graph/model.js";
import type { Options } from "../../graph/options.js";
import { need } from "../../lower/context.js";

const producers = new WeakMap<Tensor, Operator>();

export type Encoding = Pick<Tensor, "type" | "scales" | "zeroPoints">;

export function plain(type: string): Encoding {
  return { type, scales: [], zeroPoints: [] };
}

export function tensorLike({ type, scales, zeroPoints }: Encoding, shape: readonly number[]): Tensor {
  return newTensor(type, shape, { scales, zeroPoints });
}

export function producerOf(tensor: Tensor | undefined): Operator | undefined {
  return tensor && producers.get(tensor);
}

/** Makes `operator` the way in which its outputs are computed, in the place of any earlier one. */
export function define(operator: Operator): void {
  for (const output of operator.outputs) producers.set(output, operator);
}

/** Returns the output of a new operator. */
export function apply(
  name: string,
  inputs: Operator["inputs"],
  encoding: Encoding,
  shape: readonly number[],
  options: Partial<Options> = {},
): Tensor {
  const output = tensorLike(encoding, shape);
  define(newOperator(name, inputs, [output], options));
  return output;
}

/** The operators that `outputs` depend on, each after those that make its inputs. */
export function operatorsFor(outputs: readonly Tensor[], limit = 4 * MAX_OPERATORS): Operator[] {
  const [seen, ordered] = [new Set<Operator>(), new Set<Operator>()];
  const stack = outputs.toReversed().flatMap((output) => producerOf(output) ?? []);
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    if (seen.has(top)) {
      ordered.add(top);
      stack.pop();
      continue;
    }
    seen.add(top);
    need(seen.size <= limit, `it has more than ${MAX_OPERATORS} operators; shorten what the export unrolls`);
    for (const input of top.inputs.toReversed()) {
      const producer = producerOf(input);
      if (producer && !seen.has(producer)) stack.push(producer);
    }
  }
  return [...ordered];
}
