/**
 * A component's C file defines its `struct state`, but the task's header must reserve the memory. So
 * the header gets a copy of the type, under a name of its own, and the C compiler works out the size.
 * A lower bound is worked out here too, to refuse a device that is far too large without a compiler.
 */

import { InputError } from "../../../host/common/errors.js";
import { sum } from "../../../host/common/lists.js";

type Macros = ReadonlyMap<string, string | number>;

export interface CopiedType {
  /** The type's name in the component's file, and in the header. */
  readonly original: string;
  readonly copy: string;
  readonly minimumBytes: number;
}

const TAG = /\b(struct|union)\s+(\w+)/g;

/** A few lines of macros or structs, each of which uses the one before twice, expand to billions of names. */
const MAX_EXPANSIONS = 20_000;
let expansions = 0;

export function withoutComments(text: string): string {
  return text
    .replace(/\\\r?\n/g, "")
    .replace(/("(?:[^"\\\n]|\\.)*")|\/\*[\s\S]*?(?:\*\/|$)|\/\/.*/g, (_, literal = " ") => literal)
    .replace(/(?<!\s)\s+$/gm, "");
}

/** By tag and in the file's order, each struct or union whose definition begins a line. */
function definitionsIn(code: string): Map<string, string> {
  const definitions = new Map<string, string>();
  const openings = code.matchAll(/(?<=^(?:typedef )?)(?:struct|union)\s+(\w+)\s*\{/gm);
  for (const { 0: opening, 1: tag = "", index } of openings) {
    let end = index + opening.length;
    for (let depth = 1; depth > 0 && end < code.length; end++)
      depth += Number(code[end] === "{") - Number(code[end] === "}");
    definitions.set(tag, code.slice(index, end));
  }
  return definitions;
}

function macrosIn(code: string): [string, string][] {
  const definitions = code.matchAll(/^#\s*define\s+(\w+)[ \t]+(.+)/gm);
  return Array.from(definitions, ([, name = "", value = ""]) => [name, value]);
}

/** The header is shared by all components, so it cannot define the macros of one. */
function expand(code: string, macros: Macros, within: readonly string[] = []): string {
  if (++expansions > MAX_EXPANSIONS) throw new InputError("its C structs or macros are nested too deeply.");
  return code.replace(/\b[A-Za-z_]\w*/g, (name) =>
    macros.has(name) && !within.includes(name)
      ? expand(String(macros.get(name)), macros, [...within, name])
      : name,
  );
}

/** The value of plain arithmetic, or 0 for anything that only a C compiler can work out. */
function arithmetic(expression: string): number {
  if (!/^[\d\s+*/()-]+$/.test(expression)) return 0;
  try {
    return Math.floor(new Function(`return ${expression}`)()) || 0;
  } catch {
    return 0;
  }
}

/** Leaves out padding, and counts 0 for what it does not understand. A pointer has 4 bytes. */
function minimumBytes(tag: string, definitions: ReadonlyMap<string, string>, macros: Macros): number {
  const definition = definitions.get(tag) ?? "{}";
  const others = new Map([...definitions].filter(([other]) => other !== tag));
  const members = expand(definition.slice(definition.indexOf("{") + 1, -1), macros)
    .replace(/^#if(.*)([\s\S]*?)^#endif/gm, (_, condition, lines) => (arithmetic(condition) ? lines : ""))
    .replace(/\{[\s\S]*\}/, "");
  const sizes = members.split(";").map((member) => {
    const [, inner, scalar = "", declarators = ""] =
      /^\s*(?:const )?(?:(?:struct|union) (\w+)|(\w+)) ([\s\S]*)/.exec(member) ?? [];
    const bits = Number(/^u?int(\d+)_t$/.exec(scalar)?.[1] ?? (scalar === "float" ? 32 : 0));
    const bytes = inner ? minimumBytes(inner, others, macros) : bits / 8;
    const sizeOf = (declarator: string): number =>
      [...declarator.matchAll(/\[(.*?)\]/g)].reduce(
        (all, [, length = ""]) => all * arithmetic(length),
        bytes,
      );
    return sum(declarators.split(",").map((each) => (/^[\s(]*\*/.test(each) ? 4 : sizeOf(each))));
  });
  return definition.startsWith("union") ? Math.max(...sizes) : sum(sizes);
}

/**
 * Copies the types with these tags, where `code` defines them, and the other types of `code` that they
 * use. `code` has no comments, and includes the runtime's `headers`. `records` is for the component's header.
 */
export function copyTypes(
  code: string,
  headers: readonly string[],
  tags: readonly string[],
  given: Macros,
  symbol: string,
): { records: string[]; types: Map<string, CopiedType> } {
  expansions = 0;
  const definitions = definitionsIn(code);
  const wanted = tags.filter((tag) => definitions.has(tag));
  if (wanted.length === 0) return { records: [], types: new Map() };
  const needed = new Set(wanted);
  for (const tag of needed)
    for (const [, , used = ""] of definitions.get(tag)?.matchAll(TAG) ?? [])
      if (definitions.has(used)) needed.add(used);
  const macros = new Map([...given, ...macrosIn(code)]);
  const renamed = (part: string): string =>
    part.replace(TAG, (type, keyword, tag) =>
      needed.has(tag) ? `${keyword} aus_${symbol}_own_${tag}` : type,
    );
  const copies = [...definitions]
    .filter(([tag]) => needed.has(tag))
    .map(([, each]) => `${renamed(expand(each, macros))};`);
  const library = withoutComments(headers.join("\n"));
  const types = wanted.map((tag): [string, CopiedType] => {
    const original = `${definitions.get(tag)?.startsWith("union") ? "union" : "struct"} ${tag}`;
    const bytes = minimumBytes(
      tag,
      new Map([...definitionsIn(library), ...definitions]),
      new Map([...macrosIn(library), ...macros]),
    );
    return [tag, { original, copy: renamed(original), minimumBytes: bytes }];
  });
  const last = Math.max(...[...needed].map((tag) => code.indexOf(definitions.get(tag) ?? "")));
  const includes = code.slice(0, last).match(/^#\s*include.*/gm) ?? [];
  return { records: [includes.join("\n"), ...copies], types: new Map(types) };
}
