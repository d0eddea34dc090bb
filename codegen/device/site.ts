import { sep } from "node:path";
import { fileURLToPath } from "node:url";
import { packagePath } from "../../host/system/paths.js";

/** Built-in components are made of one another, so the user's line may be many calls away. */
const STACK_FRAMES = 16;

/** A place in a user's source file. */
export interface Site {
  readonly file: string;
  readonly line: number;
}

/** The user's line that led to `api`. It reads the stack's text, to which loaders apply their source maps. */
export function callerSite(api: (...args: never[]) => unknown = callerSite): Site | undefined {
  const holder: { stack?: string } = {};
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = STACK_FRAMES;
  Error.captureStackTrace(holder, api);
  Error.stackTraceLimit = limit;
  const site = stackSites(holder.stack).find(
    (each) => !(isOurs(each) && /\/codegen\/(components\/|device\/node)/.test(each.file)),
  );
  return site && !isOurs(site) ? site : undefined;
}

/** Commands such as `spot` describe devices too, and their lines mean nothing to a user. */
export function isOurs({ file }: Site): boolean {
  return ["cli", "codegen", "dist", "models", "sim"].some((folder) =>
    file.startsWith(packagePath(folder) + sep),
  );
}

export function stackSites(stack: string | undefined): Site[] {
  return (stack ?? "").split("\n").flatMap((frame) => {
    const [, location, line] = /^\s*at (?:.*? \(|async )?((?:file:)?\/.*):(\d+):\d+\)?$/.exec(frame) ?? [];
    if (location === undefined) return [];
    return [{ file: location.startsWith("file:") ? fileURLToPath(location) : location, line: Number(line) }];
  });
}
