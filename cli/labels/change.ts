/** Changes the labels of several recordings. Nothing is written unless all of them can be changed. */

import { printable } from "../../host/client/format.js";
import { check } from "../../host/common/check.js";
import { InputError } from "../../host/common/errors.js";
import { fitted, onlyEntryFor } from "../../host/labels/exchange.js";
import { type Labels, withSpans } from "../../host/labels/labels.js";
import { labelText } from "../../host/labels/schema.js";
import { readLabels, writeLabels } from "../../host/labels/stored.js";
import { checkOneFileEach, labelsFor, readLabelTable } from "../../host/labels/table.js";
import { TICK_HZ } from "../../host/protocol/constants.js";
import { openRecording } from "../../host/recording/reader.js";
import { during } from "../../host/system/progress.js";

export interface Change {
  readonly import?: string;
  readonly replace?: boolean;
  readonly subject?: string;
}

async function secondsOf(recording: string): Promise<number> {
  let end = 0;
  for await (const entry of (await openRecording(recording)).entries())
    if (entry.kind === "block") end = entry.block.tick + entry.block.ticks;
  return end / TICK_HZ;
}

/** What the file says of each recording that it names. */
async function imported(source: string, recordings: readonly string[]): Promise<Map<string, Labels>> {
  const table = await readLabelTable(source);
  const entries =
    recordings.length === 1
      ? new Map(recordings.map((recording) => [recording, onlyEntryFor(source, table, recording)]))
      : labelsFor(table, recordings);
  checkOneFileEach(source, entries);
  const used = new Set(entries.values());
  const found = new Map<string, Labels>();
  for (const [recording, entry] of entries)
    found.set(recording, fitted(source, entry, recording, await secondsOf(recording)));
  if (found.size === 0)
    throw new InputError(
      `${source}: it names none of these recordings. Import it into one, or add a column "name".`,
    );
  const [unused, ...more] = table.filter((entry) => !used.has(entry));
  if (unused)
    console.error(
      printable(
        `${source}: no recording is named "${unused.name}"${more.length > 0 ? `, or like ${more.length} more` : ""}.`,
      ),
    );
  return found;
}

export async function changeLabels(recordings: readonly string[], change: Change): Promise<void> {
  const { import: source, replace } = change;
  const subject = change.subject && check(labelText, change.subject, "--subject");
  const found =
    source === undefined
      ? undefined
      : await during("Reading the recordings", () => imported(source, recordings));
  const changed = recordings.flatMap((recording) => {
    const added = found?.get(recording);
    if (!added && subject === undefined) return [];
    const earlier = readLabels(recording);
    const labels = withSpans(added && replace ? { spans: [] } : earlier, added?.spans ?? []);
    return {
      recording,
      spans: labels.spans,
      subject: (subject ?? added?.subject ?? earlier.subject) || undefined,
    };
  });
  for (const { recording, ...labels } of changed) {
    writeLabels(recording, labels);
    const count = `${labels.spans.length} ${labels.spans.length === 1 ? "span" : "spans"}`;
    console.error(printable(`${recording}: ${count}${labels.subject ? `, of ${labels.subject}` : ""}.`));
  }
}
