/** Removes from a task's models what running them never reads. */
import { withoutNotes } from "../model/import/onnx/read.js";
import { withoutLabels } from "../model/import/tflite/labels.js";
import type { Files } from "./embedded.js";

export function pruneFiles(files: Files): Files {
  return new Map([...files].map(([path, bytes]) => [path, withoutNotes(path, withoutLabels(path, bytes))]));
}
