/** How fast a graph on the host passes frames and events on. */
import { eventOf, processor, type Signal, sink, source, startGraph } from "../../host/graph/index.js";

function recorded(rate: number, channels: number, seconds: number, blockFrames: number): Signal {
  return source({
    outputs: { signal: { rate, channels } },
    isRecorded: true,
    async read({ give }): Promise<void> {
      const block = Array.from({ length: blockFrames * channels }, (_, at) => Math.sin(at));
      for (let frames = blockFrames; frames <= rate * seconds; frames += blockFrames)
        await give.signal(block, frames / rate);
    },
  }).signal;
}

/** A processor that steps at every frame, and sends an event once a second. */
async function timesRealTime(first: Signal, second: Signal, seconds: number): Promise<string> {
  const { total } = processor({
    name: "product",
    inputs: { first, second },
    events: { total: eventOf<{ sum: number }>() },
    setup({ emit }) {
      let [sum, frames] = [0, 0];
      return {
        step({ first: a, second: b }): void {
          sum += (a[0] as number) * (b[0] as number);
          if (++frames % first.format.rate === 0) emit.total({ sum });
        },
      };
    },
  });
  const taking = sink({ name: "taking", triggers: { total }, setup: () => ({ total(): void {} }) });
  const before = process.cpuUsage();
  await (await startGraph([taking])).done;
  const { user, system } = process.cpuUsage(before);
  return Math.round((1e6 * seconds) / (user + system)).toLocaleString("en");
}

export async function benchGraph(): Promise<void> {
  for (const [name, rate, channels, seconds, blockFrames] of [
    ["Two wrists' acceleration at 52 Hz, for a day", 52, 3, 86_400, 13],
    ["Two microphones, for 10 minutes", 16_000, 1, 600, 110],
  ] as const) {
    const signal = (): Signal => recorded(rate, channels, seconds, blockFrames);
    console.log(`${name}: ${await timesRealTime(signal(), signal(), seconds)} times real time`);
  }
}
