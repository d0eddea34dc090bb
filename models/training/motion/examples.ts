/** Draws stretches of the takes to learn from, and says what each window of a stretch should score. */
import { groupBy } from "../../../host/common/lists.js";
import { type Random, runningSums } from "../network/random.js";
import type { Shape } from "../network/shape.js";
import type { Cut, Joint } from "./augment.js";
import { activityAt, distanceBetween, frameAt, type Scaling, type Take } from "./takes.js";
import type { Task } from "./task.js";

/** A window that is in doubt teaches nothing. */
export const IGNORED = -1;

/** A part of a take, in which the middle of an example may lie. */
interface Part {
  readonly take: Take;
  readonly output: number;
  readonly start: number;
  readonly end: number;
  /** The loss when it was last drawn. */
  difficulty: number;
}

export interface Example {
  readonly part: Part;
  readonly cut: Cut;
  /** For each window, the output that should be highest, or IGNORED. */
  readonly targets: Int16Array;
  /** Where the part's label is at no marked place: for each window, how likely it is to be there. */
  readonly chances: Float32Array | undefined;
}

const PART_SECONDS = 2;
const WINDOWS_OF_A_PART = 8;
/** An occurrence that is not marked is looked for within so many windows' length. */
const SEARCHED_WINDOWS = 4;
const MOST_SPEED = 0.25;
/** A splice takes the best of so many places. */
const JOINTS_TRIED = 24;
/** The chance of an occurrence grows with this power of the movement. */
const CHANCE_POWER = 6;
/** The shares of examples that are cut short, and whose padding is another take. */
const [EXCERPTS, SPLICES] = [0.15, 0.5];
/** The hardest of up to so many parts is drawn for `unknown`, because most of it is easy. */
const RIVALS = 6;

export class Examples {
  readonly #groups: { readonly parts: Part[]; readonly sums: Float64Array }[];
  readonly #groupSums: Float64Array;
  readonly #neighbours: readonly Take[];
  readonly #window: number;
  readonly #unknown: number;

  constructor(
    takes: readonly Take[],
    private readonly task: Task,
    private readonly scaling: Scaling,
    private readonly shape: Shape,
    private readonly random: Random,
  ) {
    this.#window = shape.windowFrames / (takes[0] as Take).frames.format.rate;
    this.#unknown = task.outputs.indexOf(null);
    const groups = groupBy(
      takes.flatMap((take) => this.#partsOf(take)),
      ({ output }) => output,
    );
    this.#groups = [...groups.values()].map((parts) => ({
      parts,
      sums: runningSums(parts.map((part) => this.#weightOf(part))),
    }));
    // A rare label is drawn more often than its share, and `unknown` as often as all occurrences together.
    const weights = this.#groups.map(({ sums }) => Math.sqrt(sums.at(-1) as number));
    const unknownAt = [...groups.keys()].indexOf(this.#unknown);
    if (task.mode === "occurrences" && unknownAt >= 0)
      weights[unknownAt] = 2 * weights.toSpliced(unknownAt, 1).reduce((sum, weight) => sum + weight, 0);
    this.#groupSums = runningSums(weights);
    this.#neighbours = takes.filter(
      ({ file }) => task.mode === "states" || (file.label === undefined && file.spans.length === 0),
    );
  }

  #partsOf(take: Take): Part[] {
    const { label, spans } = take.file;
    const { seconds } = take.frames;
    const part = (name: string | null, start: number, end: number): Part => ({
      take,
      output: this.task.outputs.indexOf(name),
      start,
      end,
      difficulty: 1,
    });
    const count = Math.ceil(seconds / PART_SECONDS);
    const pieces = (name: string | null): Part[] =>
      Array.from({ length: count }, (_, at) =>
        part(name, (at * seconds) / count, ((at + 1) * seconds) / count),
      );
    if (label !== undefined) return pieces(label);
    return [
      ...spans.map(({ label, start, end }) => part(label, start, Math.min(end, seconds))),
      ...(this.#unknown < 0 ? [] : pieces(null)),
    ];
  }

