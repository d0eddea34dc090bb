/** An update from end to end: check, send, restart, and see which version stays. It is loaded on first use. */

import { InputError, LinkError } from "../common/errors.js";
import * as is from "../common/shape.js";
import { pausing } from "../link/clock.js";
import type { Link } from "../link/link.js";
import { platform } from "../transports/platform.js";
import { UpdateError, type UpdateErrorReason } from "./error.js";
import { type FirmwareImage, MAX_IMAGE_BYTES, readImage, sameBytes, sha256 } from "./image.js";
import { explain, foreseenRefusal, reasonOf, type Target } from "./refusals.js";
import { SmpClient } from "./smp/client.js";
import { GROUP, type Reply, type Slot, SmpError } from "./smp/packet.js";
import { upload } from "./upload.js";

/** A signed image: its bytes, a `File` or `Blob`, or in Node its path. */
export type ImageSource = Uint8Array | ArrayBuffer | { arrayBuffer(): Promise<ArrayBuffer> } | string;

export interface UpdateProgress {
  /** While "restarting", the boot loader installs the image. While "confirming", the image runs on trial. */
  readonly stage: "sending" | "restarting" | "confirming";
  /** How much of the image the device holds. It starts above 0 when a transfer resumes. */
  readonly sentBytes: number;
  readonly totalBytes: number;
}

export interface UpdateOptions {
  readonly onProgress?: ((progress: UpdateProgress) => void) | undefined;
  /** Ends the transfer. Once the stage is "restarting", it only ends the waiting. */
  readonly signal?: AbortSignal | undefined;
  /** How long the update may stand still, as when the link is lost. By default 180, and 420 for the restart. */
  readonly timeoutSeconds?: number | undefined;
  /** @internal False leaves every refusal to the device, for tests of the device. */
  readonly checks?: boolean | undefined;
}

export interface UpdateResult {
  /** The version that the device runs, as the device says. */
  readonly version: string;
  readonly previousVersion: string;
  /** False if the device ran this very image already. */
  readonly changed: boolean;
}

interface Slots {
  readonly running: Slot;
  readonly spare: Slot | undefined;
}

const checkOptions = is.options({
  onProgress: is.where("a function", (value) => typeof value === "function"),
  signal: is.where("an AbortSignal", (value) => value instanceof AbortSignal),
  timeoutSeconds: is.positive,
  checks: is.boolean,
});

const STALL_SECONDS = 180;
/** A swap, a trial that meets no host, and the swap back can take two minutes each. */
const RESTART_SECONDS = 420;
const POLL_MS = 250;
/** A device needs a moment to restart, and a second reset would end the new image's trial. */
const RESET_AGAIN_MS = 5000;
/** The image group's error for a trial of the image that runs. */
const RUNS_ALREADY = 33;
/** After more resets than this, only a transfer that gets further than before counts as moving. */
const FREE_RESTARTS = 3;
const PROBES = 8;
/** Every MCUmgr has this much. */
const SMALLEST_BUFFERS: Reply<"buffers"> = { buf_size: 256, buf_count: 1 };

const underWay = new WeakSet<Link>();

export async function openImage(source: ImageSource): Promise<FirmwareImage> {
  if (typeof source === "string")
    return readImage(await platform.readFile(source, MAX_IMAGE_BYTES, "an update image"), source);
  if (source instanceof Uint8Array) return readImage(new Uint8Array(source));
  if (source instanceof ArrayBuffer) return readImage(new Uint8Array(source.slice(0)));
  if (typeof source?.arrayBuffer === "function") return openImage(await source.arrayBuffer());
  throw new InputError("update takes a signed image: its bytes, a File, or its path.", {
    code: "wrong-type",
  });
}

function accepted<Answer>(answer: Answer | SmpError): Answer {
  if (answer instanceof SmpError) throw answer;
  return answer;
}

class Update {
  readonly #smp: SmpClient;
  #target: Target = {};
  #resetAt = Number.NEGATIVE_INFINITY;
  #stage: UpdateProgress["stage"] | undefined;

  constructor(
    private readonly link: Link,
    private readonly image: FirmwareImage,
    private readonly options: UpdateOptions,
  ) {
    this.#smp = new SmpClient(link, options.signal);
  }

  async run(): Promise<UpdateResult> {
    try {
      this.#allowWait("the device does not answer");
      const buffers = await this.#probe();
      this.#allowWait("an earlier update has not ended", RESTART_SECONDS);
      const before = await this.#settle();
      const changed = !this.#isOurs(before.running);
      const running = changed ? await this.#install(buffers) : before.running;
      // The app's `description` is that of the new image once the link has greeted it.
      await this.#boot();
      await this.link.until(() => this.link.state === "connected", RESET_AGAIN_MS);
      return { version: running.version, previousVersion: before.running.version, changed };
    } catch (error) {
      if (!(error instanceof SmpError)) throw error;
      const reason = reasonOf(error);
      throw this.#refusal(reason, reason === "refused" ? ` It gave ${error.message}.` : "");
    } finally {
      this.#smp.close();
    }
  }

  /** A device with no boot loader answers the link's commands, and never SMP's. */
  async #probe(): Promise<Reply<"buffers">> {
    for (let unanswered = 0; unanswered < PROBES && this.#smp.hasService !== false; ) {
      await this.#smp.ready();
      const answer = await this.#smp.send("buffers");
      if (answer) return answer instanceof SmpError ? SMALLEST_BUFFERS : answer;
      const isThere = this.link.state === "connected" && (await this.#boot()) !== undefined;
      unanswered = isThere ? unanswered + 1 : 0;
    }
    // Bluetooth drops a write that the link's security does not allow, and gives no error.
    throw this.#refusal(this.#smp.hasService ? "not-bonded" : "no-boot-loader");
  }

