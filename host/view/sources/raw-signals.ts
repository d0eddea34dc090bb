/** Asks a device for its raw samples, hands them to the history, and saves recordings of them. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { messageOf, RefusedError } from "../../common/errors.js";
import type { Link } from "../../link/link.js";
import { TICK_HZ } from "../../protocol/constants.js";
import type { Samples } from "../../protocol/messages.js";
import { type SensorBlock, unpackTicks } from "../../protocol/ticks.js";
import { Recorder } from "../../recording/recorder.js";
import type { History } from "../history/history.js";
import { stripOf } from "../history/strips.js";
import type { LiveStatus } from "../model.js";
import { Labelling } from "./labelling.js";

export interface SignalOptions {
  /** Where recordings go. */
  readonly folder: string;
  /** The device.ts of a simulation, which records whatever its description allows. */
  readonly simulates?: string | undefined;
}

/** Messages are joined into strips of this many ticks, since one for each would take ten times the memory. */
const STRIP_TICKS = 5;

function freePath(folder: string, device: string): string {
  const local = new Date(Date.now() - new Date().getTimezoneOffset() * 60_000);
  const stamp = local.toISOString().slice(0, 19).replace("T", "-").replaceAll(":", "");
  const stem = join(folder, `${device.replace(/[^\w-]/g, "_").slice(0, 48)}-${stamp}`);
  let path = `${stem}.mcap`;
  for (let count = 2; existsSync(path); count++) path = `${stem}-${count}.mcap`;
  return path;
}

export class RawSignals {
  readonly saved: LiveStatus["saved"][number][] = [];
  /** The labels of the latest recording, while its samples are in the history. */
  labelling: Labelling | undefined;
  #isOn = false;
  #recording: { readonly recorder: Recorder; readonly filed: Promise<unknown> } | undefined;
  #unjoined: Samples[] = [];
  #nextTick = 0;
  /** The start of the boot whose samples came last. */
  #origin: number | undefined;

  constructor(
    private readonly link: Link,
    private readonly options: SignalOptions,
  ) {}

  /** Why the device cannot send raw samples. */
  get refusal(): string | null {
    if (this.link.description.allow.record || this.options.simulates !== undefined) return null;
    return "This device does not allow recording, so its raw samples stay on it. To see them, build it with allow: { record: true }.";
  }

  get isOn(): boolean {
    return this.#isOn;
  }

  get recordingSeconds(): number | null {
    return this.#recording?.recorder.seconds ?? null;
  }

  /** Notes a lost link. A device that was reset has stopped sending samples; any other soon sends more. */
  interrupted(): void {
    this.#isOn = false;
  }

  /** Prepares for a new run, whose times start again. */
  startAfresh(): void {
    this.#origin = undefined;
    this.labelling = undefined;
  }

  async turnOn(): Promise<void> {
    if (this.refusal) throw new RefusedError(this.refusal);
    if (!this.#isOn) await this.link.start("record");
    this.#isOn = true;
  }

  async turnOff(): Promise<void> {
    await this.stopRecording();
    if (this.#isOn) await this.link.endRecording();
    this.#isOn = false;
  }

  async startRecording(): Promise<void> {
    if (this.refusal) throw new RefusedError(this.refusal);
    if (this.#recording) return;
    const { folder, simulates: source } = this.options;
    const path = freePath(folder, this.link.description.name);
    const recorder = await Recorder.start(this.link, path, { source, keepsSamplesComing: true });
    const labelling = new Labelling(path, () => recorder.seconds);
    const filed = recorder.done
      .then(
        ({ seconds, firstHole }) => ({
          seconds,
          note: firstHole === null ? null : `Samples were lost at ${firstHole} s.`,
        }),
        (error: unknown) => ({ seconds: 0, note: messageOf(error) }),
      )
      .then((outcome) => {
        this.saved.push({ path, ...outcome });
        this.#recording = undefined;
        labelling.endOpenSpan();
      })
      // A span that could not be saved stays open on the page, and the next try to end it shows why.
      .catch(() => {});
    this.#isOn = true;
    this.#recording = { recorder, filed };
    // One person is often recorded several times in a row.
    const earlier = this.labelling;
    this.labelling = labelling;
    const name = earlier?.labels.subject;
    if (name) labelling.run({ do: "subject", name });
  }

  /** A failure shows among the saved recordings. */
  async stopRecording(): Promise<void> {
    const { recorder, filed } = this.#recording ?? {};
    await Promise.all([recorder?.stop().catch(() => {}), filed]);
  }

  /** `origin` is the view's time at tick 0. Returns the time up to which there are strips, if that has moved. */
  take(message: Samples, history: History, origin: number): number | undefined {
    const { sensors } = this.link.description;
    this.#isOn = true;
    if (this.labelling && message.boot === this.#recording?.recorder.boot) this.labelling.origin = origin;
    if (origin !== this.#origin) {
      this.#origin = origin;
      this.#nextTick = 0;
      this.#unjoined = [];
    }
    if (message.tick !== this.#nextTick) this.#unjoined = [];
    if (message.tick > this.#nextTick)
      history.addBreak("hole", origin + this.#nextTick / TICK_HZ, origin + message.tick / TICK_HZ);
    this.#unjoined.push(message);
    this.#nextTick = message.tick + unpackTicks(sensors, message.tick, message.packed).ticks;
    const { tick } = this.#unjoined[0] as Samples;
    if (this.#nextTick - tick < STRIP_TICKS) return undefined;
    const block = unpackTicks(
      sensors,
      tick,
      Buffer.concat(this.#unjoined.splice(0).map(({ packed }) => packed)),
    );
    for (const sensor of sensors) {
      const strip = stripOf(sensor, tick, block.sensors.get(sensor.name) as SensorBlock, origin);
      history.strips.of(sensor.name).add(strip);
    }
    return origin + this.#nextTick / TICK_HZ;
  }
}
