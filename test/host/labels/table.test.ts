import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { labelsText } from "../../../host/labels/exchange.js";
import { tidyText } from "../../../host/labels/labels.js";
import { labelsFor, parseLabelTable } from "../../../host/labels/table.js";

const read = (text: string) => parseLabelTable("labels.csv", Buffer.from(text));
const spans = [
  { start: 0.5, end: 2.25, label: "sit" },
  { start: 61, end: 62.125, label: "walk, fast" },
];

const FORMS = {
  plain: 'name,subject,start_s,end_s,label\na,s1,61,62.125,"walk, fast"\na,s1,0.5,2.25,sit',
  spreadsheet:
    "\ufeffMy labels;;\r\n\r\nLabel;Start (s);End (s)\r\nsit;0,5;2,25\r\n;;\r\nwalk, fast;61;62,125\r\n",
  milliseconds: "onset_ms\tduration_ms\tclass\n500\t1750\tsit\n61000\t1125\twalk, fast\n",
  clock: 'startTime,endTime,activity\r0:00.5,0:02.25, sit \r# a note\r1:01,0:01:02.125,"walk, fast"',
  prefixed: 'name,label,fall_start_s,fall_end_s\na,sit,.5,2.25\na,"walk, fast",61,62.125',
  audacity: "0.500000\t2.250000\tsit\n\\\t100.0\t900.0\n61.000000\t62.125000\twalk, fast\n",
  "audacity with commas": "0,500000\t2,250000\tsit\r\n61,000000\t62,125000\twalk, fast\r\n",
  "audacity from a spreadsheet": '"5E-1"\t"2.25"\t"sit"\n"61"\t"62.125"\t"walk, fast"\n',
};

test.for(Object.entries(FORMS))("the form %s gives the same spans", ([, text]) => {
  expect(read(text).map((file) => file.spans)).toEqual([spans]);
});

test("a label of Audacity keeps its own quotes, and loses those that a spreadsheet added", () => {
  const [file] = read('0\t1\t"dry"\n1\t2\t"dry ""one"""\n');
  expect(file?.spans.map(({ label }) => label)).toEqual(['"dry"', 'dry "one"']);
});

test("a row with no times labels its whole file, and a file is found by the end of its path", () => {
  const table = read("file,person,label,start,end,Fold\na,s1,daily,,,2\nmore/a.csv,s2,fall,1,2,3");
  const found = labelsFor(table, ["/data/a.csv", "/data/more/a.csv", "/data/extra.csv"]);
  expect(found.get("/data/a.csv")).toEqual({
    name: "a",
    subject: "s1",
    label: "daily",
    spans: [],
    other: { fold: "2" },
  });
  expect(found.get("/data/more/a.csv")?.subject).toBe("s2");
  expect(found.get("/data/extra.csv")).toBeUndefined();
});

test.for([
  ["start,end,label\n\n3,2,a", "line 3: a span cannot start at 3 s and end at 2 s"],
  ["start,end,label\n1,,a", 'line 2: "" is not a time'],
  ["start,end,label\n-1,2,a", 'line 2: "-1" is not a time'],
  ["start,end,label\n2026-01-01 10:00:00,2026-01-01 10:00:02,a", "is not a time from the start"],
  ["start,end,label\n1,2,", "line 2: the span has no label"],
  ["start,end,label\n1,5,2,5,a", "line 2: it has more cells than the header"],
  ["start_sample,end_sample,label\n100,200,a", 'line 1: the column "start_sample" must be in seconds'],
  ["start,label\n1,a", "needs the columns start_s, end_s and label"],
  ["name,subject\na,s1\na,s2", `line 3: the file's subject is "s2" here, and "s1"`],
  ["time,ax,ay\n0,1,2", "neither Audacity's labels nor a table"],
])("%j is refused", ([text, cause]) => {
  expect(() => read(text)).toThrow(cause);
});

test("any text comes back from an export, and no cell of the table is a formula", () => {
  const unit = fc.constantFrom(...`'"=+-@＝#\\,;| a1é`);
  const text = fc.string({ unit, maxLength: 5 }).map(tidyText).filter(Boolean);
  fc.assert(
    fc.property(text, text, text, (name, subject, label) => {
      const file = { name, subject, spans: [{ start: 1.234, end: 2, label }] };
      const table = labelsText([file], "table");
      expect(read(table)).toMatchObject([file]);
      expect(parse(table)[1].filter((cell: string) => /^[=+\-@＝]/.test(cell))).toEqual([]);
      expect(read(labelsText([file], "audacity"))[0].spans).toEqual(file.spans);
    }),
    { numRuns: 300, seed: 1 },
  );
});
