import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { eventOf, processor, sink, source, startGraph } from "auscult/host/graph";
import { csvSink, jsonLinesSink, wavSink } from "auscult/host/sinks";
import { expect, onTestFinished, test, vi } from "vitest";
import { scratchFolder } from "../../support/command.js";
import { collect } from "./support.js";

const START = 1_800_000_000;

/** Each frame's value is its own time after START. `holes` are left out. */
function ramp({ rate = 10, seconds = 3, block = 1, from = 0, holes = [] as [number, number][] } = {}) {
  return source({
    outputs: { ramp: { rate, channels: 1 } },
    isRecorded: true,
    async read({ give }) {
      for (let first = 0; first < seconds * rate; first += block) {
        const times = Array.from({ length: block }, (_, at) => from + (first + at) / rate);
        if (!holes.some(([begin, end]) => times[0] >= begin && times[0] < end))
          await give.ramp(times, START + times[block - 1]);
      }
    },
  }).ramp;
}

async function stepsOf(definition) {
  const steps = [];
  const seeing = sink({
    name: "seeing",
    ...definition,
    setup: () => ({
      step: (windows, time) =>
        steps.push([
          Math.round((time - START) * 1e3) / 1e3,
          ...Object.values(windows).map((each) => [...each]),
        ]),
      interrupted: () => steps.push("gap"),
    }),
  });
  await (await startGraph([seeing])).done;
  return steps;
}

test.for([1, 2, 5, 10])("windows do not depend on the blocks (%i frames)", async (block) => {
  const inputs = { x: ramp({ seconds: 1, block }) };
  expect(await stepsOf({ inputs, windowFrames: { x: 3 }, hopFrames: 3 })).toEqual([
    [0.2, [0, 0.1, 0.2]],
    [0.5, [0.3, 0.4, 0.5]],
    [0.8, [0.6, 0.7, 0.8]],
  ]);
});

test.for([
  [1, 1],
  [5, 2],
  [2, 8],
])("another input shows its frames up to the step's time, in blocks of %i and %i", async ([own, other]) => {
  const inputs = { x: ramp({ block: own }), y: ramp({ rate: 16, seconds: 4, from: 0.01, block: other }) };
  const steps = await stepsOf({ inputs, windowFrames: { y: 2 } });
  expect(steps).toHaveLength(29);
  for (const [time, , [before, latest]] of steps) {
    expect(latest).toBe(0.01 + Math.floor((time - 0.01) * 16) / 16);
    expect(latest - before).toBeCloseTo(1 / 16);
  }
});

test("no window spans a gap, in the first input or in another", async () => {
  const holed = () => ramp({ seconds: 2, holes: [[0.5, 1.5]] });
  const times = (steps) => steps.map((step) => (step === "gap" ? step : step[0]));
  expect(times(await stepsOf({ inputs: { x: holed() }, windowFrames: { x: 4 } }))).toEqual([
    0.3,
    0.4,
    "gap",
    1.8,
    1.9,
  ]);
  const inputs = { x: ramp({ seconds: 2 }), y: holed() };
  expect(times(await stepsOf({ inputs, windowFrames: { y: 4 } }))).toEqual([0.3, 0.4, 0.5, "gap", 1.8, 1.9]);
});

function doubled(x) {
  return processor({
    name: "doubled",
    inputs: { x },
    outputs: { twice: { ...x.format, labels: ["twice"] } },
    events: { total: eventOf<{ sum: number }>() },
    setup({ give, emit }) {
      let sum = 0;
      return {
        step({ x }) {
          sum += x[0];
          give.twice([2 * x[0]]);
        },
        stop: () => emit.total({ sum }),
      };
    },
  });
}

test("a gap passes on through a processor", async () => {
  const { twice } = doubled(ramp({ seconds: 1, holes: [[0.2, 0.8]] }));
  expect(await stepsOf({ inputs: { twice }, windowFrames: { twice: 2 } })).toEqual([
    [0.1, [0, 0.2]],
    "gap",
    [0.9, [1.6, 1.8]],
  ]);
});

