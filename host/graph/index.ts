/** `auscult/host/graph`: sources, processors and sinks that run on the host, on one clock. */
export {
  eventOf,
  type Hooks,
  type ProcessorDefinition,
  processor,
  type Sink,
  type SinkDefinition,
  type SourceDefinition,
  sink,
  source,
} from "./components.js";
export { type DeviceStreams, fromDevice } from "./device.js";
export { type Graph, type GraphOptions, startGraph } from "./graph.js";
export type { Events, Format, Signal } from "./streams.js";
