/** `auscult/host/sinks`: writes events to files. Each takes them from a loop over a device, or from a list. */
export { writeCsv } from "./sinks/csv.js";
export { writeJsonLines } from "./sinks/json-lines.js";
export type { SinkEvents } from "./sinks/source.js";
export type { SinkOptions } from "./sinks/text-file.js";
export { writeAudio, writeWav } from "./sinks/wav.js";
