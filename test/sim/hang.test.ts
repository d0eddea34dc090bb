import { accel, defineComponent, defineDevice } from "auscult";
import { startSimulation } from "auscult/sim";
import { expect, onTestFinished, test, vi } from "vitest";

const stuck = defineComponent({
  name: "stuck",
  options: { spin: { default: false, live: true, help: "Whether to loop for ever" } },
  inputs: { motion: {} },
  events: { turns: { count: "count" } },
  setup({ options, emit }) {
    return {
      step() {
        while (options.spin) emit.turns({ count: 1 });
      },
    };
  },
});

test("native firmware that hangs is ended, and an idle one is not", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => void vi.useRealTimers());
  const device = defineDevice({ name: "stuck", board: "xiao-sense", pipeline: () => stuck(accel()) });
  const sim = await startSimulation(device);
  onTestFinished(() => sim.close());
  await sim.advance(1);
  await new Promise((resolve) => setTimeout(resolve, 200));
  vi.advanceTimersByTime(60_000);
  await sim.advance(1);

  let failure: unknown;
  sim.device.set("stuck.spin", true).catch(() => {});
  sim.advance(10).catch((error) => (failure = error));
  await vi.waitUntil(() => vi.advanceTimersByTime(1000) && failure, { interval: 20, timeout: 60_000 });
  expect(failure).toMatchObject({ code: "timed-out", message: expect.stringContaining("hung") });
});
