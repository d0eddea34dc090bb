/** The server's side of docs/state-cloud.md, in memory. Put a database in place of the maps. */
import {
  createHash,
  createHmac,
  createPublicKey,
  type KeyObject,
  timingSafeEqual,
  verify,
} from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { validateHsi } from "auscult/state";

interface Item {
  id: string;
  kind: string;
  key: string;
  revision: number;
  body: unknown;
}

interface Account {
  /** By kind and key, in order of arrival. */
  items: Map<string, Item & { position: number }>;
  position: number;
  deleteAt?: number;
}

type Reply = [status: number, body?: object];

const MOST_BODY_BYTES = 32 * 2 ** 20;
const MOST_CLOCK_ERROR_SECONDS = 300;
const PAGE_ITEMS = 50;
/** A browser asks before it lets a page of another origin call. Requests are signed and use no cookies, so any page may. */
const FOR_BROWSERS = {
  "Access-Control-Allow-Origin": "*",
  "Access-Control-Allow-Methods": "GET, POST, DELETE",
  "Access-Control-Allow-Headers": "*",
  "Access-Control-Expose-Headers": "Retry-After",
};

export class Receiver {
  readonly accounts = new Map<string, Account>();
  /** Each device's public key, by its subject and its id. */
  readonly keys = new Map<string, KeyObject>();

  constructor(
    /** For apps that sign with a secret: each subject's, or undefined for a stranger. */
    private readonly secretOf: (subject: string) => string | undefined = () => undefined,
    private readonly now: () => number = Date.now,
    private readonly graceSeconds = 7 * 86_400,
  ) {}

  /** Call this once your own login has shown who the person is. `publicKey` is what the app's `cloud.publicKey()` gives. */
  trust(subject: string, publicKey: string): void {
    const id = createHash("sha256").update(publicKey).digest("hex");
    const key = createPublicKey({ key: Buffer.from(publicKey, "hex"), format: "der", type: "spki" });
    this.keys.set(`${subject}/${id}`, key);
  }

  /** A listener for `http.createServer`. */
  readonly handle = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    // A 400 makes the host set its items aside, so a failure of the server's own must be a 500.
    const failure = (error: unknown): Reply => [error instanceof SyntaxError ? 400 : 500];
    const [status, body = {}] = await this.reply(request).catch(failure);
    response
      .writeHead(status, { "Content-Type": "application/json", ...FOR_BROWSERS })
      .end(JSON.stringify(body));
  };

  async reply(request: IncomingMessage): Promise<Reply> {
    if (request.method === "OPTIONS") return [200];
    const chunks: Buffer[] = [];
    let bytes = 0;
    for await (const chunk of request) {
      bytes += chunk.length;
      if (bytes <= MOST_BODY_BYTES) chunks.push(chunk);
    }
    if (bytes > MOST_BODY_BYTES) return [413];
    const body = Buffer.concat(chunks);
    const subject = this.#signer(request, body);
    if (subject === undefined) return [401];

    const account: Account = this.accounts.get(subject) ?? { items: new Map(), position: 0 };
    this.accounts.set(subject, account);
    const isDeleted = this.now() >= (account.deleteAt ?? Infinity);
    if (isDeleted) account.items.clear();
    const [path, query] = (request.url ?? "").split("?");
    switch (`${request.method} ${path}`) {
      case "GET /v1/health":
        return [200];
      case "POST /v1/items": {
        if (account.deleteAt !== undefined) return [403];
        const { items } = JSON.parse(body.toString()) as { items: Item[] };
        return [200, { results: items.map((item) => ({ id: item.id, ...this.#store(account, item) })) }];
      }
      case "GET /v1/sync": {
        const after = Number(new URLSearchParams(query).get("after"));
        const newer = [...account.items.values()].filter(
          ({ kind, position }) => position > after && (kind === "session" || kind === "baselines"),
        );
        const items = newer.slice(0, PAGE_ITEMS);
        return [
          200,
          { items, cursor: String(items.at(-1)?.position ?? after), more: newer.length > PAGE_ITEMS },
        ];
      }
      case "POST /v1/deletion":
        account.deleteAt ??= this.now() + 1000 * this.graceSeconds;
        return [202, { deleteAt: new Date(account.deleteAt).toISOString() }];
      case "DELETE /v1/deletion":
        if (isDeleted) return [409];
        account.deleteAt = undefined;
        return [200];
      default:
        return [404];
    }
  }

  #signer({ headers, method, url }: IncomingMessage, body: Buffer): string | undefined {
    const header = (name: string): string => String(headers[name] ?? "");
    const [subject, time] = [header("auscult-subject"), header("auscult-time")];
    if (!(Math.abs(this.now() / 1000 - Number(time)) <= MOST_CLOCK_ERROR_SECONDS)) return undefined;
    const hash = createHash("sha256").update(body).digest("hex");
    const signed = Buffer.from([time, subject, method, url, header("idempotency-key"), hash].join("\n"));
    const given = Buffer.from(header("auscult-signature"), "hex");
    const key = this.keys.get(`${subject}/${header("auscult-key")}`);
    if (key) return verify("sha256", signed, { key, dsaEncoding: "ieee-p1363" }, given) ? subject : undefined;
    const secret = this.secretOf(subject);
    const expected = secret && createHmac("sha256", secret).update(signed).digest();
    return expected && given.length === expected.length && timingSafeEqual(given, expected)
      ? subject
      : undefined;
  }

  /** An item that comes again is answered as before, and stored once. */
  #store(account: Account, item: Item): { status: string; reason?: string } {
    const [problem] = item.kind === "window" || item.kind === "hsi" ? validateHsi(item.body) : [];
    if (problem) return { status: "rejected", reason: `${problem.path}: ${problem.message}` };
    const place = `${item.kind}/${item.key}`;
    if (item.revision > (account.items.get(place)?.revision ?? 0)) {
      account.items.delete(place);
      account.items.set(place, { ...item, position: ++account.position });
    }
    return { status: "stored" };
  }
}
