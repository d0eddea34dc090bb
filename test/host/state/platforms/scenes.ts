/** What every platform must do alike. It runs in Node, in Chromium and on Hermes, so it imports only the state. */
import { openState, type Sample, type StateOptions, validateHsi } from "auscult/state";

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const NOON = Date.UTC(2026, 2, 10, 12);
const COMMON = { subject: "ada@example.org", timeZone: "UTC", now: () => NOON + 6 * HOUR };

export interface Given {
  /** The store test/samples/state-1.db, as numbers. */
  readonly sample: number[];
  readonly capabilities: { key: string | object; good: string; forged: string }[];
}

/** Gives the options for a store's name. The store "released" is the sample. */
type Place = (name: string) => Pick<StateOptions, "path" | "platform" | "keyStore">;

const keyOf = (byte: number) => ({ load: async () => new Uint8Array(32).fill(byte), save: async () => {} });
const failure = (work: Promise<unknown>) => work.then(String, ({ code }) => code);

let seed: number;
function noise(scale: number) {
  seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
  return (scale * seed) / 0x100000000;
}

function nights(): Sample[] {
  return [4, 3, 2, 1, 0].flatMap((days): Sample[] => {
    const time = NOON - days * DAY - 13 * HOUR;
    return [
      { type: "sleep", time, end: time + 6 * HOUR + Math.round(noise(2 * HOUR)), stage: "asleep" },
      { type: "hrv", time: time + HOUR, rmssd: 30 + noise(30) },
      { type: "heart-rate", time: time + HOUR, bpm: 50 + noise(9) },
      { type: "heart-rate", time: time + 10 * HOUR, bpm: 120 + noise(40) },
    ];
  });
}

function awake(): Sample[] {
  return Array.from({ length: 80 }, (_, at): Sample[] => [
    { type: "beat", time: NOON + at * 850, interval: 820 + noise(60), provider: "sträp 💓" },
    { type: "acceleration", time: NOON + at * 100, x: noise(0.05), y: noise(0.05), z: 1 },
    { type: "behavior", time: NOON + at * SECOND, event: noise(1) < 0.1 ? "app-switch" : "tap" },
  ]).flat();
}

async function released(place: Place) {
  const wrongKey = await failure(openState({ ...COMMON, ...place("released"), keyStore: keyOf(2) }));
  const state = await openState({ ...COMMON, ...place("released"), keyStore: keyOf(1) });
  const found = {
    wrongKey,
    payloads: state.history().map(({ payload }) => payload),
    sessions: state.sessions.list(),
    minutes: state.minutes(),
    pending: state.cloud.status().pending,
  };
  await state.close();
  return found;
}

async function fresh(place: Place) {
  seed = 1;
  const first = await openState({ ...COMMON, ...place("fresh") });
  await first.consent.grant(["biosignals", "behavior", "metrics", "research"], { expires: NOON + DAY });
  first.backfill(nights());
  const { id } = first.sessions.start("rest", { at: NOON, metadata: { room: "Küche 🍵" } });
  const samples = awake();
  const pushed = [first.push(samples.slice(30)), first.push(samples)];
  first.sessions.stop({ at: NOON + 2 * MINUTE });
  await first.close();

  const state = await openState({ ...COMMON, ...place("fresh") });
  const payloads = state.history().map(({ payload }) => payload);
  const found = {
    pushed,
    payloads,
    problems: payloads.flatMap((payload) => validateHsi(payload, "integrity")),
    days: state.days(),
    baselines: state.baselines.export(),
    summary: state.sessions.summary(id),
    metadata: state.sessions.list()[0].metadata,
    samples: state.samples({ from: NOON, limit: 3 }),
  };
  state.sessions.delete(id);
  const afterDeletion = state.history().length;
  await state.storage.wipe();
  const afterWipe = state.storage.usage().bytes;
  await state.close();
  return { ...found, afterDeletion, afterWipe };
}

async function tokens(place: Place, { key, good, forged }: Given["capabilities"][number]) {
  const state = await openState({ ...COMMON, platform: place("none").platform, capabilityKey: key });
  const outcomes = [await state.capability.load(good), await failure(state.capability.load(forged))];
  await state.close();
  return outcomes;
}

export async function playScenes(place: Place, { capabilities }: Given) {
  const report = { released: await released(place), fresh: await fresh(place), tokens: [] as string[][] };
  for (const each of capabilities) report.tokens.push(await tokens(place, each));
  return JSON.parse(JSON.stringify(report)) as typeof report;
}
