import * as z from "zod";
import { Queue } from "../../common/async.js";
import { InputError, RefusedError } from "../../common/errors.js";
import { AccessError } from "../access/capability.js";
import type { StateContext } from "../context.js";
import { contentHash } from "../hsi/values.js";
import { readHsi } from "../hsi/view.js";
import { backgroundTimer, type Timer } from "../platforms/language.js";
import { Channel, type ChannelState, channelState } from "./channel.js";
import { keyOfSeed, SEED_BYTES, Signer } from "./device-key.js";
import { type CheckedCloudOptions, Endpoint } from "./endpoint.js";
import { Sync } from "./sync.js";
import { type UploadResult, upload } from "./upload.js";

export interface CloudStatus extends ChannelState {
  readonly pending: number;
  readonly rejected: number;
  readonly automatic: boolean;
  readonly deletionRequested: boolean;
}

export interface SyncResult extends UploadResult {
  /** Sessions and baselines taken in from other hosts. */
  readonly restored: number;
  /** Everything was uploaded, and everything from other hosts was restored. */
  readonly complete: boolean;
}

/** Without `evenWithoutConsent`, a host that has no consent to upload makes no request of any kind. */
interface DeletionOptions {
  readonly evenWithoutConsent?: boolean;
}

interface Parts {
  readonly options: CheckedCloudOptions;
  readonly signer: Signer;
  readonly channel: Channel;
  readonly sync: Sync;
}

const deletionAnswer = z.object({ deleteAt: z.iso.datetime({ offset: true }) });

export class Cloud {
  readonly #context: StateContext;
  readonly #parts: Parts | undefined;
  /** One job at a time, so that no item is in two requests. */
  readonly #jobs = new Queue();
  #timer: Timer | undefined;

  /** @internal */
  constructor(context: StateContext, options: CheckedCloudOptions | undefined) {
    this.#context = context;
    if (!options) return;
    const { store, subject, now } = context;
    const signer = new Signer(
      options.deviceKey ?? keyOfSeed(store.database.derive(`device-key/${subject}`, SEED_BYTES)),
    );
    const channel = new Channel(context, new Endpoint(options, signer, subject, now));
    this.#parts = { options, signer, channel, sync: new Sync(context, channel) };
    this.setAutomatic(options.automatic);
  }

  /** The device key's public half, for the server: SubjectPublicKeyInfo in DER, in hex. It makes no request. */
  async publicKey(): Promise<string> {
    return this.#configured().signer.publicKey();
  }

  /** Uploads what is due. With no consent, or during a back-off, it makes no request. */
  async flush(): Promise<UploadResult> {
    const { channel, options } = this.#configured();
    return this.#jobs.run(() => upload(this.#context, channel, options.batchSize));
  }

  /** Uploads, with finished sessions and baselines, and then restores those of other hosts. */
  async sync(): Promise<SyncResult> {
    const { channel, options, sync } = this.#configured();
    return this.#jobs.run(async () => {
      sync.queueChanges();
      const sent = await upload(this.#context, channel, options.batchSize);
      const { restored, complete } = await sync.restore();
      return { ...sent, restored, complete: complete && sent.pending === 0 };
    });
  }

  /** Turns uploading and syncing in the background on or off. It keeps no process alive. */
  setAutomatic(isOn: boolean): void {
    const { options } = this.#configured();
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (!isOn) return;
    const timer = backgroundTimer(async () => {
      await this.sync().catch(this.#context.report);
      if (this.#timer === timer) this.setAutomatic(true);
    }, options.everySeconds * 1000);
    this.#timer = timer;
  }

  /** Queues a payload from another producer. Windows made here are queued by themselves. */
  enqueue(payload: unknown): void {
    this.#configured();
    const { policy, queue, store, now } = this.#context;
    const { payload: body, modalities } = readHsi(payload);
    const needs = modalities.includes("digital")
      ? (["biosignals", "behavior"] as const)
      : (["biosignals"] as const);
    for (const type of ["upload", ...needs] as const) policy.requireConsent(type, "Queueing a payload");
    const key = contentHash(body);
    store.transaction(() => queue.add({ kind: "hsi", key, revision: 1, body }, now(), needs, key));
  }

  status(): CloudStatus {
    const { store, queue, policy } = this.#context;
    return store.transaction(() => ({
      ...channelState(this.#context).value,
      pending: queue.count("pending"),
      rejected: queue.count("rejected"),
      automatic: this.#timer !== undefined,
      deletionRequested: policy.deletionRequested.value,
    }));
  }

  /** Asks whether the server is well. With no consent, or during a back-off, it returns false without asking. */
  async ping(): Promise<boolean> {
    return (await this.#configured().channel.send({ method: "GET", path: "/v1/health" }))?.status === 200;
  }

  /** Items that the server refused, with its reasons. They are kept, and not sent again until `retryRejected`. */
  rejected(limit = 100): { id: string; kind: string; reason: string }[] {
    return this.#context.store.transaction(() => this.#context.queue.rejected(limit));
  }

  retryRejected(): number {
    return this.#context.store.transaction(() => this.#context.queue.retryRejected());
  }

  /** Stops collection and upload, then asks the server to delete the account. If that fails, call it again. */
  async requestDeletion(options: DeletionOptions = {}): Promise<{ deleteAt: number | undefined }> {
    const channel = this.#forDeletion(options);
    this.#context.policy.deletionRequested.value = true;
    await this.#context.policy.notify();
    const { body } = await this.#jobs.run(() => channel.insist({ method: "POST", path: "/v1/deletion" }));
    const deleteAt = deletionAnswer.safeParse(body).data?.deleteAt;
    return { deleteAt: deleteAt === undefined ? undefined : Date.parse(deleteAt) };
  }

  /** Collection and upload go on again once the server has agreed. */
  async cancelDeletion(options: DeletionOptions = {}): Promise<void> {
    const channel = this.#forDeletion(options);
    const { status } = await this.#jobs.run(() => channel.insist({ method: "DELETE", path: "/v1/deletion" }));
    if (status === 409)
      throw new RefusedError("The account has been deleted already. Wipe the store to start again.");
    this.#context.policy.deletionRequested.value = false;
    await this.#context.policy.notify();
  }

  /** @internal */
  async close(): Promise<void> {
    if (!this.#parts) return;
    this.setAutomatic(false);
    this.#parts.channel.close();
    await this.#jobs.run(async () => {});
  }

  #forDeletion({ evenWithoutConsent }: DeletionOptions): Channel {
    const { channel } = this.#configured();
    if (evenWithoutConsent || this.#context.policy.stateOf("upload").status === "granted") return channel;
    throw new AccessError(
      'There is no consent to "upload". If the person asked for this, pass evenWithoutConsent.',
    );
  }

  #configured(): Parts {
    if (!this.#parts)
      throw new InputError("There is no endpoint: give openState a `cloud` option.", { code: "wrong-state" });
    return this.#parts;
  }
}