  async #install(buffers: Reply<"buffers">): Promise<Slot> {
    const { image } = this;
    this.#allowWait("the device does not answer");
    await this.#identify();
    const refusal = this.options.checks === false ? undefined : foreseenRefusal(image, this.#target);
    if (refusal) throw this.#refusal(refusal);
    await this.#send(buffers);
    const marked = await this.#smp.ask("test", { hash: image.hash, confirm: false });
    // If a power cut took the first reply, the repeated request finds the image running.
    if (marked instanceof SmpError && (marked.group !== GROUP.image || marked.code !== RUNS_ALREADY))
      throw marked;
    if (!(marked instanceof SmpError)) await this.#reset();
    this.#enter("restarting");
    const { running, spare } = await this.#settle();
    if (this.#isOurs(running)) return running;
    await this.#identify();
    // The boot loader erases an image that it refuses, and keeps one that it takes back.
    throw this.#refusal(this.#stage === "confirming" || this.#isOurs(spare) ? "rolled-back" : "signature");
  }

  async #send(buffers: Reply<"buffers">): Promise<void> {
    const { bytes, hash } = this.image;
    const id = (await pausing(this.link.clock, sha256(bytes))) ?? hash.subarray(0, hash.length / 2);
    const stalled = "the transfer stands still. Update again, and it goes on from where it stopped";
    const boot = await this.#boot();
    let [furthest, restarts] = [0, 0];
    this.#allowWait(stalled);
    await upload(this.#smp, {
      ...{ bytes, id, buffers, address: this.link.address },
      onOffset: (sentBytes) => {
        if (sentBytes === 0 && furthest > 0 && restarts++ < FREE_RESTARTS) furthest = 0;
        if (sentBytes > furthest) this.#allowWait(stalled);
        furthest = Math.max(furthest, sentBytes);
        this.options.onProgress?.({ stage: "sending", sentBytes, totalBytes: bytes.length });
      },
      // After a reset, a slot can show the image's hash and yet lack some of its bytes.
      hasArrived: async () =>
        this.#isOurs((await this.#slots()).spare) && boot !== undefined && boot === (await this.#boot()),
    });
  }

  /** Undefined if the link's firmware does not answer. */
  async #boot(): Promise<number | undefined> {
    return (await this.link.run("clock", {}).catch(() => undefined))?.boot;
  }

  async #slots(): Promise<Slots> {
    const slots = accepted(await this.#smp.ask("slots")).images.filter(({ image }) => image === 0);
    const running = slots.find(({ active }) => active);
    if (running === undefined) throw this.#refusal("no-boot-loader");
    this.#target = { ...this.#target, version: running.version };
    return { running, spare: slots.find(({ active }) => !active) };
  }

  /** Takes the device through the restart and the trial of an image that waits, until what runs is confirmed. */
  async #settle(): Promise<Slots> {
    for (; ; await this.#smp.sleep(POLL_MS)) {
      const { running, spare } = await this.#slots();
      if (spare?.pending) {
        if (this.link.clock.now() - this.#resetAt >= RESET_AGAIN_MS) await this.#reset();
        if (this.#isOurs(spare)) this.#enter("restarting");
      } else if (running.confirmed) {
        return { running, spare };
      } else if (this.#isOurs(running)) {
        this.#enter("confirming");
      }
    }
  }

  /** The request is not repeated: only the slots can tell whether it arrived. */
  async #reset(): Promise<void> {
    this.#resetAt = this.link.clock.now();
    accepted(await this.#smp.send("reset"));
  }

  async #identify(): Promise<void> {
    const identity = await this.#smp.ask("identity");
    if (!(identity instanceof SmpError)) this.#target = { ...identity, version: this.#target.version };
  }

  #isOurs(slot: Slot | undefined): boolean {
    return slot !== undefined && sameBytes(slot.hash, this.image.hash);
  }

  #enter(stage: "restarting" | "confirming"): void {
    if (stage === this.#stage) return;
    this.#stage = stage;
    const { version, bytes } = this.image;
    const problem =
      stage === "restarting" ? "the device has not come back" : `${version} has not confirmed itself`;
    this.#allowWait(`${problem}. Update again to learn which version runs`, RESTART_SECONDS);
    this.options.onProgress?.({ stage, sentBytes: bytes.length, totalBytes: bytes.length });
  }

  #allowWait(problem: string, usualSeconds = STALL_SECONDS): void {
    const { timeoutSeconds = usualSeconds } = this.options;
    this.#smp.allow(1000 * timeoutSeconds, `after ${timeoutSeconds} s, ${problem}.`);
  }

  #refusal(reason: UpdateErrorReason, more = ""): UpdateError {
    const { version = this.link.description.version ?? null, rollback = null } = this.#target;
    const message = `${this.link.address}: ${explain(reason, this.image, this.#target)}${more}`;
    return new UpdateError(message, reason, version, reason === "rolled-back" ? rollback : null);
  }
}

export async function update(link: Link, source: ImageSource, options: UpdateOptions): Promise<UpdateResult> {
  checkOptions(options, "update");
  if (underWay.has(link))
    throw new LinkError(`${link.address}: an update is under way already.`, { code: "wrong-state" });
  underWay.add(link);
  try {
    return await new Update(link, await pausing(link.clock, openImage(source)), options).run();
  } finally {
    underWay.delete(link);
  }
}
