/** Draws the spans above and across the charts, and lets the pointer make, move and resize them. */
import { type Span, UNNAMED } from "../../../labels/labels.js";
import type { Frame } from "../../model.js";
import { byId, div, element, render } from "../dom.js";
import { adjusted, type Part } from "./adjust.js";
import { type LabelEditor, rounded } from "./editor.js";

interface Drag {
  /** Undefined for a span that is being made. */
  readonly original: Span | undefined;
  readonly part: Part;
  readonly x: number;
  readonly time: number;
  /** The span as it would be if the button were released now. */
  preview?: Span;
}

/** A press that moves less than this is a click. */
const CLICK_PIXELS = 4;
const MOST_ROWS = 4;

/** Each span takes the first row that is free at its start. */
function rowsOf(spans: readonly Span[]): number[] {
  const ends: number[] = Array(MOST_ROWS).fill(0);
  return spans.map(({ start, end }) => {
    const row = Math.max(
      0,
      ends.findIndex((taken) => taken <= start),
    );
    ends[row] = Math.max(end, ends[row] as number);
    return row;
  });
}

export class LabelStrip {
  readonly #strip = byId("strip");
  /** The recording's times at the edges of the charts. */
  #from = 0;
  #to = 1;
  #shown: readonly Span[] = [];
  #drag: Drag | undefined;

  constructor(
    private readonly editor: LabelEditor,
    private readonly rename: () => void,
  ) {
    const timeline = byId("timeline");
    timeline.onpointerdown = (event): void => this.#press(event);
    timeline.onpointermove = (event): void => this.#move(event);
    timeline.onpointerup = (): void => this.#release();
    timeline.onpointercancel = (): void => this.#cancel();
    timeline.ondblclick = rename;
    timeline.onkeydown = ({ key }): void => void (key === "Escape" && this.#cancel());
  }

  show({ from, to }: Frame): void {
    const { status } = this.editor;
    this.#strip.hidden = status === null;
    [this.#from, this.#to] = [from - (status?.origin ?? 0), to - (status?.origin ?? 0)];
    this.#draw();
  }

  #draw(): void {
    const { labels, status, selected } = this.editor;
    const { original, preview } = this.#drag ?? {};
    const spans = labels.spans.map((span) =>
      preview && original && this.editor.isSelected(span) ? preview : span,
    );
    if (preview && !original) spans.push(preview);
    const open = status?.open && {
      ...status.open,
      end: Math.max(status.open.start, Math.min(this.#to, status.seconds)),
    };
    if (open) spans.push(open);
    this.#shown = spans.filter(({ start, end }) => end >= this.#from && start <= this.#to);
    const rows = rowsOf(this.#shown);
    const state = [this.#from, this.#to, this.#shown, selected, open];
    const isActive = (span: Span): boolean => span === preview || this.editor.isSelected(span);
    this.#strip.style.setProperty("--rows", String(1 + Math.max(0, ...new Set(rows))));
    render(this.#strip, state, () =>
      this.#shown.map((span, at) => {
        const kind = { class: span === open ? "span open" : "span", "data-at": at };
        const title = `${span.label}, ${span.start} to ${span.end} s`;
        const bar = element(
          "div",
          {
            ...kind,
            id: `span-${at}`,
            role: "option",
            title,
            "aria-label": title,
            "aria-selected": String(isActive(span)),
          },
          element("i", { "data-part": "start" }),
          element("span", {}, span.label),
          element("i", { "data-part": "end" }),
        );
        bar.style.setProperty("--row", String(rows[at]));
        return this.#placed(bar, span);
      }),
    );
    const active = this.#shown.findIndex(isActive);
    this.#strip.setAttribute("aria-activedescendant", active < 0 ? "" : `span-${active}`);
    render(byId("bands"), state, () =>
      this.#shown.map((span) => this.#placed(div(isActive(span) ? "band active" : "band"), span)),
    );
  }

  #placed(target: HTMLElement, { start, end, label }: Span): HTMLElement {
    const percentAt = (time: number): number =>
      Math.max(0, Math.min(100, (100 * (time - this.#from)) / (this.#to - this.#from)));
    target.style.left = `${percentAt(start)}%`;
    target.style.width = `${percentAt(end) - percentAt(start)}%`;
    target.style.setProperty("--own", `var(--${this.editor.colourOf(label)})`);
    target.classList.toggle("cut-start", start < this.#from);
    target.classList.toggle("cut-end", end > this.#to);
    return target;
  }

  #timeAt(x: number): number {
    const { left, width } = this.#strip.getBoundingClientRect();
    return this.#from + ((this.#to - this.#from) * (x - left)) / width;
  }

  #press(event: PointerEvent): void {
    if (!this.editor.status || event.button !== 0) return;
    const { labels } = this.editor;
    event.preventDefault();
    this.#strip.focus({ preventScroll: true });
    // Leaving a field may have changed the span that is under the pointer.
    if (this.editor.labels !== labels) return;
    const target = event.target as HTMLElement;
    const original = this.#shown[Number(target.closest<HTMLElement>(".span")?.dataset.at)];
    const part = original ? ((target.dataset.part as Part | undefined) ?? "whole") : "end";
    this.#drag = { original, part, x: event.clientX, time: this.#timeAt(event.clientX) };
    // The spans are drawn afresh during a drag, so their parent takes the pointer.
    byId("timeline").setPointerCapture(event.pointerId);
    this.editor.select(original);
  }

  #move({ clientX }: PointerEvent): void {
    const drag = this.#drag;
    if (!drag || (!drag.preview && Math.abs(clientX - drag.x) < CLICK_PIXELS)) return;
    const seconds = this.editor.status?.seconds ?? 0;
    const start = rounded(Math.max(0, Math.min(drag.time, seconds)));
    const span = drag.original ?? { start, end: start, label: this.editor.current };
    const by = this.#timeAt(clientX) - (drag.original ? drag.time : start);
    drag.preview = adjusted(span, drag.part, by, seconds);
    this.#draw();
  }

  #release(): void {
    const { original, preview } = this.#drag ?? {};
    // A drag that lies wholly outside the recording has no length.
    const isEdit = preview && (original || preview.end > preview.start);
    if (isEdit) this.editor.replace(original, preview);
    this.#cancel();
    if (isEdit && !original && preview.label === UNNAMED) this.rename();
  }

  #cancel(): void {
    this.#drag = undefined;
    this.#draw();
  }
}
