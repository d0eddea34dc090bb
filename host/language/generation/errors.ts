import { AuscultError } from "../../errors.js";

export type LanguageModelErrorCode =
  | "invalid-config"
  | "model-not-found"
  | "load-failed"
  | "invalid-grammar"
  /** The output kept to the grammar, and a schema's own `refine` then refused it. */
  | "invalid-output"
  | "out-of-memory"
  | "internal";

export class LanguageModelError extends AuscultError {
  override name = "LanguageModelError";

  constructor(
    readonly code: LanguageModelErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}
