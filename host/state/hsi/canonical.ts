/** Canonical JSON (RFC 8785). The library that tests compare it with took half of a payload's time. */

export interface KnownPart {
  readonly value: object;
  readonly json: string;
}

/** Objects with the same keys in the same order share a layout, so their keys are sorted and quoted once. */
interface Layout {
  readonly next: Map<string, Layout>;
  members?: readonly { readonly key: string; readonly first: string; readonly later: string }[];
}

const MOST_LAYOUTS = 2000;
const NEEDS_NO_ESCAPE = /^[ !#-[\]-~]*$/;
const LONE_SURROGATE = /[\ud800-\udbff](?![\udc00-\udfff])|(?:^|[^\ud800-\udbff])[\udc00-\udfff]/;

let layouts: Layout = { next: new Map() };
let layoutCount = 0;

function quoted(text: string): string {
  if (NEEDS_NO_ESCAPE.test(text)) return `"${text}"`;
  if (LONE_SURROGATE.test(text)) throw new Error("Half of a surrogate pair has no canonical form");
  return JSON.stringify(text);
}

function membersOf(keys: string[]): NonNullable<Layout["members"]> {
  // Other producers' payloads can have any keys.
  if (layoutCount > MOST_LAYOUTS) [layouts, layoutCount] = [{ next: new Map() }, 0];
  let layout = layouts;
  for (const key of keys) {
    let next = layout.next.get(key);
    if (!next) {
      next = { next: new Map() };
      layout.next.set(key, next);
      layoutCount++;
    }
    layout = next;
  }
  layout.members ??= keys
    .sort()
    .map((key) => ({ key, first: `{${quoted(key)}:`, later: `,${quoted(key)}:` }));
  return layout.members;
}

export function canonicalJson(value: unknown, known?: KnownPart): string {
  if (typeof value === "string") return quoted(value);
  if (typeof value === "number") {
    if (!Number.isFinite(value)) throw new Error(`${value} has no canonical form`);
    return `${value}`;
  }
  if (typeof value !== "object" || value === null) return JSON.stringify(value) ?? "null";
  if (value === known?.value) return known.json;
  let text = "";
  if (Array.isArray(value)) {
    for (const item of value) text += text ? `,${canonicalJson(item, known)}` : canonicalJson(item, known);
    return `[${text}]`;
  }
  const object = value as Record<string, unknown>;
  if (typeof object.toJSON === "function") return canonicalJson(object.toJSON(), known);
  for (const { key, first, later } of membersOf(Object.keys(object))) {
    const member = object[key];
    if (member !== undefined) text += (text ? later : first) + canonicalJson(member, known);
  }
  return text ? `${text}}` : "{}";
}
