import { accel, classify, defineComponent, fir, magnitude, type RmsOptions, rms, send } from "auscult";
import { expect, test } from "vitest";
import { planDevice } from "../../../codegen/device/plan.js";
import { diagram } from "../../../codegen/emit/diagram.js";
import { packagePath } from "../../../host/system/paths.js";
import { scratchFolder } from "../../support/command.js";
import { linesWithTypeErrors } from "../../support/type-errors.js";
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
    "defineComponent({",
    '  name: "orders",',
    '  triggers: { order: "intent", part: "slot", heard: "phrase", end: "listen-end" },',
    "  setup: () => ({",
    "    order(event) {",
    "      event.intent.length + event.score;",
    "      event.words.length + event.text.length;",
    "      event.wrods; // wrong",
    "    },",
    "    part: ({ value }) => value.length,",
    "    heard: ({ text, user, snr }) => text.length + user.length + snr,",
    '    end: ({ reason }) => reason === "timeout",',
    "  }),",
    "});",
    "heart(accel()); // wrong",
    "peaks(heart(ppg()).beats); // wrong",
    "microFeatures(butterworth(mic(), { below: 3 }));",
    "microFeatures(butterworth(accel(), { below: 3 })); // wrong",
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

test("a model's window is drawn, and a signal or labels that do not suit it are refused", async () => {
  const options = {
    model: packagePath("test", "support", "components", "fall.tflite"),
    window: 3,
    labels: ["fall"],
  };
  const plan = (signal, more = {}) =>
    planDevice(deviceOf(() => ({ label: classify(signal(), { ...options, ...more }).labels })));
  const size = () => magnitude(accel());
  expect(diagram(await plan(size), [])).toContain("at 52 Hz<br>window of 156 frames, 3 s");
  await expect(plan(accel)).rejects.toThrow(
    "156 values, which is 1 s of this signal (3 × 52 Hz), but `window` is 3",
  );
  await expect(plan(size, { labels: ["a", "b"] })).rejects.toThrow("fall.tflite gives: 1, not 2");
});

test("two definitions with one name are shared only if they do the same", async () => {
  const scaled = (factor: number) =>
    defineComponent({
      name: "scaled",
      inputs: { signal: {} },
      outputs: { result: {} },
      configure: () => ({ constants: { factor } }),
      setup: ({ inputs, outputs, constants }) => ({
        step() {
          outputs.result[0] = constants.factor * inputs.signal[0];
        },
      }),
    });
  const both = (one: number, other: number) =>
    planDevice(
      deviceOf(() => ({
        one: send(scaled(one)(accel()).result),
        other: send(scaled(other)(accel()).result, { id: "other" }),
      })),
    );
  expect((await both(2, 2)).components.map(({ id }) => id)).toEqual(["scaled", "send", "other"]);
  await expect(both(2, 3)).rejects.toThrow('the id "scaled" is already in use');
});
