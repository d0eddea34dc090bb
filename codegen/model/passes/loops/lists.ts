/**
 * A recurrent layer gathers its results in a tensor list. Here a list becomes a tensor with the items along
 * its first axis, and writing an item becomes a DYNAMIC_UPDATE_SLICE, which a loop does in place.
 */
import { elementCount, type Operator, type Subgraph, type Tensor } from "../../graph/model.js";
import { Context, ifSupported, need } from "../../lower/context.js";
import { at } from "../../view.js";
import { increment } from "./rounds.js";

/**
 * The converter spells "list[index] = item" as a concatenation of the items before the index, the new item
 * and the items after it, whose sizes change from round to round.
 */
function itemWrite(
  graph: Subgraph,
  writers: ReadonlyMap<Tensor | undefined, Operator>,
  join: Operator,
): Operator {
  const written = (tensor: Tensor | undefined, name: RegExp): Context => {
    const writer = writers.get(tensor);
    need(writer && name.test(writer.name), "it is not part of the pattern");
    return new Context(writer);
  };
  const isAll = (context: Context, position: number, value: number): boolean =>
    context.integers(position).every((each) => each === value);
  /** The index in a list of the form [index, rest, rest, …]. */
  const leading = (list: Tensor, rest: number): Tensor => {
    const parts = written(list, /^CONCATENATION$/);
    need(parts.operator.inputs.length === 2 && isAll(parts, 1, rest), "it cuts another axis");
    return written(parts.input(0), /^(RESHAPE|EXPAND_DIMS)$/).input(0);
  };
  need(join.inputs.length === 3 && new Context(join).options.axis === 0, "it joins something else");
  const [before, after] = [written(join.inputs[0], /^SLICE$/), written(join.inputs[2], /^SLICE$/)];
  const [list, index] = [before.input(0), leading(before.input(2), -1)];
  need(
    after.input(0) === list &&
      isAll(before, 1, 0) &&
      isAll(after, 2, -1) &&
      join.inputs[1]?.shape[0] === 1 &&
      increment(graph, index, leading(after.input(1), 0)) === 1,
    "it does not replace one item",
  );
  return { ...join, name: "DYNAMIC_UPDATE_SLICE", inputs: [list, join.inputs[1], index], options: {} };
}

/** The slices that this leaves unused are never lowered. */
export function withItemWrites(graph: Subgraph): Subgraph {
  const writers = new Map(graph.operators.map((operator) => [operator.outputs[0], operator]));
  const operators = graph.operators.map(
    (operator) =>
      (operator.name === "CONCATENATION" && ifSupported(() => itemWrite(graph, writers, operator))) ||
      operator,
  );
  return { ...graph, operators };
}

/** An operator of the graph's own in the place of one on lists, and what its output really is. */
interface Replacement {
  readonly name: string;
  readonly inputs: readonly Tensor[];
  readonly like: Tensor;
}

const unchanged = (context: Context): Replacement => {
  const like = context.input(0);
  need(like.type !== "variant", "nothing is written to its list");
  return { name: "RESHAPE", inputs: [like], like };
};

const REPLACEMENTS: Readonly<Record<string, (context: Context) => Replacement>> = {
  /** The type stays "variant" until the first item shows what the list holds. */
  Reserve(context): Replacement {
    const like = { ...context.output, shape: context.integers(1) };
    need(like.shape.length === 1 && elementCount(like.shape) > 0, "its length is not valid");
    return { name: "EMPTY_LIST", inputs: [], like };
  },
  SetItem(context): Replacement {
    const [list, index, item] = [context.input(0), context.input(1), context.input(2)];
    need(list.shape.length > 0, "its list has no fixed length");
    const like = { ...item, shape: [at(list.shape, 0), ...item.shape] };
    return { name: "DYNAMIC_UPDATE_SLICE", inputs: [list, item, index], like };
  },
  GetItem(context): Replacement {
    const { like } = unchanged(context);
    return {
      name: "GATHER",
      inputs: [like, context.input(1)],
      like: { ...like, shape: like.shape.slice(1) },
    };
  },
  Stack: unchanged,
  FromTensor: unchanged,
};

/** Rewrites the TensorFlow operators on lists, which a model converted with an open batch size keeps. */
export function withoutList(operator: Operator): Operator {
  const kind = /^(?:Flex)?TensorList(\w+)$/.exec(operator.name)?.[1] ?? "";
  const replace = Object.hasOwn(REPLACEMENTS, kind) ? REPLACEMENTS[kind] : undefined;
  const context = new Context(operator);
  const rewritten =
    replace &&
    ifSupported((): Operator => {
      need(operator.outputs.length === 1, "it has several outputs");
      const { name, inputs, like } = replace(context);
      const output = { ...like, index: context.output.index, name: context.output.name };
      return {
        ...operator,
        name,
        isCustom: false,
        inputs,
        outputs: [{ ...output, hasOpenShape: false, data: undefined }],
      };
    });
  return rewritten ?? operator;
}
