import { simulate } from "auscult/sim";
import { build } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../codegen/paths.js";
import { type PlainEvent, withoutId } from "../../host/device/events.js";
import { Rig } from "../../sim/rig.js";
import { firmwareOf } from "../../sim/source.js";
import { wristband } from "../support/band.js";

test("reading scores changes no event, and their peaks hold each phrase's score", async () => {
  const inputs = { audio: wristband.audio, ppg: wristband.ppg };
  const alone = await simulate(wristband.device, { ...inputs, seconds: 12 });
  const rig = await Rig.start(await firmwareOf(wristband.device), {});
  onTestFinished(() => rig.close());
  const link = await rig.connect({ from: "now" });
  await link.stop();
  rig.load(await rig.prepare(inputs, true));
  const { boot } = (await link.start("measure", 1200)).next;
  const watched: PlainEvent[] = [];
  link.tap({
    event: (event) => event.id.boot === boot && event.type !== "reboot" && watched.push(withoutId(event)),
  });
  link.flow(true);
  const readings = [];
  while (readings.length < 130) {
    await rig.advance(0.1);
    const { tick, values } = await link.gauges();
    readings.push({ time: tick / 100, score: values.get("commands.score") });
  }

  expect(watched).toEqual(alone.timeline);
  const phrases = watched.filter(({ type }) => type === "phrase");
  expect(phrases.length).toBeGreaterThan(1);
  for (const { time, score } of phrases)
    expect(readings.find((reading) => reading.time >= time)?.score).toBeCloseTo(Number(score), 6);
  expect(readings.at(-1)?.score).toBeNull();
});

test("auscult/host does not load the view", async () => {
  const { metafile } = await build({
    entryPoints: [packagePath("host", "index.ts")],
    ...{ bundle: true, packages: "external", platform: "node", format: "esm", write: false, metafile: true },
  });
  const files = Object.keys(metafile?.inputs ?? {});
  expect(files).toContain("host/connect.ts");
  expect(files.filter((file) => file.includes("view/"))).toEqual([]);
});
