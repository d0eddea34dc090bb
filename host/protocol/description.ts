/** What a device says of itself on connection. Generic tools need nothing else. */
import { z } from "zod";
import { LinkError } from "../common/errors.js";
import { PROTOCOL } from "./constants.js";

const field = z.object({
  name: z.string(),
  kind: z.enum([
    "float",
    "count",
    "text",
    "time",
    "choice",
    "boolean",
    "floats",
    "shorts",
    "audio",
    "words",
    "slots",
  ]),
  nullable: z.boolean().optional(),
  values: z.array(z.string()).readonly().optional(),
  unit: z.string().optional(),
  help: z.string().optional(),
});

const slot = z.object({ optional: z.boolean(), values: z.array(z.string()).readonly().optional() });

const event = z.object({
  name: z.string(),
  type: z.string(),
  channel: z.int(),
  /** A hash of the model that emits these events. */
  model: z.string().optional(),
  fields: z.array(field).readonly(),
  /** For the events of `send`: the signal's channels, and its format. */
  labels: z.array(z.string()).readonly().optional(),
  format: z.object({ rate: z.number(), channels: z.int(), unit: z.string().optional() }).optional(),
  /** For intents and slots: each intent's slots, by path. */
  intents: z.record(z.string(), z.record(z.string(), slot)).optional(),
});

const setting = z.object({
  name: z.string(),
  key: z.int().min(0),
  kind: z.enum(["number", "integer", "boolean"]),
  /** The value in the device's description, which the setting has until another is set. */
  initial: z.union([z.number(), z.boolean()]),
  min: z.number().optional(),
  max: z.number().optional(),
  /** Values that can be set by name, such as a model's operating points. */
  named: z.record(z.string(), z.number()).optional(),
  unit: z.string().optional(),
  help: z.string().optional(),
});

/** An argument or a result of a component's command, or a persistent variable. */
const variable = z.object({
  name: z.string(),
  kind: z.enum(["float", "count", "boolean", "choice"]),
  /** Makes it an array. */
  length: z.int().min(1).max(PROTOCOL.maxPersistentWords).optional(),
  values: z.array(z.string()).readonly().optional(),
  min: z.number().optional(),
  max: z.number().optional(),
  default: z.union([z.number(), z.boolean()]).optional(),
  unit: z.string().optional(),
  help: z.string().optional(),
});

const command = z.object({
  name: z.string(),
  key: z.int().min(0),
  arguments: z.array(variable).readonly(),
  results: z.array(variable).readonly(),
  repeatable: z.boolean().optional(),
  help: z.string().optional(),
});

const sensor = z.object({
  name: z.string(),
  rate: z.int().min(1).max(16_000),
  channels: z.int().min(1).max(16),
  element: z.enum(["int16", "int32"]),
  /** What the samples mean, such as "audio", "ppg" or "rotation". */
  content: z.string().optional(),
  /** Of a count, with its sign if it has one. */
  bits: z.int().min(1).max(32).optional(),
  signed: z.boolean().optional(),
  unit: z.string().optional(),
  /** What one count is in `unit`. */
  scale: z.number().positive().optional(),
  countsPerG: z.number().optional(),
  /** Each channel's name, such as its axis or its LED. */
  labels: z.array(z.string()).readonly().optional(),
  /** What a self-test needs to know of the part that gives the samples. part.json explains the names. */
  part: z
    .object({
      name: z.string(),
      bus: z.enum(["i2c", "spi"]),
      hasFifo: z.boolean(),
      relatives: z.record(z.string(), z.string()).optional(),
      withoutGreen: z.string().optional(),
    })
    .optional(),
});

/** Older firmware and recordings say less of their sensors, whose names then tell the rest. */
function completed(given: z.infer<typeof sensor>): z.infer<typeof sensor> {
  const { name, content, countsPerG } = given;
  if (content !== undefined) return given;
  if (name === "mic") return { ...given, content: "audio", unit: "full scale", scale: 1 / 32_768 };
  if (name === "ppg") return { content: "ppg", unit: "counts", bits: 18, signed: false, ...given };
  if (!countsPerG) return given;
  return { ...given, content: "acceleration", unit: "g", scale: 1 / countsPerG, labels: ["x", "y", "z"] };
}

/** A component. Its costs are those known before compiling, so the sizes leave out code. */
const stage = z.object({
  id: z.string(),
  kind: z.string(),
  /** The sensors and earlier components that this component reads. */
  from: z.array(z.string()).readonly(),
  events: z.array(z.string()).readonly().optional(),
  /** The `gauges` command returns the gauges of all components, in this order. */
  gauges: z.array(z.string()).readonly().optional(),
  flash: z.number().optional(),
  ram: z.number().optional(),
  /** An estimate of its instructions a second. */
  load: z.number().optional(),
});

const description = z.object({
  name: z.string(),
  /** The `version` in `defineDevice`, if it has one. */
  version: z.string().optional(),
  build: z.string(),
  board: z.string(),
  allow: z.object({ record: z.boolean(), feed: z.boolean() }),
  sensors: z.array(sensor.transform(completed)).max(8).readonly(),
  events: z.array(event).readonly(),
  settings: z.array(setting).readonly(),
  /** In the order of the schedule. A heart-rate strap has no pipeline, and a recording may lack it. */
  pipeline: z.array(stage).readonly().optional(),
  /** The component that keeps personal phrases, how many it can keep, and the number of its model. */
  enrollments: z.object({ id: z.string(), slots: z.int().min(1).max(64), model: z.int() }).optional(),
  /** The components' commands and persistent variables, each named `ID.NAME`. */
  commands: z.array(command).readonly().optional(),
  persistent: z.array(variable).readonly().optional(),
  /** Whether a component reads the wall clock. */
  clock: z.boolean().optional(),
});

export type FieldDescription = Readonly<z.infer<typeof field>>;
export type EventDescription = Readonly<z.infer<typeof event>>;
export type SettingDescription = Readonly<z.infer<typeof setting>>;
export type VariableDescription = Readonly<z.infer<typeof variable>>;
export type CommandDescription = Readonly<z.infer<typeof command>>;
export type SensorDescription = Readonly<z.infer<typeof sensor>>;
export type StageDescription = Readonly<z.infer<typeof stage>>;
export type DeviceDescription = Readonly<z.infer<typeof description>>;

export function parseDescription(json: string): DeviceDescription {
  try {
    return description.parse(JSON.parse(json));
  } catch (error) {
    throw new LinkError("the device's description cannot be read; it may need a newer Auscult", {
      cause: error,
    });
  }
}
