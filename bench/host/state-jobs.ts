/** One job on one build of `auscult/state`, in a process of its own: `node state-jobs.js BUILD JOB FOLDER [SIZE]`. */
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type * as library from "../../host/state/index.js";

const [SECOND, HOUR, DAY] = [1000, 3_600_000, 86_400_000];
const FIRST_DAY = Date.parse("2025-01-01");
const STEP_MS = 5 * SECOND;

const [build = "", job = "", folder = "", size = "24"] = process.argv.slice(2);
const { fileKeyStore, openState }: typeof library = await import(pathToFileURL(build).href);

const open = (name: string, options: library.StateOptions = {}): Promise<library.StateRuntime> =>
  openState({
    path: join(folder, name),
    keyStore: fileKeyStore(join(folder, "key")),
    subject: "bench",
    timeZone: "UTC",
    now: () => FIRST_DAY + 2 * DAY,
    ...options,
  });

/** The processor time of all threads, which other programs on the computer change far less than the clock's. */
function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

const THREAD_TIMES = "/proc/thread-self/schedstat";
const hasThreadTimes = existsSync(THREAD_TIMES);

/** The processor time of this thread, which is what a caller waits for. Asking for all threads' updates it. */
function threadMs(): number {
  const all = cpuMs();
  return hasThreadTimes ? Number.parseInt(readFileSync(THREAD_TIMES, "utf8"), 10) / 1e6 : all;
}

function timed<Result>(work: () => Result, clock = cpuMs): [Result, number] {
  const began = clock();
  return [work(), clock() - began];
}

let seed = 1;
function noise(scale: number): number {
  seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
  return (scale * seed) / 2 ** 32;
}

/** What a wristband and a phone give in one step. */
function samplesOf(start: number): library.Sample[] {
  return [
    ...[0, 1, 2, 3, 4, 5].map(
      (at): library.Sample => ({
        type: "beat",
        time: start + at * 833,
        interval: 800 + Math.round(noise(66)),
      }),
    ),
    ...[0, 1, 2, 3, 4].flatMap((at): library.Sample[] => [
      { type: "heart-rate", time: start + at * SECOND, bpm: 70 + noise(4), confidence: 0.8 + noise(0.2) },
      { type: "motion", time: start + at * SECOND, rms: noise(0.05) },
    ]),
    { type: "behavior", time: start, event: noise(1) < 0.1 ? "app-switch" : "tap" },
  ];
}

const JOBS: Record<string, () => Promise<string>> = {
  async live(): Promise<string> {
    const cloud = { endpoint: "http://127.0.0.1", secret: "nothing is ever sent", automatic: false };
    const state = await open("state.db", { cloud });
    await state.consent.grant(["biosignals", "behavior", "upload"]);
    state.subscribe(({ payload }) => payload);
    const times: number[] = [];
    for (let start = FIRST_DAY; start < FIRST_DAY + Number(size) * HOUR; start += STEP_MS) {
      const samples = samplesOf(start);
      times.push(timed(() => state.push(samples), threadMs)[1]);
    }
    const { queue: _, ...bytes } = state.storage.usage().bytes;
    await state.close();
    times.sort((a, b) => a - b);
    const mean = times.reduce((a, b) => a + b) / times.length;
    const [median, high] = [0.5, 0.99].map((share) => times[Math.floor(share * times.length)]?.toFixed(2));
    return `mean ${mean.toFixed(2)} ms, median ${median}, 99% within ${high}; bytes ${JSON.stringify(bytes)}`;
  },

  async payloads(): Promise<string> {
    const state = await open("state.db");
    const states = state.history({ from: FIRST_DAY, to: FIRST_DAY + DAY });
    const [payloads, ms] = timed(() => states.map(({ payload }) => payload));
    return `${payloads.length} in ${Math.round(ms)} ms`;
  },

  async history(): Promise<string> {
    const state = await open("state.db");
    const read = (day: number): number =>
      Math.round(
        timed(() => state.history({ from: FIRST_DAY + day * DAY, to: FIRST_DAY + (day + 1) * DAY }))[1],
      );
    const first = read(200);
    const later = [20, 60, 100, 140, 180, 220, 260, 300, 340].map(read).sort((a, b) => a - b);
    return `${first} ms at first, then a median of ${later[4]}`;
  },

  async import(): Promise<string> {
    const state = await open("import.db", { now: Date.now });
    await state.consent.grant("biosignals");
    const rates: string[] = [];
    for (const pass of ["first", "again"]) {
      const began = cpuMs();
      const { bytes, records, added } = await state.importAppleHealth(join(folder, "..", "export.zip"));
      const secondsPerGigabyte = ((cpuMs() - began) / bytes) * 1e6;
      rates.push(`${pass} ${secondsPerGigabyte.toFixed(1)} s a GB (${added} of ${records} records added)`);
    }
    await state.close();
    const peak = Math.round((process.resourceUsage().maxRSS * 1.024) / 1000);
    const stored = Math.round(statSync(join(folder, "import.db")).size / 1e6);
    return `${rates.join(", ")}; peak memory ${peak} MB, store ${stored} MB`;
  },
};

console.log(await JOBS[job]?.());
