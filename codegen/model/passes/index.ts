/** The rewrites that every graph goes through before lowering, whichever importer made it. */
import type { Model } from "../graph/model.js";
import { settle } from "./settle.js";

/** A pass leaves alone what it cannot rewrite, and lowering reports that if an output depends on it. */
type Pass = (model: Model) => Model;

const PASSES: readonly Pass[] = [settle];

export function runPasses(model: Model): Model {
  return PASSES.reduce((rewritten, pass) => pass(rewritten), model);
}
