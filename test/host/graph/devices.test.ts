import { join } from "node:path";
import { accel, defineDevice, send } from "auscult";
import { connect } from "auscult/host";
import { fromDevice, sink, startGraph } from "auscult/host/graph";
import { expect, test } from "auscult/sim/vitest";
import { scratchFolder } from "../../support/command.js";
import { collect } from "./support.js";

const sender = defineDevice({
  name: "sender",
  board: "xiao-sense",
  allow: { record: true },
  pipeline: () => ({ wrist: send(accel({ rate: 52 })) }),
});

/** Its x rises by one count a frame. */
const rising = (seconds: number) => [
  Int16Array.from({ length: 52 * 3 * seconds }, (_, at) => (at % 3 ? 0 : at / 3)),
];

test("two devices' signals meet on one clock", async ({ startSimulation }) => {
  const sims = [await startSimulation(sender, { accel: rising(20) })];
  sims.push(await startSimulation(sender, { accel: rising(20) }));
  await Promise.all(sims.map((sim) => sim.device.close()));
  const apps = await Promise.all(sims.map((sim) => connect(sim.transport)));
  const [left, right] = apps.map((app) => fromDevice(app).signal("wrist"));
  expect(left.format).toEqual({ rate: 52, channels: 3, labels: ["x", "y", "z"], unit: "g" });
  const { seen, taking } = collect({ left, right });
  const leads: number[] = [];
  const comparing = sink({
    name: "comparing",
    inputs: { left, right },
    windowFrames: { left: 2 },
    setup: () => ({
      step: ({ left, right }) => leads.push((left[3] - right[0]) / (left[3] - left[0]) / 52),
    }),
  });
  const graph = await startGraph([taking, comparing]);
  await Promise.all(sims.map((sim) => sim.advance(15)));
  await graph.stop();

  const times = seen.map(({ time }) => time);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
  const [first, second] = apps.map((app, at) => {
    const { event } = seen.find(({ from }) => from === ["left", "right"][at]);
    return app.dateOf(event).getTime() / 1000 - event.time;
  });
  expect(leads.length).toBeGreaterThan(200);
  for (const lead of leads) expect(Math.abs(lead - (second - first))).toBeLessThan(0.05);
  await Promise.all(apps.map((app) => app.close()));
});

test("an event that a component failed on comes again, and a finished one does not", async ({
  startSimulation,
}) => {
  const sim = await startSimulation(sender, { accel: rising(10) });
  await sim.device.close();
  const taken: number[][] = [[], [], []];
  for (const [run, sequences] of taken.entries()) {
    const app = await connect(sim.transport);
    const storing = sink({
      name: "storing",
      triggers: { block: fromDevice(app).events("wrist") },
      setup: () => ({
        async block({ id }) {
          sequences.push(id.sequence);
          if (run === 0 && sequences.length === 5) throw new Error("the disk is full");
        },
      }),
    });
    const graph = await startGraph([storing]);
    const ended = graph.done.catch((error) => error.message);
    await sim.advance(4);
    await app.close();
    expect(await ended).toBe(run === 0 ? "the disk is full" : undefined);
  }
  expect(taken[0]).toHaveLength(5);
  expect(taken[1]).toContain(taken[0][4]);
  expect(taken[2][0]).toBe(taken[1].at(-1) + 1);
});

test("a recording gives every frame, and then ends the graph", async ({ simulate }) => {
  const record = join(await scratchFolder(), "walk.mcap");
  const { events } = await simulate(sender, { accel: rising(400), record });
  const client = await connect(`replay:${record}`);
  const recording = fromDevice(client);
  expect(() => recording.signal("wirst")).toThrow('sender has no sent signal "wirst". Did you mean "wrist"?');
  expect(() => recording.signal("gap")).toThrow("There are: wrist.");
  const xs: number[] = [];
  const inputs = { wrist: recording.signal("wrist") };
  const keeping = sink({
    name: "keeping",
    inputs,
    setup: () => ({ step: ({ wrist }) => xs.push(wrist[0]) }),
  });
  // The same client again, for an event that never comes.
  const { taking } = collect({ low: fromDevice(client).events("lowBattery") });
  await (await startGraph([keeping, taking])).done;
  expect(xs.length).toBeGreaterThan(52 * 399);
  expect(xs).toEqual(events.wrist.flatMap(({ values }) => values.filter((_, at) => at % 3 === 0)));
});