test("the file sinks take a processor's signal, and the event of its stop hook", async () => {
  const folder = await scratchFolder();
  const [csv, lines, wav] = ["a.csv", "a.jsonl", "a.wav"].map((name) => join(folder, name));
  const { twice, total } = doubled(ramp({ rate: 2, seconds: 2, holes: [[1, 1.5]] }));
  await (await startGraph([csvSink(twice, csv), jsonLinesSink([total], lines), wavSink(twice, wav)])).done;
  expect(await readFile(csv, "utf8")).toBe(`time,twice\n${START},0\n${START + 0.5},1\n${START + 1.5},3\n`);
  expect(JSON.parse(await readFile(lines, "utf8"))).toEqual({
    type: "total",
    name: "total",
    time: START + 1.5,
    sum: 2,
  });
  expect([...new Float32Array(Uint8Array.from((await readFile(wav)).subarray(44)).buffer)]).toEqual([
    0, 1, 0, 3,
  ]);
});

const marks = (times: number[], pauseMs = 0) =>
  source({
    events: { mark: eventOf() },
    isRecorded: true,
    async read({ emit }) {
      for (const time of times) await sleep(pauseMs).then(() => emit.mark({}, time));
    },
  }).mark;

test("the events of several sources come in the order of their times, however slow one is", async () => {
  const { seen, taking } = collect({ a: marks([1, 4, 5], 10), b: marks([2, 3, 6]) });
  await (await startGraph([taking], { waitSeconds: 0 })).done;
  expect(seen.map(({ time }) => time)).toEqual([1, 2, 3, 4, 5, 6]);
});

function live() {
  const handle = { send: undefined };
  const { tick } = source({
    events: { tick: eventOf() },
    read({ emit, signal }) {
      handle.send = emit.tick;
      return new Promise((resolve) => signal.addEventListener("abort", () => resolve()));
    },
  });
  return Object.assign(handle, { tick });
}

test("a live source that is silent holds the others up for waitSeconds, and stop passes on the rest", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const [busy, silent] = [live(), live()];
  const { seen, taking } = collect({ busy: busy.tick, silent: silent.tick });
  const graph = await startGraph([taking], { waitSeconds: 2 });
  void busy.send({});
  await vi.advanceTimersByTimeAsync(1990);
  expect(seen).toHaveLength(0);
  void busy.send({});
  await vi.advanceTimersByTimeAsync(20);
  expect(seen).toHaveLength(1);
  await graph.stop();
  await busy.send({});
  expect(seen).toHaveLength(2);
});

/** A source of one frame a call, a processor and a sink, which note each of their hooks. */
function logged(failing?: string) {
  const log: string[] = [];
  const handle = { send: undefined };
  const hooksOf = (name: string, more = {}) => {
    const note = (hook: string) => () => {
      log.push(`${name} ${hook}`);
      if (failing === `${name} ${hook}`) throw new Error(failing);
      more[hook]?.();
    };
    note("setup")();
    return Object.fromEntries(
      ["step", "calibrate", "calibrated", "stop", "close"].map((hook) => [hook, note(hook)]),
    );
  };
  const format = { rate: 1, channels: 1 };
  const { x } = source({
    outputs: { x: format },
    async read({ give, signal }) {
      let time = 0;
      handle.send = () => give.x([0], time++);
      await sleep(1e6, undefined, { signal });
    },
  });
  const { y } = processor({
    name: "p",
    inputs: { x },
    outputs: { y: format },
    setup: ({ give }) => hooksOf("p", { step: () => give.y([0]) }),
  });
  return { log, handle, sinks: [sink({ name: "s", inputs: { y }, setup: () => hooksOf("s") })] };
}

test("the life cycle runs from setup through calibration to close", async () => {
  const { log, handle, sinks } = logged();
  const graph = await startGraph(sinks, { calibrating: true });
  await handle.send();
  await graph.endCalibration();
  await handle.send();
  await graph.stop();
  expect(log.join(", ")).toBe(
    "p setup, s setup, p calibrate, p calibrated, s calibrated, p step, s step, p stop, s stop, s close, p close",
  );
});

