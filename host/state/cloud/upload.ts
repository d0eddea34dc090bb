/** Drains the queue. An item leaves it only when the server has said that it is stored. */
import * as z from "zod";
import type { ConsentType } from "../access/policy.js";
import { disclosureOf, type StateContext } from "../context.js";
import { HOUR } from "../engine/calendar.js";
import type { WindowRow } from "../engine/window.js";
import { toHsi } from "../hsi/produce.js";
import { sha256 } from "../platforms/primitives.js";
import { backOffMs, type Channel } from "./channel.js";
import type { Answer } from "./endpoint.js";
import type { QueuedItem } from "./queue.js";

export interface UploadResult {
  readonly uploaded: number;
  readonly rejected: number;
  /** Items that were sent, and are to be sent again. */
  readonly requeued: number;
  /** All items that are still waiting. */
  readonly pending: number;
}

const receipts = z.object({
  results: z.array(z.object({ id: z.string(), status: z.string(), reason: z.string().optional() })),
});

/** The server found fault with something in the batch, and did not say what. */
const REFUSALS = [400, 413, 422];
/** A server error can also be caused by one item. */
const SERVER_ERROR = 500;

class Upload {
  readonly result = { uploaded: 0, rejected: 0, requeued: 0 };

  constructor(
    private readonly context: StateContext,
    private readonly channel: Channel,
  ) {}

  /** Returns whether to go on with the next batch. */
  async send(items: readonly QueuedItem[], allowed: readonly ConsentType[]): Promise<boolean> {
    if (!this.channel.isOpen) return false;
    const disclosure = disclosureOf(this.context);
    const sent = items.map(({ id, kind, key, revision, body }) => ({
      id,
      kind,
      key,
      revision,
      body: kind === "window" ? toHsi(body as WindowRow, disclosure) : body,
    }));
    const idempotencyKey = sha256(items.map(({ id }) => id).join());
    const answer = await this.channel.send(
      { method: "POST", path: "/v1/items", body: { items: sent }, idempotencyKey },
      allowed,
    );
    if (answer && REFUSALS.includes(answer.status) && items.length > 1) {
      const half = Math.ceil(items.length / 2);
      return (await this.send(items.slice(0, half), allowed)) && this.send(items.slice(half), allowed);
    }
    if (answer) return this.context.store.transaction(() => this.#apply(items, answer));
    this.result.requeued += items.length;
    return false;
  }

  #apply(items: readonly QueuedItem[], answer: Answer): boolean {
    if (REFUSALS.includes(answer.status)) {
      for (const item of items) this.#reject(item, `status ${answer.status}`);
      return true;
    }
    const results = answer.status < 300 ? receipts.safeParse(answer.body).data?.results : undefined;
    if (!results) {
      if (answer.status === SERVER_ERROR) for (const item of items) this.#postpone(item);
      else this.result.requeued += items.length;
      this.channel.failed(answer);
      return false;
    }
    const byId = new Map(results.map((each) => [each.id, each]));
    const before = this.result.uploaded;
    for (const item of items) {
      const { status, reason = "no reason given" } = byId.get(item.id) ?? {};
      if (status === "rejected") this.#reject(item, reason.slice(0, 500));
      else if (status !== "stored") this.#postpone(item);
      else {
        this.context.queue.settle(item.id);
        this.result.uploaded++;
      }
    }
    this.channel.succeeded({ uploaded: this.result.uploaded > before }, answer);
    return true;
  }

  #reject(item: QueuedItem, reason: string): void {
    this.context.queue.reject(item, reason);
    this.result.rejected++;
  }

  #postpone({ id, failures }: QueuedItem): void {
    this.context.queue.postpone(id, this.context.now() + backOffMs(failures + 1, HOUR));
    this.result.requeued++;
  }
}

export async function upload(
  context: StateContext,
  channel: Channel,
  batchSize: number,
): Promise<UploadResult> {
  const { store, queue, policy } = context;
  const run = new Upload(context, channel);
  // What is postponed from here on is not due in this run.
  const started = context.now();
  while (channel.isOpen) {
    const { allowed } = policy;
    const due = store.transaction(() => queue.due(started, allowed, batchSize));
    const failures = due[0]?.failures;
    if (failures === undefined) break;
    // Items that have failed go in ever smaller batches, until one that breaks the server is alone.
    const size = Math.max(1, Math.floor(batchSize / 2 ** failures));
    if (!(await run.send(due.filter((item) => item.failures === failures).slice(0, size), allowed))) break;
  }
  return { ...run.result, pending: store.transaction(() => queue.count("pending")) };
}
