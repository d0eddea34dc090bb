/** Gives every block its offset. Scratch blocks share memory when their lifetimes or their step allow it. */

import { Unsupported } from "./lower/context.js";
import type { LoweredModel, Overlap } from "./lowered.js";
import { at, type Block, roundUp, type View } from "./view.js";

export interface MemoryPlan {
  readonly offsets: ReadonlyMap<Block, number>;
  readonly stateBytes: number;
  readonly scratchBytes: number;
}

const ALIGNMENT = 4;
/** Bounds the search, in pairs of blocks examined, so that planning takes a fraction of a second. */
const SEARCH_EFFORT = 150_000;
const MAX_PAIRS = 500_000;

interface Lifetime {
  readonly block: Block;
  readonly bytes: number;
  readonly first: number;
  last: number;
  /** The blocks alive at the same time, each with the terms on which the two may overlap. */
  readonly rivals: { readonly life: Lifetime; readonly overlap?: Overlap }[];
}

function footprint(block: Block): number {
  return roundUp(block.bytes + (block.slack ?? 0), ALIGNMENT);
}

function lifetimes(lowered: LoweredModel): Lifetime[] {
  const steps = lowered.layers.flatMap((layer) => layer.steps);
  const lives = new Map<Block, Lifetime>();
  [lowered.inputs, ...steps.map((step) => step.views), lowered.outputs].forEach((views, time) => {
    for (const { block } of views.filter((view) => view.block.space === "scratch")) {
      const bytes = footprint(block);
      const life = lives.get(block) ?? { block, bytes, first: time, last: time, rivals: [] };
      life.last = time;
      lives.set(block, life);
    }
  });
  const byBirth = [...lives.values()];
  const blocksOf = (views: readonly View[]): Set<Block> => new Set(views.map(({ block }) => block));
  const [inputs, outputs] = [blocksOf(lowered.inputs), blocksOf(lowered.outputs)];
  let pairs = 0;
  const oppose = (a: Lifetime, b: Lifetime, overlap?: Overlap): void => {
    if (++pairs > MAX_PAIRS) throw new Unsupported("too many of its tensors are in use at once");
    a.rivals.push({ life: b, overlap });
    b.rivals.push({ life: a, overlap });
  };
  // The caller may write the next inputs before it has read the outputs, or copy an output to an input.
  for (const input of byBirth.filter(({ block }) => inputs.has(block))) {
    for (const output of byBirth.filter(({ block }) => outputs.has(block))) oppose(input, output);
  }
  byBirth.forEach((older, index) => {
    for (let next = index + 1; next < byBirth.length; next++) {
      const younger = at(byBirth, next);
      if (younger.first > older.last) break;
      const offered = younger.first === older.last ? steps[older.last - 1]?.overlaps : undefined;
      const overlap = offered?.find(({ input, output }) => input === older.block && output === younger.block);
      oppose(older, younger, overlap);
    }
  });
  return byBirth;
}

/** The lowest offset from `offset` up at which `life` does not disturb a rival that is in place. */
function clearOf(
  life: Lifetime,
  offset: number,
  rival: Lifetime,
  rivalOffset: number,
  overlap?: Overlap,
): number {
  const above = rivalOffset + rival.bytes;
  if (offset >= above || offset + life.bytes <= rivalOffset) return offset;
  if (overlap === undefined) return above;
  let multiple = overlap.multiple ?? ALIGNMENT;
  while (multiple % ALIGNMENT !== 0) multiple *= 2;
  if (overlap.input === life.block) {
    return Math.min(above, rivalOffset + roundUp(Math.max(offset - rivalOffset, overlap.lead), multiple));
  }
  const lead = Math.floor((rivalOffset - offset) / multiple) * multiple;
  return lead >= overlap.lead ? Math.min(above, rivalOffset - lead) : above;
}

interface Placement {
  readonly order: readonly Lifetime[];
  readonly offsets: Map<Block, number>;
  readonly bytes: number;
}

function placeInOrder(order: readonly Lifetime[]): Placement {
  const offsets = new Map<Block, number>();
  let bytes = 0;
  for (const life of order) {
    let offset = 0;
    for (let before = -1; before !== offset; ) {
      before = offset;
      offset = roundUp(offset, life.block.alignment);
      for (const { life: rival, overlap } of life.rivals) {
        const rivalOffset = offsets.get(rival.block);
        if (rivalOffset !== undefined) offset = clearOf(life, offset, rival, rivalOffset, overlap);
      }
    }
    offsets.set(life.block, offset);
    bytes = Math.max(bytes, offset + life.bytes);
  }
  return { order, offsets, bytes };
}

/** Starts from the best of three classic orders, then moves one block at a time while that does no harm. */
function placeScratch(lives: readonly Lifetime[]): Placement {
  const latestFirst = lives.toReversed();
  let best = [latestFirst, latestFirst.toSorted((a, b) => b.bytes - a.bytes), lives]
    .map(placeInOrder)
    .reduce((a, b) => (b.bytes < a.bytes ? b : a));
  const pairs = lives.reduce((sum, life) => sum + 1 + life.rivals.length, 0);
  let seed = 1;
  const pick = (): number => {
    seed = (seed * 48271) % 0x7fffffff;
    return seed % lives.length;
  };
  for (let tries = Math.min(4 * lives.length ** 2, SEARCH_EFFORT / pairs); tries >= 1; tries--) {
    const from = pick();
    const moved = placeInOrder(best.order.toSpliced(from, 1).toSpliced(pick(), 0, at(best.order, from)));
    if (moved.bytes <= best.bytes) best = moved;
  }
  return best;
}

export function planMemory(lowered: LoweredModel): MemoryPlan {
  const { offsets, bytes } = placeScratch(lifetimes(lowered));
  let stateBytes = 0;
  for (const { block } of lowered.layers.flatMap((layer) => layer.steps.flatMap((step) => step.views))) {
    if (block.space !== "state" || offsets.has(block)) continue;
    stateBytes = roundUp(stateBytes, block.alignment);
    offsets.set(block, stateBytes);
    stateBytes += footprint(block);
  }
  return { offsets, stateBytes: roundUp(stateBytes, 8), scratchBytes: roundUp(bytes, 8) };
}
