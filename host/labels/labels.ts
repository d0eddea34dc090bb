/** What people say of a recording: whose it is, and what happens when. */

/** Seconds from the first sample. A span whose end equals its start marks a moment. */
export interface Span {
  readonly start: number;
  readonly end: number;
  readonly label: string;
}

export interface Labels {
  /** The person who was recorded. Training keeps all recordings of one person on one side of a split. */
  readonly subject?: string | undefined;
  /** In the order of their starts. They may overlap. */
  readonly spans: readonly Span[];
}

/** The label of a span that nobody has named. */
export const UNNAMED = "unnamed";
export const MAX_LABEL_LENGTH = 200;
export const MAX_LABELS_BYTES = 16 << 20;
/** About four months. A larger time is a date, and not a time within a recording. */
export const MAX_SECONDS = 1e7;

/** One line with no space at its ends, which is what a table and an Audacity file can hold. */
export const tidyText = (text: string): string =>
  text
    .normalize()
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim();

export const sortedSpans = (spans: readonly Span[]): Span[] =>
  [...spans].sort((a, b) => a.start - b.start || a.end - b.end);

export const spanKey = ({ start, end, label }: Span): string => `${start} ${end} ${label}`;

/** Equal spans count once, so importing a file twice changes nothing. */
export function withSpans(labels: Labels, add: readonly Span[], remove: readonly Span[] = []): Labels {
  const spans = new Map(labels.spans.map((span) => [spanKey(span), span]));
  for (const span of remove) spans.delete(spanKey(span));
  for (const span of add) spans.set(spanKey(span), span);
  return { ...labels, spans: sortedSpans([...spans.values()]) };
}
