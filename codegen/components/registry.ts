/** Finds a kind by the name under which a task file holds it. A name, once released, must stay. */
import type { SavedKind } from "../device/component.js";
import type { Node } from "../device/node.js";
import { LIBRARY_KINDS } from "../library/kinds.js";
import { keptKind } from "../script/define.js";
import { featuresKind } from "./features.js";
import { heartKind } from "./heart.js";
import { intentsKind } from "./intents.js";
import { measurementKind } from "./measurement.js";
import { motionKind } from "./motion.js";
import { personalKind } from "./personal.js";
import { sampleCountKind } from "./sample-count.js";
import { accelKind, micKind, ppgKind } from "./sensors.js";
import { spotKind } from "./spot.js";
import { eitherKind } from "./templates.js";
import { captureKind, vadKind } from "./vad.js";

const BUILT_IN = [
  micKind,
  ppgKind,
  accelKind,
  featuresKind,
  spotKind,
  eitherKind,
  vadKind,
  captureKind,
  personalKind,
  intentsKind,
  sampleCountKind,
  heartKind,
  motionKind,
  measurementKind,
  ...LIBRARY_KINDS,
] as readonly Node["kind"][];

/** Undefined if this release does not know it. `saved` is that of a kind that is not built in. */
export function kindNamed(name: string, saved?: SavedKind): Node["kind"] | undefined {
  return saved ? keptKind(saved) : BUILT_IN.find((kind) => kind.name === name);
}
