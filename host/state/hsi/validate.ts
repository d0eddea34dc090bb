/** Checks an HSI payload at one of the contract's three levels. */
import * as z from "zod";
import { check } from "../../common/check.js";
import { outline, type Path } from "./outline.js";
import { type HsiPayload, hsiSchema } from "./schema.js";
import { contentHash, parseDateTime } from "./values.js";

/** "basic" is structure and ranges, "strict" adds references and order, "integrity" adds the content hash. */
export type HsiLevel = "basic" | "strict" | "integrity";

const levelSchema = z.enum(["basic", "strict", "integrity"]);

export interface HsiProblem {
  /** A JSON path, such as `$.axes.cognitive[0].score`. */
  readonly path: string;
  readonly message: string;
}

function problem(path: Path, message: string): HsiProblem {
  const steps = path.map((key) =>
    typeof key === "string" && /^[A-Za-z_]\w*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`,
  );
  return { path: `$${steps.join("")}`, message };
}

function structuralProblems(issue: z.core.$ZodIssue): HsiProblem[] {
  if (issue.code === "unrecognized_keys")
    return issue.keys.map((key) => problem([...issue.path, key], "is not allowed here"));
  if (issue.code === "invalid_key") return [problem(issue.path, "is not a valid id")];
  const isMissing = issue.path.length > 0 && issue.code !== "custom" && issue.input === undefined;
  return [problem(issue.path, isMissing ? "is missing" : issue.message)];
}

/** Version 1.0 names its windows and sources twice: in a list, and as the keys of a map. */
function* listMismatches(list: string, ids: string[], map: string, keys: string[]): Generator<HsiProblem> {
  const [listed, declared] = [new Set(ids), new Set(keys)];
  for (const [index, id] of ids.entries())
    if (!declared.has(id)) yield problem([list, index], `is not in ${map}`);
  for (const key of keys) if (!listed.has(key)) yield problem([map, key], `is not in ${list}`);
}

function* strictProblems(payload: HsiPayload): Generator<HsiProblem> {
  const { windows, sources, readings, embeddings } = outline(payload);
  if (parseDateTime(payload.computed_at_utc) < parseDateTime(payload.observed_at_utc))
    yield problem(["computed_at_utc"], "is before observed_at_utc");
  for (const { start, end, endPath } of windows.values())
    if (parseDateTime(end) < parseDateTime(start)) yield problem(endPath, "is before the window's start");
  if (payload.hsi_version === "1.0") {
    yield* listMismatches("window_ids", payload.window_ids, "windows", [...windows.keys()]);
    yield* listMismatches("source_ids", payload.source_ids ?? [], "sources", [...sources.keys()]);
  }
  for (const item of [...readings, ...embeddings]) {
    for (const { id, path } of item.windows)
      if (!windows.has(id)) yield problem(path, `there is no window "${id}"`);
    for (const { id, path } of item.sources)
      if (!sources.has(id)) yield problem(path, `there is no source "${id}"`);
  }
  const hasMeta = Object.keys(payload.meta ?? {}).length > 0;
  for (const { path, score, notes, label, categories, modalities_used, confidence_breakdown } of readings) {
    if (score === null && !hasMeta && !(payload.hsi_version === "1.0" && notes))
      yield problem(path, "has no score, and there is no meta to say why");
    if (label !== undefined && !categories?.includes(label))
      yield problem([...path, "label"], "is not one of the categories");
    for (const modality of Object.keys(confidence_breakdown ?? {}))
      if (!modalities_used?.includes(modality))
        yield problem([...path, "confidence_breakdown", modality], "is not in modalities_used");
  }
  for (const { path, vector, dimension } of embeddings)
    if (vector && vector.length !== dimension)
      yield problem([...path, "vector"], `has ${vector.length} values, not the ${dimension} declared`);
}

function integrityProblems(payload: { integrity?: { content_hash: string } }): HsiProblem[] {
  const { integrity, ...content } = payload;
  if (!integrity) return [problem(["integrity"], "is missing")];
  try {
    if (contentHash(content) === integrity.content_hash) return [];
  } catch {
    return [problem([], "has no canonical form to hash")];
  }
  return [problem(["integrity", "content_hash"], "is not the hash of this payload")];
}

/** Every problem of a parsed payload of HSI 1.0 to 1.3. A valid one has none. */
export function validateHsi(payload: unknown, level: HsiLevel = "strict"): HsiProblem[] {
  check(levelSchema, level, "level");
  const parsed = hsiSchema.safeParse(payload, { reportInput: true });
  if (!parsed.success) return parsed.error.issues.flatMap(structuralProblems);
  if (level === "basic") return [];
  const problems = [...strictProblems(parsed.data)];
  return level === "integrity" ? [...problems, ...integrityProblems(payload as object)] : problems;
}
