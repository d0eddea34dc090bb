/** Which time is on the screen: following, playing, pausing and scrubbing. */
import { type Frame, type Outline, SPANS } from "../model.js";
import { byId, colour, element, setText } from "./dom.js";
import { clockText } from "./format.js";
import type { LabelEditor } from "./labels/editor.js";
import { breakColour } from "./overlay.js";

/** How far each key moves, in spans. The slider's own step would be a hundredth of an hour. */
const KEY_STEPS: Readonly<Record<string, number>> = {
  ArrowLeft: -0.1,
  ArrowDown: -0.1,
  ArrowRight: 0.1,
  ArrowUp: 0.1,
  PageDown: -1,
  PageUp: 1,
};

export class Playhead {
  span: number = SPANS[0];
  readonly #scrub = byId<HTMLInputElement>("scrub");
  /** The right edge; undefined while the page follows a device. */
  #to: number | undefined;
  #playedAtMs: number | undefined;
  #extent: Frame["extent"] = { from: 0, to: Infinity };

  constructor(
    private readonly isLive: boolean,
    private readonly changed: () => void,
  ) {
    this.#to = isLive ? undefined : this.span;
    const spans = byId<HTMLSelectElement>("span");
    spans.append(
      ...SPANS.map((span) =>
        element("option", { value: span }, span < 60 ? `${span} s` : `${span / 60} min`),
      ),
    );
    spans.onchange = (): void => {
      this.span = Number(spans.value);
      if (this.#to !== undefined) this.#to = Math.max(this.#to, this.#extent.from + this.span);
      changed();
    };
    byId("play").onclick = (): void => this.#toggle();
    this.#scrub.oninput = (): void => this.#moveTo(this.#scrub.valueAsNumber);
    this.#scrub.onkeydown = (event): void => {
      const step = KEY_STEPS[event.key];
      if (step !== undefined) this.#moveTo((this.#to ?? this.#extent.to) + step * this.span);
      else if (event.key === " ") this.#toggle();
      else return;
      event.preventDefault();
    };
  }

  get isMoving(): boolean {
    return this.#to === undefined || this.#playedAtMs !== undefined;
  }

  /** Back to the present, since a new run has none of the old times. */
  follow(): void {
    this.#to = undefined;
  }

  /** Brings these times to the middle of the screen, unless they are on it. */
  reveal({ from, to }: Frame["extent"]): void {
    const right = this.#to ?? this.#extent.to;
    if (from < right - this.span || to > right)
      this.#moveTo(
        Math.max(this.#extent.from + this.span, from + (Math.min(to - from, this.span) + this.span) / 2),
      );
  }

  /** The right edge for the next frame. */
  advance(): number | undefined {
    if (this.#to === undefined || this.#playedAtMs === undefined) return this.#to;
    const now = performance.now();
    this.#to = Math.min(this.#extent.to, this.#to + (now - this.#playedAtMs) / 1000);
    this.#playedAtMs = this.#to < this.#extent.to ? now : undefined;
    return this.#to;
  }

  show({ extent, to }: Frame, { overview }: Outline, labels: LabelEditor): void {
    this.#extent = extent;
    Object.assign(this.#scrub, { min: extent.from, max: extent.to, value: this.#to ?? to });
    this.#scrub.setAttribute("aria-valuetext", clockText(to));
    setText(byId("clock"), this.isLive ? clockText(to, 1) : `${clockText(to, 1)} / ${clockText(extent.to)}`);
    const resume = this.isLive ? "Go live" : "Play";
    setText(byId("play"), this.isMoving ? "Pause" : resume);
    this.#drawOverview(overview, to, labels);
  }

  #moveTo(time: number): void {
    this.#to = Math.max(this.#extent.from, Math.min(time, this.#extent.to));
    this.changed();
  }

  #toggle(): void {
    if (this.isLive) this.#to = this.isMoving ? this.#extent.to : undefined;
    else this.#playedAtMs = this.isMoving ? undefined : performance.now();
    if (this.#playedAtMs !== undefined && Number(this.#to) >= this.#extent.to) this.#to = this.#extent.from;
    this.changed();
  }

  #drawOverview(
    { times, values: [rates = []], marks, breaks }: Outline["overview"],
    to: number,
    editor: LabelEditor,
  ): void {
    const canvas = byId<HTMLCanvasElement>("overview");
    const { clientWidth: width, clientHeight: height } = canvas;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = canvas.getContext("2d") as CanvasRenderingContext2D;
    pen.scale(devicePixelRatio, devicePixelRatio);
    const { from: first, to: last } = this.#extent;
    const xOf = (time: number): number => (width * (time - first)) / Math.max(last - first, 1e-3);
    pen.fillStyle = `${colour("accent")}26`;
    pen.fillRect(xOf(to - this.span), 0, xOf(to) - xOf(to - this.span), height);
    for (const each of breaks) {
      pen.fillStyle = `${breakColour(each)}66`;
      pen.fillRect(xOf(each.time), 0, Math.max(1, xOf(each.to) - xOf(each.time)), height);
    }
    const inks = new Map<string, string>();
    for (const { start, end, label } of editor.labels.spans) {
      if (!inks.has(label)) inks.set(label, colour(editor.colourOf(label)));
      pen.fillStyle = inks.get(label) as string;
      pen.fillRect(xOf((editor.status?.origin ?? 0) + start), 0, Math.max(1.5, xOf(end) - xOf(start)), 4);
    }
    pen.fillStyle = colour("score");
    for (const time of marks) pen.fillRect(xOf(time) - 1, height - 5, 1.5, 5);
    const known = rates.filter((rate) => rate !== null);
    const [low, high] = [Math.min(...known) - 5, Math.max(...known) + 5];
    pen.strokeStyle = colour("rate");
    pen.lineWidth = 1.25;
    for (const [at, rate] of rates.entries()) {
      if (rate === null) continue;
      const point = [xOf(times[at] as number), (height - 6) * (1 - (rate - low) / (high - low))] as const;
      if (rates[at - 1] === null) pen.moveTo(...point);
      else pen.lineTo(...point);
    }
    pen.stroke();
  }
}
