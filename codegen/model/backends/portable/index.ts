/** Plain C11 alone: every step keeps its portable code. */
import type { Backend } from "../../backend.js";

export const PORTABLE: Backend = { condition: "0", loadWidth: 1 };
