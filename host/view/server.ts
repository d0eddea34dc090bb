/** Serves the page and its data on loopback, to whoever has the token. */

import { createHash } from "node:crypto";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { z } from "zod";
import { AuscultError, messageOf, RefusedError, ToolError } from "../common/errors.js";
import { LABEL_FORMATS } from "../labels/exchange.js";
import { MAX_LABELS_BYTES } from "../labels/labels.js";
import { hasToken, listenOnLoopback, newToken } from "../system/loopback.js";
import { commandSchema, labelCommandSchema } from "./command.js";
import { frameOf } from "./display/frame.js";
import { outlineOf } from "./display/outline.js";
import { SPANS } from "./model.js";
import type { Labelling } from "./sources/labelling.js";
import type { ViewSource } from "./sources/source.js";

export interface ServerOptions {
  /** By default, any free port. */
  readonly port?: number | undefined;
  /** Returns the source, or the recording with the index `saved` that was saved from it. */
  sourceFor(saved: number | undefined): Promise<ViewSource>;
}

export interface ViewServer {
  /** The page's address, with the token. */
  readonly url: string;
  /** Leads to `url`, once. It is for a browser's command line, which every user of the computer can read. */
  oneTimeUrl(): string;
  close(): Promise<void>;
}

class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const MAX_COMMAND_BYTES = 4096;

const querySchema = z.object({
  saved: z.coerce.number().int().min(0).optional(),
  to: z.coerce.number().optional(),
  span: z.coerce.number().pipe(z.literal(SPANS)).default(SPANS[0]),
  format: z.enum(LABEL_FORMATS).default("table"),
  file: z.string().default("The file"),
});

/** Only the page's own script and style may run, and it may reach nothing but this server. */
function policyFor(page: string): string {
  const hashOf = (tag: string): string => {
    const text = page.slice(page.indexOf(`<${tag}>`) + tag.length + 2, page.indexOf(`</${tag}>`));
    return `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
  };
  return `default-src 'none'; script-src ${hashOf("script")}; style-src ${hashOf("style")}; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`;
}

/** Any web page can reach a loopback port, and by rebinding its name can even read from it. */
function admit({ headers, method, socket }: IncomingMessage, query: URLSearchParams, token: string): void {
  const hosts = ["127.0.0.1", "localhost"].map((name) => new URL(`http://${name}:${socket.localPort}`).host);
  if (!hosts.includes(headers.host ?? "")) throw new HttpError(403, "The Host is not this server's.");
  if (headers.origin === undefined ? method !== "GET" : headers.origin !== `http://${headers.host}`)
    throw new HttpError(403, "The Origin is not this page's.");
  if (!hasToken(query, token))
    throw new HttpError(401, "The token is missing or wrong. Use the address that `auscult view` printed.");
}

async function bytesOf(request: IncomingMessage, mostBytes: number, what: string): Promise<Buffer> {
  const parts: Buffer[] = [];
  let length = 0;
  for await (const part of request) {
    length += part.length;
    if (length <= mostBytes) parts.push(part);
  }
  if (length > mostBytes) throw new HttpError(413, `${what} is too long.`);
  return Buffer.concat(parts);
}

async function bodyOf(request: IncomingMessage): Promise<unknown> {
  const text = (await bytesOf(request, MAX_COMMAND_BYTES, "The command")).toString();
  try {
    return JSON.parse(text);
  } catch {
    throw new HttpError(400, "The command is not JSON.");
  }
}

function labellingOf({ labelling }: ViewSource): Labelling {
  if (labelling) return labelling;
  throw new RefusedError("Labels belong to a recording. Press Record first.");
}

async function answer(request: IncomingMessage, url: URL, options: ServerOptions): Promise<object> {
  const { saved, to, span, format, file } = querySchema.parse(Object.fromEntries(url.searchParams));
  const source = await options.sourceFor(saved);
  switch (`${request.method} ${url.pathname}`) {
    case "GET /outline":
      return outlineOf(source);
    case "GET /frame":
      return frameOf(source, { to, span, hidden: url.searchParams.getAll("hide") });
    case "POST /command":
      await source.run(commandSchema.parse(await bodyOf(request)));
      return {};
    case "GET /labels":
      return labellingOf(source).labels;
    case "POST /labels":
      labellingOf(source).run(labelCommandSchema.parse(await bodyOf(request)));
      return {};
    case "GET /labels/file":
      return labellingOf(source).export(format);
    case "POST /labels/file":
      labellingOf(source).import(file, await bytesOf(request, MAX_LABELS_BYTES, file));
      return {};
    default:
      throw new HttpError(404, "There is no such page.");
  }
}

function failureOf(error: unknown): HttpError {
  if (error instanceof HttpError) return error;
  if (error instanceof z.ZodError) return new HttpError(400, "The request has the wrong fields.");
  return new HttpError(error instanceof AuscultError ? 422 : 500, messageOf(error));
}

export async function serveView(options: ServerOptions): Promise<ViewServer> {
  const page = await readFile(new URL("page.html", import.meta.url), "utf8").catch(() => {
    throw new ToolError("The view's page has not been built. Run `npm run build`.");
  });
  const token = newToken();
  let ticket: string | undefined;
  const headers = {
    "content-security-policy": policyFor(page),
    "cache-control": "no-store",
    // With no-referrer, a browser may leave the Origin out of the page's own commands.
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
  };

  async function respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const send = (status: number, type: string, body: string): ServerResponse =>
      response.writeHead(status, { ...headers, "content-type": `${type}; charset=utf-8` }).end(body);
    try {
      const url = new URL(request.url ?? "/", "http://127.0.0.1");
      const usedTicket = ticket !== undefined && hasToken(url.searchParams, ticket) ? ticket : undefined;
      admit(request, url.searchParams, usedTicket ?? token);
      if (usedTicket) {
        ticket = undefined;
        response.writeHead(303, { ...headers, location: `/?token=${token}` }).end();
      } else if (request.method === "GET" && url.pathname === "/") send(200, "text/html", page);
      else send(200, "application/json", JSON.stringify(await answer(request, url, options)));
    } catch (error) {
      const { status, message } = failureOf(error);
      send(status, "text/plain", message);
    }
  }

  const server = createServer((request, response) => void respond(request, response));
  await listenOnLoopback(server, options.port ?? 0, "Choose another, or leave --port out.");
  const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}/?token=`;
  return {
    url: address + token,
    oneTimeUrl(): string {
      ticket = newToken();
      return address + ticket;
    },
    async close(): Promise<void> {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}
