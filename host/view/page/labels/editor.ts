/** The page's copy of the labels, and the selected span. An edit shows at once, and is saved in its turn. */
import { type Span, spanKey, tidyText, UNNAMED, withSpans } from "../../../labels/labels.js";
import type { LabelCommand } from "../../command.js";
import type { EditableLabels, Frame, LabelStatus } from "../../model.js";
import { fetchLabels, sendToLabels, showProblem } from "../api.js";
import { byId } from "../dom.js";

const NO_LABELS: EditableLabels = { spans: [], canUndo: false, canRedo: false };
const COLOURS = ["other", "rate", "level", "score", "pulse", "threshold", "good", "confidence"];

/** Hundredths of a second are the pipeline's ticks. */
export const rounded = (seconds: number): number => Math.round(100 * seconds) / 100;

export class LabelEditor {
  status: LabelStatus | null = null;
  labels = NO_LABELS;
  selected: Span | undefined;
  /** The labels that this tab has met, in that order, so that each keeps its key and its colour. */
  readonly names: string[] = JSON.parse(sessionStorage.getItem("labels") ?? "[]");
  readonly #field = byId<HTMLInputElement>("label");
  /** The time at the right edge of the charts. Undefined while that is the present. */
  #edge: number | undefined;
  #revision: string | undefined;
  #queue = Promise.resolve();
  #waiting = 0;

  constructor(private readonly changed: () => void) {}

  /** The label that a new span gets. */
  get current(): string {
    return tidyText(this.#field.value) || UNNAMED;
  }

  set current(label: string) {
    this.#field.value = label;
    this.changed();
  }

  /** The name of one of the theme's colours. */
  colourOf(label: string): string {
    return COLOURS[this.names.indexOf(label) % COLOURS.length] ?? "muted";
  }

  isSelected(span: Span): boolean {
    return this.selected !== undefined && spanKey(span) === spanKey(this.selected);
  }

  take({ labels: status, live, to, extent }: Frame): void {
    this.status = status;
    this.#edge = live && to === extent.to ? undefined : to - (status?.origin ?? 0);
    if (!status) this.#adopt(NO_LABELS);
    else if (status.revision !== this.#revision && this.#waiting === 0) {
      this.#revision = status.revision;
      this.#inTurn(async () => {
        const labels = await fetchLabels();
        if (this.#waiting === 1) this.#adopt(labels);
      });
    }
  }

  select(span: Span | undefined): void {
    this.selected = span;
    this.changed();
  }

  /** Makes, changes or deletes a span. What is left of it is then selected. */
  replace(remove: Span | undefined, add: Span | undefined): void {
    if (add && remove && spanKey(add) === spanKey(remove)) return;
    this.selected = add;
    this.#adopt({ ...this.labels, ...withSpans(this.labels, add ? [add] : [], remove && [remove]) });
    this.send({ do: "edit", add, remove });
  }

  /** Starts or ends a span at the right edge of the charts. */
  mark(label: string): void {
    this.#meet([label]);
    this.send({ do: "mark", label, at: this.#edge });
  }

  send(command: LabelCommand): void {
    this.change(() => sendToLabels(command));
  }

  /** The labels are read again afterwards, which also takes back an edit that could not be saved. */
  change(request: () => Promise<void>): void {
    this.#revision = undefined;
    this.#inTurn(request);
  }

  #inTurn(request: () => Promise<void>): void {
    this.#waiting++;
    this.#queue = this.#queue
      .then(request)
      .catch(showProblem)
      .then(() => {
        this.#waiting--;
        this.changed();
      });
  }

  #adopt(labels: EditableLabels): void {
    if (labels === this.labels) return;
    this.labels = labels;
    this.#meet(labels.spans.map(({ label }) => label));
    this.select(labels.spans.find((span) => this.isSelected(span)));
  }

  #meet(labels: readonly string[]): void {
    for (const label of new Set(labels))
      if (label !== UNNAMED && !this.names.includes(label)) this.names.push(label);
    sessionStorage.setItem("labels", JSON.stringify(this.names));
  }
}