  #isBurst({ file: { label } }: Take): boolean {
    return label !== undefined && this.task.bursts.has(label);
  }

  /** An occurrence is most likely where its file moves most. */
  #chanceAt(take: Take, time: number): number {
    return this.#isBurst(take) ? (activityAt(take, time) / take.peak) ** CHANCE_POWER + 1e-6 : 1;
  }

  #weightOf({ take, start, end }: Part): number {
    if (!this.#isBurst(take)) return Math.max(end - start, this.#window / 4);
    return Math.max(
      ...[0, 0.25, 0.5, 0.75, 1].map((share) => this.#chanceAt(take, start + share * (end - start))),
    );
  }

  #isCalm(take: Take, time: number): boolean {
    const level = this.task.bursts.get(take.file.label ?? "") ?? 0;
    for (let step = -3; step <= 3; step++)
      if (activityAt(take, time + (step * this.#window) / 8) >= level * take.peak) return false;
    return true;
  }

  /** `spans` are those of the take that are near. */
  #targetAt({ take, output }: Part, spans: Take["file"]["spans"], time: number, isSearched: boolean): number {
    if (take.file.label !== undefined) {
      if (!isSearched) return output;
      return this.#isCalm(take, time) ? this.#unknown : IGNORED;
    }
    const isState = this.task.mode === "states";
    let target = this.#unknown;
    let shortest = Infinity;
    for (const { label, start, end } of spans) {
      const distance = Math.abs(time - (start + end) / 2);
      const half = isState ? (end - start) / 2 : Math.max((end - start) / 2, this.#window / 8);
      // Of spans that overlap, the shortest says most.
      if (distance <= half && half < shortest) [target, shortest] = [this.task.outputs.indexOf(label), half];
      else if (!isState && distance <= half + this.#window / 4 && shortest === Infinity) target = IGNORED;
    }
    return target;
  }

  #drawPart(): Part {
    const { random } = this;
    const { parts, sums } = this.#groups[random.weighted(this.#groupSums)] as {
      parts: Part[];
      sums: Float64Array;
    };
    let part = parts[random.weighted(sums)] as Part;
    if (part.output === this.#unknown)
      for (let rivals = Math.floor(random.between(0, RIVALS)); rivals > 0; rivals--) {
        const rival = parts[random.weighted(sums)] as Part;
        if (rival.difficulty > part.difficulty) part = rival;
      }
    return part;
  }

  /** Of a few places in other takes, the one most like this take's edge. A clip of a state follows another's end. */
  #jointFor({ frames }: Take, isBefore: boolean): Joint {
    const edge = frameAt(frames, isBefore ? 0 : frames.seconds);
    let [best, least] = [{ source: frames, frame: edge }, Infinity];
    for (let count = 0; count < JOINTS_TRIED; count++) {
      const source = this.random.pick(this.#neighbours).frames;
      const share = this.task.mode === "states" ? Number(isBefore) : this.random.share();
      const frame = frameAt(source, share * source.seconds);
      const distance = distanceBetween(frames, edge, source, frame, this.scaling);
      if (distance < least) [best, least] = [{ source, frame }, distance];
    }
    return best;
  }

  draw(): Example {
    const { random, shape, task } = this;
    const part = this.#drawPart();
    const { take } = part;
    const { frames: source, file } = take;
    const isSearched = file.label !== undefined && (task.mode === "occurrences" || this.#isBurst(take));
    const speed = Math.exp(random.around(MOST_SPEED));
    const step = (shape.stride * speed) / source.format.rate;
    const middle = random.between(part.start, part.end);
    const isExcerpt = task.mode === "states" && !isSearched && random.share() < EXCERPTS;
    const reach = isSearched
      ? (SEARCHED_WINDOWS * this.#window) / 2
      : isExcerpt
        ? random.between(0.5, Math.max(0.5, this.#window / 2))
        : (WINDOWS_OF_A_PART * step) / 2;
    const [from, to] = [Math.max(0, middle - reach), Math.min(source.seconds, middle + reach)];
    const first = from + random.between(0, Math.min(step, to - from));
    const windows = Math.floor((to - first) / step) + 1;

    const near = file.spans.filter(
      ({ start, end }) => start < to + this.#window && end > from - this.#window,
    );
    const targets = new Int16Array(windows);
    const chances = isSearched ? new Float32Array(windows) : undefined;
    for (let at = 0; at < windows; at++) {
      targets[at] = this.#targetAt(part, near, first + at * step, isSearched);
      if (chances) chances[at] = this.#chanceAt(take, first + at * step);
    }
    const isSpliced = !isExcerpt && this.#neighbours.length > 0 && random.share() < SPLICES;
    const cut = {
      source,
      start: first - ((shape.windowFrames - 1) * speed) / (2 * source.format.rate),
      frames: shape.windowFrames + (windows - 1) * shape.stride,
      speed,
      excerpt: isExcerpt ? ([from, to] as const) : undefined,
      joints: isSpliced ? ([this.#jointFor(take, true), this.#jointFor(take, false)] as const) : undefined,
    };
    return { part, cut, targets, chances };
  }
}
