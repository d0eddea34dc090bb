/** `auscult/host/sinks`: writes events to files, as sinks of a graph or straight from a loop or a list. */
export { csvSink, writeCsv } from "./csv.js";
export { jsonLinesSink, writeJsonLines } from "./json-lines.js";
export type { SinkEvents } from "./source.js";
export type { SinkOptions } from "./text-file.js";
export { wavSink, writeAudio, writeWav } from "./wav.js";
