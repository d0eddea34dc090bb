/** Joins neighbouring element-by-element steps into one loop, whose values pass from step to step in registers. */
import { cElement } from "../../emit/c/text.js";
import { elementCount } from "../graph/model.js";
import { eachElement, inScope } from "../loops.js";
import type { Elementwise, Step } from "../lowered.js";
import { at, type Block, isWholeBlock, sameShape, tryReshape, type View } from "../view.js";
import { trailingOverlaps } from "./elementwise.js";

/** A longer chain has more pointers and constants than a processor has registers. */
const LONGEST_CHAIN = 6;

/** A step, the list that holds it, and its views in the shape of its chain. */
interface Link extends Elementwise {
  readonly step: Step;
  readonly owner: Step[];
}

/** The step's work, if it can follow `chain` in the same loop. */
function following(
  chain: readonly Link[],
  { formula, inputs, output }: Elementwise,
): Elementwise | undefined {
  const shape = chain[0]?.output.shape;
  if (!shape || chain.length === LONGEST_CHAIN || elementCount(shape) !== elementCount(output.shape))
    return undefined;
  const [result, ...operands] = [output, ...inputs].flatMap((view) => tryReshape(view, shape) ?? []);
  const isInStep = (view: View): boolean =>
    isWholeBlock(view) || chain.every((link) => link.output.block !== view.block);
  if (!result || operands.length < inputs.length || !operands.every(isInStep)) return undefined;
  return { formula, inputs: operands, output: result };
}

function findChains(lists: readonly Step[][]): Link[][] {
  const chains: Link[][] = [[]];
  for (const owner of lists) {
    for (const step of owner) {
      const own = step.elementwise;
      const next = own && following(at(chains, -1), own);
      if (next) at(chains, -1).push({ ...next, step, owner });
      else chains.push(own ? [{ ...own, step, owner }] : []);
    }
  }
  return chains.filter((chain) => chain.length > 1);
}

function isSameView(a: View, b: View): boolean {
  return a.block === b.block && a.offset === b.offset && sameShape(a.strides, b.strides);
}

/** Stores only `outputs`, and after all loads, so that each may share memory with an input. */
function fusedStep(chain: readonly Link[], outputs: readonly View[]): Step {
  const writerOf = (view: View): number => chain.findIndex((link) => link.output.block === view.block);
  const inputs = chain
    .flatMap((link) => link.inputs)
    .filter(
      (view, index, all) => writerOf(view) < 0 && all.findIndex((other) => isSameView(view, other)) === index,
    );
  const named = Object.fromEntries([
    ...inputs.map((view, index) => [`input${index}`, view] as const),
    ...outputs.map((view, index) => [`output${index}`, view] as const),
  ]);
  const portable = eachElement(named, (element, _, writer) => {
    const operand = (view: View): string =>
      writerOf(view) < 0
        ? `${element[`input${inputs.findIndex((other) => isSameView(view, other))}`]}`
        : `value${writerOf(view)}`;
    const values = chain.map(({ formula, inputs: own, output }, index) => {
      const before: string[] = [];
      const assignment = `value${index} = ${formula(own.map(operand), writer, before)};`;
      const type = cElement(output.type);
      if (before.length === 0) return `const ${type} ${assignment}`;
      return `${type} value${index};\n${inScope([...before, assignment].join("\n"))}`;
    });
    return [...values, ...outputs.map((view, index) => `${element[`output${index}`]} = ${operand(view)};`)];
  });
  return {
    views: [...inputs, ...outputs],
    overlaps: outputs.flatMap((output) => trailingOverlaps(inputs, output)),
    portable,
  };
}

/** Changes the operators' `lists` of steps in place: a chain goes to its last operator. `results` are read later. */
export function fuseElementwise(lists: readonly Step[][], results: readonly View[]): void {
  const uses = new Map<Block, number>();
  for (const { block } of [...lists.flat().flatMap((step) => step.views), ...results])
    uses.set(block, (uses.get(block) ?? 0) + 1);
  for (const chain of findChains(lists)) {
    const inside = chain.flatMap(({ step }) => step.views);
    const isKept = ({ block }: View): boolean => {
      const count = inside.filter((view) => view.block === block).length;
      // A value that nothing reads is stored too, or C would warn of an unused variable.
      return count === 1 || count !== uses.get(block);
    };
    const fused = fusedStep(chain, chain.map(({ output }) => output).filter(isKept));
    for (const link of chain)
      link.owner.splice(link.owner.indexOf(link.step), 1, ...(link === chain.at(-1) ? [fused] : []));
  }
}
