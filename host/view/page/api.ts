/** Requests to the server. The page's own address holds the token, and says which source it shows. */
import type { Command } from "../command.js";
import type { Frame, Outline } from "../model.js";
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

/** A refusal stays on the page until the next command. */
export async function send(command: Command): Promise<void> {
  const problem = byId("problem");
  problem.hidden = true;
  await ask(addressOf("/command"), { method: "POST", body: JSON.stringify(command) }).catch(
    (error: Error) => {
      problem.hidden = false;
      setText(problem, error.message);
    },
  );
}
