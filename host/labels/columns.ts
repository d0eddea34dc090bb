/** Finds the header of a table of labels, and what each of its columns holds. */
import { type Row, splitLines } from "../files/pulse/lines.js";

export type Role = "name" | "subject" | "start" | "end" | "duration" | "label";

export interface Column {
  readonly index: number;
  readonly title: string;
  /** For a time: the unit in its title, which is empty if it has none. */
  readonly unit: string;
}

export interface Header {
  readonly separator: string;
  /** Counts from 0. */
  readonly line: number;
  readonly titles: Row;
  readonly columns: Readonly<Partial<Record<Role, Column>>>;
}

/** The titles of each role, the surest first. A time's title may have a prefix, as `fall_start_s` has. */
const TITLES: Readonly<Record<Role, readonly RegExp[]>> = {
  name: [/^(file ?name|file|path|recording)$/, /^(name|clip)$/],
  subject: [/^(subject|person|participant|speaker|wearer|user)( ?id)?$/],
  start: [
    /^(?:start|begin|onset|from)(?: ?time)?(?: (\S+))?$/,
    /^\S+ (?:start|onset)(?: ?time)?(?: (\S+))?$/,
  ],
  end: [/^(?:end|stop|offset|to)(?: ?time)?(?: (\S+))?$/, /^\S+ (?:end|offset)(?: ?time)?(?: (\S+))?$/],
  duration: [/^(?:duration|length)(?: (\S+))?$/],
  label: [/^labels?$/, /^(event label|class|activity|event|annotation|category)$/],
};
const TIMES: readonly string[] = ["start", "end", "duration"];
const SEPARATORS = [",", ";", "\t", "|", " "];
const SEARCHED_LINES = 50;

const wordsOf = (title: string): string =>
  title
    .normalize("NFKC")
    .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, " ")
    .trim();

function columnsOf(titles: Row): Header["columns"] {
  const words = titles.map(wordsOf);
  const found = Object.entries(TITLES).flatMap(([role, patterns]) => {
    const pattern = patterns.find((each) => words.some((title) => each.test(title)));
    if (!pattern) return [];
    const index = words.findIndex((title) => pattern.test(title));
    const unit = (TIMES.includes(role) && pattern.exec(words[index] as string)?.[1]) || "";
    return [[role, { index, title: titles[index], unit }]];
  });
  return Object.fromEntries(found);
}

/** The line that names the most known columns, of those that name two or more. Titles may come before it. */
export function findHeader(lines: readonly string[]): Header | undefined {
  const roles = ({ columns }: Header): number => Object.keys(columns).length;
  return SEPARATORS.flatMap((separator) =>
    splitLines(lines.slice(0, SEARCHED_LINES), separator).map((titles, line) => ({
      separator,
      line,
      titles,
      columns: columnsOf(titles),
    })),
  )
    .filter((header) => roles(header) >= 2)
    .sort((a, b) => roles(b) - roles(a))[0];
}
