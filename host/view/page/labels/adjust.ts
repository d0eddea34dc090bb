/** Moves a span, or one of its edges, within a recording. */
import type { Span } from "../../../labels/labels.js";
import { rounded } from "./editor.js";

export type Part = "start" | "end" | "whole";

/** An edge that passes the other edge changes places with it. `seconds` is the recording's length. */
export function adjusted(span: Span, part: Part, by: number, seconds: number): Span {
  const { start, end, label } = span;
  if (part === "whole") {
    const shift = Math.max(-start, Math.min(by, seconds - end));
    return { start: rounded(start + shift), end: rounded(end + shift), label };
  }
  const moved = rounded(Math.max(0, Math.min(span[part] + by, seconds)));
  const fixed = part === "start" ? end : start;
  return { start: Math.min(moved, fixed), end: Math.max(moved, fixed), label };
}
