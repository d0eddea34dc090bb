/** The commands, clock and persistent variables of a device's components, over its link. */

import { RefusedError } from "../common/errors.js";
import { randomUint32 } from "../common/random.js";
import { OUTCOMES } from "../protocol/commands.js";
import {
  type DeviceTime,
  decodeTime,
  encodeTime,
  isSettableTime,
  timeAt,
  UNKNOWN_TIME,
} from "../protocol/time.js";
import { decodeVariables, encodeVariables, findCommand, type VariableValues } from "../protocol/variables.js";
import type { Link } from "./link.js";

/** An input of the pipeline, as a recording holds it. Arguments and results are JSON. */
export type ComponentChange =
  | { readonly command: "call"; readonly name: string; readonly arguments: string; readonly results?: string }
  | { readonly command: "set-time"; readonly time: DeviceTime };

/** What a pipeline starts with. With no words, the persistent variables have their defaults. */
export interface StartState {
  readonly words?: Uint8Array | undefined;
  readonly time: DeviceTime;
}

/** The time that a host gives to a device: its own, plus `aheadMs`. With no `timeZone`, its own zone. */
export interface TimeSource {
  readonly aheadMs: number;
  readonly timeZone: string | undefined;
}

/** The top bit is set, so every token has the same length on the wire and none is 0. */
const newToken = (): number => (randomUint32() | (1 << 31)) >>> 0;

const withPlainLists = (_: string, value: unknown): unknown =>
  ArrayBuffer.isView(value) ? Array.from(value as Float32Array) : value;

export class LinkComponents {
  constructor(
    private readonly link: Pick<Link, "address" | "description" | "run">,
    /** Undefined if this host leaves the device's clock alone. */
    public timeSource: TimeSource | undefined,
    private readonly changed: (change: ComponentChange, boot: number, tick: number) => void,
  ) {}

  async call(name: string, given: unknown): Promise<VariableValues> {
    const { key, ...command } = findCommand(this.link.description, name);
    const words = encodeVariables(command.arguments, given, name);
    const change = { command: "call", name, arguments: JSON.stringify(given, withPlainLists) } as const;
    const { boot, tick, failed, ...answer } = await this.link.run("call", { key, token: newToken(), words });
    const results = decodeVariables(command.results, answer.words);
    if (tick !== null)
      this.changed(failed ? change : { ...change, results: JSON.stringify(results) }, boot, tick);
    if (failed) throw new RefusedError(`${name} failed: ${OUTCOMES.componentFailed}.`, { code: "failed" });
    return results;
  }

  /** Tells the device that the host's clock showed `wallMs` at that sample time of that boot. */
  async synchronise(boot: number, sampleMs: number, wallMs: number): Promise<void> {
    const { timeSource } = this;
    if (timeSource && isSettableTime(wallMs + timeSource.aheadMs))
      await this.setTime("now", timeAt(wallMs + timeSource.aheadMs, sampleMs, timeSource.timeZone), boot);
  }

  async setTime(scope: "now" | "nextStart" | "feed", time: DeviceTime, inBoot = 0): Promise<void> {
    const { boot, tick, ...now } = await this.link.run("setTime", {
      scope,
      boot: inBoot,
      time: encodeTime(time),
    });
    if (tick !== null) this.changed({ command: "set-time", time: decodeTime(now.time) }, boot, tick);
  }

  async readStart(): Promise<StartState & { readonly boot: number; readonly words: Uint8Array }> {
    const { boot, words, time } = await this.link.run("readState", {});
    return { boot, words, time: decodeTime(time) };
  }

  /** For a feed, before its first tick. With no argument, it clears the variables of a stopped pipeline. */
  async write({ words = new Uint8Array(), time }: StartState = { time: UNKNOWN_TIME }): Promise<void> {
    await this.link.run("writeState", { words, time: encodeTime(time) });
  }
}
