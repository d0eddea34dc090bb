/** Edits a recording's labels. Each edit reads the file afresh and saves it, so another program's changes stay. */
import { statSync } from "node:fs";
import { basename, parse } from "node:path";
import { fitted, type LabelFormat, labelsText, onlyEntryFor } from "../../labels/exchange.js";
import { type Labels, type Span, spanKey, withSpans } from "../../labels/labels.js";
import { labelsPath, readLabels, writeLabels } from "../../labels/stored.js";
import { parseLabelTable } from "../../labels/table.js";
import type { LabelCommand } from "../command.js";
import type { Download, EditableLabels, LabelStatus } from "../model.js";

interface Edit {
  readonly add?: readonly Span[] | undefined;
  readonly remove?: readonly Span[] | undefined;
  /** Absent to leave the subject as it is. */
  readonly person?: Pick<Labels, "subject"> | undefined;
}

function missingFrom(labels: Labels, spans: readonly Span[]): Span[] {
  const keys = new Set(labels.spans.map(spanKey));
  return spans.filter((span) => !keys.has(spanKey(span)));
}

export class Labelling {
  /** The view's time at the recording's start. */
  origin = 0;
  #open: LabelStatus["open"] = null;
  readonly #undo: Edit[] = [];
  readonly #redo: Edit[] = [];

  constructor(
    private readonly path: string,
    private readonly seconds: () => number,
  ) {}

  get status(): LabelStatus {
    const stored = statSync(labelsPath(this.path), { throwIfNoEntry: false });
    return {
      file: basename(this.path),
      origin: this.origin,
      seconds: this.seconds(),
      revision: [this.path, stored?.ino, stored?.mtimeMs, this.#undo.length].join(" "),
      open: this.#open,
    };
  }

  get labels(): EditableLabels {
    return { ...readLabels(this.path), canUndo: this.#undo.length > 0, canRedo: this.#redo.length > 0 };
  }

  run(command: LabelCommand): void {
    if (command.do === "edit")
      this.#edit({ add: command.add && [command.add], remove: command.remove && [command.remove] });
    else if (command.do === "mark") this.#mark(command.label, command.at);
    else if (command.do === "subject") this.#edit({ person: { subject: command.name } });
    else if (command.do === "redo") this.#step(this.#redo, this.#undo);
    else if (this.#open) this.#open = null;
    else this.#step(this.#undo, this.#redo);
  }

  endOpenSpan(at = this.seconds()): void {
    if (!this.#open) return;
    const { start, label } = this.#open;
    if (start !== at) this.#edit({ add: [{ start: Math.min(start, at), end: Math.max(start, at), label }] });
    this.#open = null;
  }

  /** Adds the spans of a table or of Audacity's labels. `name` is the file's. */
  import(name: string, bytes: Uint8Array): void {
    const entry = onlyEntryFor(name, parseLabelTable(name, bytes), this.path);
    const { subject, spans } = fitted(name, entry, this.path, this.seconds());
    this.#edit({ add: spans, person: subject ? { subject } : undefined });
  }

  export(format: LabelFormat): Download {
    const { name } = parse(this.path);
    const text = labelsText([{ name, ...readLabels(this.path) }], format);
    return { name: `${name}-labels.${format === "table" ? "csv" : "txt"}`, text };
  }

  #mark(label: string, time = Infinity): void {
    const at = Number(Math.max(0, Math.min(time, this.seconds())).toFixed(2));
    const ended = this.#open?.label;
    this.endOpenSpan(at);
    if (ended !== label) this.#open = { start: at, label };
  }

  #edit(edit: Edit): void {
    this.#undo.push(this.#save(edit));
    this.#redo.length = 0;
  }

  /** An edit leaves its list only once it has been saved. */
  #step(from: Edit[], to: Edit[]): void {
    const edit = from.at(-1);
    if (!edit) return;
    to.push(this.#save(edit));
    from.pop();
  }

  /** Returns the edit that undoes this one. */
  #save({ add = [], remove, person }: Edit): Edit {
    const before = readLabels(this.path);
    const after = { ...withSpans(before, add, remove), ...person };
    writeLabels(this.path, after);
    return {
      add: missingFrom(after, before.spans),
      remove: missingFrom(before, after.spans),
      person: person && { subject: before.subject },
    };
  }
}
