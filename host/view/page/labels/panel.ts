/** The card of labels, and the keys that work on them. */
import type { LabelFormat } from "../../../labels/exchange.js";
import { MAX_LABEL_LENGTH, type Span, tidyText } from "../../../labels/labels.js";
import type { Frame } from "../../model.js";
import { fetchLabelFile, sendLabelFile } from "../api.js";
import { byId, element, render, setText } from "../dom.js";
import { adjusted } from "./adjust.js";
import type { LabelEditor } from "./editor.js";

const KEY_STEP_SECONDS = 0.05;
const NUMBER_KEYS = 9;
const MOST_NAMES = 40;

const field = (id: string): HTMLInputElement => byId<HTMLInputElement>(id);

/** Sets a field only when what it stands for has changed, so that typing is left alone. */
function offer(id: string, value: string | number): void {
  const input = field(id);
  if (input.dataset.offered !== String(value) || document.activeElement !== input)
    input.value = String(value);
  input.dataset.offered = String(value);
}

async function download(format: LabelFormat): Promise<void> {
  const { name, text } = await fetchLabelFile(format);
  const href = URL.createObjectURL(new Blob([text]));
  element("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}

export class LabelPanel {
  constructor(
    private readonly editor: LabelEditor,
    private readonly reveal: (times: Frame["extent"]) => void,
  ) {
    for (const id of ["label", "span-label", "subject"]) field(id).maxLength = MAX_LABEL_LENGTH;
    byId("marking").onsubmit = (event): void => {
      event.preventDefault();
      this.#mark();
      // Out of the field, M and the digits are keys again.
      byId("mark").focus();
    };
    this.#listenToSelected();
    field("subject").onchange = (): void =>
      editor.send({ do: "subject", name: tidyText(field("subject").value) || undefined });
    for (const step of ["undo", "redo"] as const) byId(step).onclick = (): void => editor.send({ do: step });
    for (const format of ["table", "audacity"] as const)
      byId(`export-${format}`).onclick = (): void => editor.change(() => download(format));
    const chooser = field("import-file");
    byId("import").onclick = (): void => chooser.click();
    chooser.onchange = (): void => {
      const [file] = chooser.files ?? [];
      if (file) editor.change(() => sendLabelFile(file));
      chooser.value = "";
    };
    document.addEventListener("keydown", (event) => {
      const isTyping = (event.target as Element).matches("input:not([type=range], [type=checkbox]), select");
      if (!isTyping && this.#takeKey(event)) event.preventDefault();
    });
  }

  show(): void {
    const { status, labels, selected } = this.editor;
    setText(byId("mark"), status?.open ? "End span" : "Start span");
    byId("mark").classList.toggle("unavailable", !status);
    byId("mark").classList.toggle("primary", Boolean(status));
    byId("label-tools").hidden = !status;
    byId("selected").hidden = !selected;
    byId("undo").classList.toggle("unavailable", !labels.canUndo && !status?.open);
    byId("redo").classList.toggle("unavailable", !labels.canRedo);
    offer("subject", labels.subject ?? "");
    if (selected)
      for (const part of ["label", "start", "end"] as const) offer(`span-${part}`, selected[part]);
    setText(
      byId("label-help"),
      status
        ? `Drag over the charts to make a span. M or a label's digit starts and ends one at their right edge. N and P select one, and the arrows move it. Each change is saved beside ${status.file}.`
        : "Press Record, and then mark what happens.",
    );
    this.#showNames();
  }

  rename(): void {
    this.show();
    if (!this.editor.selected) return;
    field("span-label").focus();
    field("span-label").select();
  }

  #showNames(): void {
    const { editor } = this;
    const counts = new Map<string, number>();
    for (const { label } of editor.labels.spans) counts.set(label, (counts.get(label) ?? 0) + 1);
    const names = editor.names.slice(0, MOST_NAMES);
    const chips = byId("label-names");
    chips.hidden = names.length === 0;
    render(chips, names, () =>
      names.map((name, at) => {
        const key = at < NUMBER_KEYS && element("kbd", {}, String(at + 1));
        const chip = element("button", { type: "button" }, key, ` ${name} `, element("small"));
        chip.style.setProperty("--own", `var(--${editor.colourOf(name)})`);
        chip.onclick = (): void => {
          editor.current = name;
        };
        return chip;
      }),
    );
    for (const [at, name] of names.entries()) {
      const chip = chips.children[at] as Element;
      chip.setAttribute("aria-pressed", String(name === editor.current));
      setText(chip.lastElementChild as Element, `×${counts.get(name) ?? 0}`);
    }
  }

  #listenToSelected(): void {
    field("span-label").onchange = (): void => {
      const label = tidyText(field("span-label").value);
      if (label) this.#change((span) => ({ ...span, label }));
    };
    for (const part of ["start", "end"] as const)
      field(`span-${part}`).onchange = (): void => {
        const time = field(`span-${part}`).valueAsNumber;
        if (time >= 0) this.#change((span, seconds) => adjusted(span, part, time - span[part], seconds));
      };
    byId("span-delete").onclick = (): void => this.#change(() => undefined);
    byId("selected").onkeydown = (event): void => {
      if (!(event.target instanceof HTMLInputElement) || !["Enter", "Escape"].includes(event.key)) return;
      if (event.key === "Escape") event.target.value = event.target.dataset.offered ?? "";
      event.stopPropagation();
      byId("strip").focus();
    };
  }

  #change(make: (span: Span, seconds: number) => Span | undefined): void {
    const { selected, status } = this.editor;
    if (selected && status) this.editor.replace(selected, make(selected, status.seconds));
  }

  #mark(): void {
    this.editor.mark(this.editor.status?.open?.label ?? this.editor.current);
  }

  #selectNeighbour(step: 1 | -1): void {
    const { labels, status, selected } = this.editor;
    const at = labels.spans.findIndex((span) => this.editor.isSelected(span));
    const span = selected ? labels.spans[at + step] : labels.spans.at(Math.min(0, step));
    if (!span || !status) return;
    this.editor.select(span);
    this.reveal({ from: status.origin + span.start, to: status.origin + span.end });
    byId("strip").focus();
  }

  /** Returns whether the key means something here. */
  #takeKey({ key, ctrlKey, metaKey, altKey, shiftKey, repeat, target }: KeyboardEvent): boolean {
    const { editor } = this;
    if (!editor.status || altKey) return false;
    const letter = key.toLowerCase();
    if (ctrlKey || metaKey) {
      if (letter === "z" || letter === "y") editor.send({ do: shiftKey || letter === "y" ? "redo" : "undo" });
      return letter === "z" || letter === "y";
    }
    const numbered = editor.names[Number(key) - 1];
    if (numbered !== undefined && !repeat) {
      editor.current = numbered;
      editor.mark(numbered);
    } else if (letter === "m" && !repeat) this.#mark();
    else if (letter === "n" || letter === "p") this.#selectNeighbour(letter === "n" ? 1 : -1);
    else return target === byId("strip") && this.#takeSpanKey(key, shiftKey);
    return true;
  }

  #takeSpanKey(key: string, isShifted: boolean): boolean {
    if (key === "ArrowLeft" || key === "ArrowRight") {
      const by = key === "ArrowLeft" ? -KEY_STEP_SECONDS : KEY_STEP_SECONDS;
      this.#change((span, seconds) => adjusted(span, isShifted ? "end" : "whole", by, seconds));
    } else if (key === "ArrowUp" || key === "ArrowDown") this.#selectNeighbour(key === "ArrowDown" ? 1 : -1);
    else if (key === "Delete" || key === "Backspace") this.#change(() => undefined);
    else if (key === "Enter" || key === "F2") this.rename();
    else if (key === "Escape") this.editor.select(undefined);
    else return false;
    return true;
  }
}
