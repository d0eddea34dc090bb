import { accel, defineComponent, fir, type RmsOptions, rms, send } from "auscult";
import { expect, test } from "vitest";
import { planDevice } from "../../codegen/device/graph.js";
import { scratchFolder } from "../support/command.js";
import { linesWithTypeErrors } from "../support/type-errors.js";
import { deviceOf } from "./support.js";

test("wrong wiring is a type error", async () => {
  const folder = await scratchFolder();
  const lines = [
    'import { accel, butterworth, defineComponent, heart, mic, microFeatures, peaks, ppg } from "auscult";',
    "const steps = defineComponent({",
    '  name: "steps",',
    '  options: { size: { default: 1, min: 0, max: 2, help: "" } },',
    '  inputs: { motion: { content: "acceleration" } },',
    '  events: { step: { count: "count" } },',
    "  setup({ emit, options }) {",
    "    emit.step({ count: options.size });",
    "    emit.step({ cuont: 1 }); // wrong",
    "    return {};",
    "  },",
    "});",
    "steps(butterworth(accel(), { below: 3 }), { size: 2 }).step;",
    "steps(butterworth(mic(), { below: 3 })); // wrong",
    "steps(accel(), { sise: 2 }); // wrong",
    "steps(accel()).steps; // wrong",
    "heart(accel()); // wrong",
    "peaks(heart(ppg()).beats); // wrong",
    "microFeatures(butterworth(mic(), { below: 3 })); // wrong",
  ];
  expect(linesWithTypeErrors(folder, lines)).toEqual(lines.filter((line) => line.endsWith("wrong")));
});

const misspelt = defineComponent({
  name: "misspelt",
  inputs: { signal: {} },
  events: { never: {} },
  configure: () => ({ hopFrames: 2, window: { signal: 4 } }),
  setup: () => ({}),
});

test.for([
  ["configure() gives window, which", () => misspelt(accel()).never],
  ["leave out `above` and `below`", () => send(fir(accel(), { taps: [1, -1], below: 3 }))],
  ['has no option "calibrating"', () => send(rms(accel(), { calibrating: true } as RmsOptions))],
] as const)("an option that would do nothing is refused: %s", async ([message, events]) => {
  await expect(planDevice(deviceOf(() => ({ events: events() })))).rejects.toThrow(message);
});
