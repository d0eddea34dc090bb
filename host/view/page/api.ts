/** Requests to the server. The page's own address holds the token, and says which source it shows. */
import type { LabelFormat } from "../../labels/exchange.js";
import type { Command, LabelCommand } from "../command.js";
import type { Download, EditableLabels, Frame, Outline } from "../model.js";
import { byId, setText } from "./dom.js";

export function addressOf(path: string, more: readonly (readonly [string, string])[] = []): string {
  const query = new URLSearchParams(location.search);
  for (const [name, value] of more) query.append(name, value);
  return `${path}?${query}`;
}

async function ask<Answer>(address: string, options?: RequestInit): Promise<Answer> {
  const response = await fetch(address, options).catch(() => {
    throw new Error("The server does not answer. Has `auscult view` been stopped?");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

export const fetchOutline = (): Promise<Outline> => ask(addressOf("/outline"));

export function fetchFrame(to: number | undefined, span: number, hidden: Iterable<string>): Promise<Frame> {
  const query: [string, string][] = [...hidden].map((name) => ["hide", name]);
  query.push(["span", String(span)]);
  if (to !== undefined) query.push(["to", String(to)]);
  return ask(addressOf("/frame", query));
}

export function showProblem({ message }: Error): void {
  byId("problem").hidden = false;
  setText(byId("problem"), message);
}

/** A refusal stays on the page until the next command. */
async function post(address: string, body: BodyInit): Promise<void> {
  byId("problem").hidden = true;
  await ask(address, { method: "POST", body }).catch(showProblem);
}

export const send = (command: Command): Promise<void> => post(addressOf("/command"), JSON.stringify(command));

export const fetchLabels = (): Promise<EditableLabels> => ask(addressOf("/labels"));

export const sendToLabels = (command: LabelCommand): Promise<void> =>
  post(addressOf("/labels"), JSON.stringify(command));

export const fetchLabelFile = (format: LabelFormat): Promise<Download> =>
  ask(addressOf("/labels/file", [["format", format]]));

export const sendLabelFile = (file: File): Promise<void> =>
  post(addressOf("/labels/file", [["file", file.name]]), file);
