import { expect, test } from "vitest";
import { decider } from "../../../models/evaluate/classifier/decide.js";

/** One run a second: the scores of nothing, a and b. */
const RUNS: Record<string, number[]> = {
  ".": [1, 0, 0],
  a: [0.1, 0.9, 0],
  b: [0.1, 0, 0.9],
  // Under the threshold, but not by half.
  "~": [0.6, 0.4, 0],
  "?": [0.2, 0.35, 0.45],
  " ": [Number.NaN, Number.NaN, Number.NaN],
};

async function decide(runs: string, decision = {}) {
  const run = await decider({ labels: [null, "a", "b"], hop: 1, window: 2, wait: 100, ...decision });
  const found = run(Float32Array.from([...runs].flatMap((mark) => RUNS[mark] ?? [])), 0.5, 0.5);
  return found.map(({ label, begin, end }) => `${label} ${begin}-${end}`).join(", ");
}

test.each([
  ["an occurrence gives one event, with its span", "..aaa...aa.", {}, "a 2-5, a 8-10"],
  ["a score that sags does not end it", ".aa~~aa.", {}, "a 1-7"],
  ["a score that only nears the threshold starts none", ".~~~.", {}, ""],
  ["a pause is bridged", ".aa..aa...a", { pause: 3 }, "a 1-7, a 10-11"],
  ["a long one is reported once", ".aaaaaaaa.", { wait: 2 }, "a 1-9"],
  ["another label starts another", ".aabb.", {}, "a 1-3, b 3-5"],
  ["a brief rival does not", ".aaabaaa.", { split: 2 }, "a 1-8"],
  ["a wrong first run is outvoted", ".baaaa.", { split: 2 }, "a 1-6"],
  ["a lasting rival takes over from its first run", ".aaabbbb.", { split: 3 }, "a 1-4, b 4-8"],
  ["one that is too short is dropped", ".aa..aaaa.", { shortest: 4 }, "a 5-9"],
  ["one that an end of the signal cuts may be half as long", "aa...aa", { shortest: 4 }, "a 0-2, a 5-7"],
  [
    "smoothing removes a spike, and does not shift a span",
    "..a....aaaa....",
    { smoothing: 3, pause: 0 },
    "a 7-12",
  ],
  ["scores that are split give nothing", ".??.", {}, ""],
  ["pooled, they give the best label", ".??.", { pooled: true }, "b 1-3"],
  ["a gap ends it", ".aa aa.", {}, "a 1-3, a 4-6"],
])("%s", async (_, runs, decision, expected) => {
  expect(await decide(runs, decision)).toBe(expected);
});

test.each([
  ["each change of state gives one event", "aaaabbbaaa", "a 0-4, b 4-7, a 7-10"],
  ["a flicker is no change", "aaabaaa", "a 0-7"],
  ["a state lasts through doubt", "aaa???aaa", "a 0-9"],
  ["no label ends a state", "aaa...aaa", "a 0-3, a 6-9"],
  ["a signal that is too short still has a state", "b", "b 0-1"],
])("%s", async (_, runs, expected) => {
  expect(await decide(runs, { mode: "states", shortest: 2, wait: undefined })).toBe(expected);
});
