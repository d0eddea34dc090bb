/** Checks and tidies spans that come from a file or from the view. */
import { z } from "zod";
import { MAX_LABEL_LENGTH, MAX_SECONDS, tidyText } from "./labels.js";

export const labelText = z.string().transform(tidyText).pipe(z.string().min(1).max(MAX_LABEL_LENGTH));

const seconds = z
  .number()
  .min(0)
  .max(MAX_SECONDS)
  .transform((time) => Number(time.toFixed(6)));

export const spanSchema = z
  .object({ start: seconds, end: seconds, label: labelText })
  .refine(({ start, end }) => start <= end, "the span ends before it starts");