test.for([
  ["s setup", "p close"],
  ["p step", "s close, p close"],
  ["s step", "s close, p close"],
  ["p stop", "s close, p close"],
  ["s close", "p close"],
])("after a failure in %s, only %s follow, and the error is the graph's", async ([failing, after]) => {
  const { log, handle, sinks } = logged(failing);
  const run = async () => {
    const graph = await startGraph(sinks);
    void handle.send();
    await graph.stop();
  };
  await expect(run()).rejects.toThrow(failing);
  expect(log.slice(log.indexOf(failing) + 1).join(", ")).toBe(after);
});

test("a source's failure is the graph's", async () => {
  const { x } = source({ events: { x: eventOf() }, read: () => Promise.reject(new Error("no sensor")) });
  await expect((await startGraph([collect({ x }).taking])).done).rejects.toThrow("no sensor");
});

test.for([
  [{}, "it needs an input or a trigger"],
  [{ inputs: { x: marks([]) } }, "the input x is no signal"],
  [{ inputs: { x: ramp() }, hopFrames: 0.5 }, "hopFrames must be a whole number"],
  [{ inputs: { x: ramp() }, windowFrames: { y: 2 } }, "windowFrames names y"],
  [{ inputs: { x: ramp() }, windowFrames: { x: 1e9 } }, "the window of x must have from 1 to"],
  [{ triggers: { stop: marks([]) } }, "a trigger cannot have the name of the hook stop"],
  [{ triggers: { mark: marks([]) } }, "setup must return a hook mark"],
] as const)("wrong wiring is refused before anything runs (%#)", async ([definition, message]) => {
  const run = async () => startGraph([sink({ name: "mine", ...definition, setup: () => ({ step() {} }) })]);
  await expect(run()).rejects.toThrow(`mine: ${message}`);
});

test("a part of a frame is refused", async () => {
  const { xyz } = source({
    outputs: { xyz: { rate: 1, channels: 3 } },
    read: async ({ give }) => give.xyz([1, 2]),
  });
  await expect((await startGraph([collect({ xyz }).taking])).done).rejects.toThrow(
    "whole frames of 3 values",
  );
});

test("frames that a step gives one by one are one block, with no gap between them", async () => {
  const { y } = processor({
    name: "copying",
    inputs: { x: ramp({ seconds: 1 }) },
    windowFrames: { x: 5 },
    hopFrames: 5,
    outputs: { y: { rate: 10, channels: 1 } },
    setup: ({ give }) => ({ step: ({ x }) => x.map((value) => Number(give.y([value]))) }),
  });
  expect(await stepsOf({ inputs: { y }, windowFrames: { y: 3 }, hopFrames: 3 })).toEqual([
    [0.2, [0, 0.1, 0.2]],
    [0.5, [0.3, 0.4, 0.5]],
    [0.8, [0.6, 0.7, 0.8]],
  ]);
});

test("a live source that awaits what it gives keeps its pace beside a silent one", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const { busy } = source({
    events: { busy: eventOf() },
    async read({ emit, signal }) {
      while (!signal.aborted) await emit.busy({}).then(() => new Promise((go) => setTimeout(go, 100)));
    },
  });
  const { seen, taking } = collect({ busy, silent: live().tick });
  const graph = await startGraph([taking]);
  await vi.advanceTimersByTimeAsync(4950);
  await Promise.all([graph.stop(), vi.advanceTimersByTimeAsync(100)]);
  expect(seen).toHaveLength(50);
});

test("a source that throws as it starts ends the others", async () => {
  const { x } = source({
    events: { x: eventOf() },
    read() {
      throw new Error("no port");
    },
  });
  await expect((await startGraph([collect({ x, y: live().tick }).taking])).done).rejects.toThrow("no port");
});

test("a long block goes to a CSV file whole", async () => {
  const path = join(await scratchFolder(), "long.csv");
  await (await startGraph([csvSink(ramp({ rate: 16_000, seconds: 10, block: 160_000 }), path)])).done;
  const lines = (await readFile(path, "utf8")).split("\n");
  expect([lines.length, lines[16_001]]).toEqual([160_002, `${START + 1},1`]);
});
