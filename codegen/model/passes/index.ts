/** The rewrites that every graph goes through before lowering, whichever importer made it. */
import type { Model } from "../graph/model.js";
import { settleShapes } from "./shapes/settle.js";

/** A pass leaves alone what it cannot rewrite, and lowering reports that if an output depends on it. */
type Pass = (model: Model) => Model;

const PASSES: readonly Pass[] = [settleShapes];

export function runPasses(model: Model): Model {
  return PASSES.reduce((rewritten, pass) => pass(rewritten), model);
}
