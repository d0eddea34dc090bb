/** Signed requests to the user's own server. docs/state-cloud.md is the protocol. */

import * as z from "zod";
import { unlessAborted } from "../../common/async.js";
import { LinkError, messageOf } from "../../common/errors.js";
import { DAY, SECOND } from "../engine/calendar.js";
import { hmacSha256, joinBytes, primitives, sha256 } from "../platforms/primitives.js";
import { withMethods } from "../platforms/with-methods.js";
import type { DeviceKey, Signer } from "./device-key.js";

function isSafe(endpoint: string): boolean {
  try {
    const { protocol, hostname, search, hash, username } = new URL(endpoint);
    const isLocal = /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
    return (protocol === "https:" || (protocol === "http:" && isLocal)) && !search && !hash && !username;
  } catch {
    return false;
  }
}

export interface CloudOptions {
  /** An HTTPS URL, or HTTP on loopback. */
  readonly endpoint: string;
  /** Signs each request. By default the key follows from the store's, which is in the platform's key store. */
  readonly deviceKey?: DeviceKey | undefined;
  /** In the place of a device key: a secret of 16 characters or more, which the server has too. */
  readonly secret?: string | undefined;
  /** The most items in a request; 100 by default. */
  readonly batchSize?: number | undefined;
  /** Whether to upload and sync in the background; true by default. */
  readonly automatic?: boolean | undefined;
  /** How often to upload and sync in the background; 60 by default. */
  readonly everySeconds?: number | undefined;
  /** How long a request may take; 30 by default. */
  readonly timeoutSeconds?: number | undefined;
}

export const cloudOptions = z
  .strictObject({
    endpoint: z.string().refine(isSafe, "must be an https URL, or http on loopback, with no query or login"),
    deviceKey: withMethods<DeviceKey>("publicKey", "sign").optional(),
    secret: z.string().min(16).optional(),
    batchSize: z.int().min(1).max(1000).default(100),
    everySeconds: z.number().min(0.01).max(86_400).default(60),
    automatic: z.boolean().default(true),
    timeoutSeconds: z.number().min(0.01).max(600).default(30),
  })
  .refine(({ deviceKey, secret }) => !(deviceKey && secret), "takes a deviceKey or a secret, and not both");

export type CheckedCloudOptions = z.output<typeof cloudOptions>;

export interface Request {
  readonly method: "GET" | "POST" | "DELETE";
  readonly path: string;
  readonly body?: object;
  readonly idempotencyKey?: string;
}

export interface Answer {
  readonly status: number;
  /** Undefined if the answer was not JSON. */
  readonly body: unknown;
  readonly retryAfterMs: number | undefined;
}

const MOST_ANSWER_BYTES = 64 * 2 ** 20;

function retryAfterMs(header: string | null, now: number): number | undefined {
  const wait = /^\d+$/.test(header ?? "") ? Number(header) * SECOND : Date.parse(header ?? "") - now;
  return Number.isNaN(wait) ? undefined : Math.min(Math.max(0, wait), 7 * DAY);
}

async function readText(response: Response): Promise<string> {
  // React Native has read the whole answer already, and offers no stream.
  const reader = response.body?.getReader();
  if (!reader) return response.text();
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    bytes += next.value.length;
    if (bytes > MOST_ANSWER_BYTES) {
      await reader.cancel();
      throw new Error(`the answer is over ${MOST_ANSWER_BYTES / 2 ** 20} MB`);
    }
    chunks.push(next.value);
  }
  return primitives.fromUtf8(joinBytes(chunks));
}

async function readJson(response: Response): Promise<unknown> {
  const text = await readText(response);
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export class Endpoint {
  readonly #inFlight = new Set<AbortController>();

  constructor(
    private readonly options: CheckedCloudOptions,
    private readonly signer: Signer,
    private readonly subject: string,
    private readonly now: () => number,
  ) {}

  get url(): string {
    return this.options.endpoint.replace(/\/+$/, "");
  }

  /** Returns any answer, and follows no redirect. If there is no answer, it throws a LinkError. */
  async send({ method, path, body, idempotencyKey = "" }: Request): Promise<Answer> {
    const text = body && JSON.stringify(body);
    const time = String(Math.floor(this.now() / SECOND));
    const signed = [time, this.subject, method, path, idempotencyKey, sha256(text ?? "")].join("\n");
    const headers = {
      "Auscult-Subject": this.subject,
      "Auscult-Time": time,
      ...(idempotencyKey && { "Idempotency-Key": idempotencyKey }),
      ...(text && { "Content-Type": "application/json" }),
    };
    const request = new AbortController();
    const timer = setTimeout(
      () => request.abort(new Error("no answer in time")),
      this.options.timeoutSeconds * SECOND,
    );
    this.#inFlight.add(request);
    try {
      // A key store may take long, and the request may be called off meanwhile.
      const signature = await unlessAborted(this.#sign(signed), request.signal);
      const response = await fetch(this.url + path, {
        method,
        headers: { ...headers, ...signature },
        body: text,
        redirect: "manual",
        signal: request.signal,
      });
      const wait = retryAfterMs(response.headers.get("Retry-After"), this.now());
      return { status: response.status, body: await readJson(response), retryAfterMs: wait };
    } catch (error) {
      throw new LinkError(`${this.url}: ${messageOf(Object(error).cause ?? error)}`, { cause: error });
    } finally {
      clearTimeout(timer);
      this.#inFlight.delete(request);
    }
  }

  async #sign(text: string): Promise<Record<string, string>> {
    const { secret } = this.options;
    return secret ? { "Auscult-Signature": hmacSha256(secret, text) } : this.signer.headers(text);
  }

  abort(): void {
    for (const request of this.#inFlight) request.abort(new Error("the request was called off"));
  }
}
