import { sink } from "auscult/host/graph";

/** A sink that keeps every event of these streams, with its time on the graph's clock. */
export function collect(triggers) {
  const seen = [];
  const hooks = Object.keys(triggers).map((from) => [
    from,
    (event, time) => seen.push({ from, event, time }),
  ]);
  return { seen, taking: sink({ name: "taking", triggers, setup: () => Object.fromEntries(hooks) }) };
}
