/** What a device says of itself on connection. Generic tools need nothing else. */

import { LinkError } from "../common/errors.js";
import * as is from "../common/shape.js";
import { PROTOCOL } from "./constants.js";

const numberOrBoolean = is.either("a number, true or false", is.number, is.boolean);

const field = is.object({
  name: is.text,
  kind: is.oneOf(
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
  ),
  nullable: is.optional(is.boolean),
  values: is.optional(is.list(is.text)),
  unit: is.optional(is.text),
  help: is.optional(is.text),
});

const slot = is.object({ optional: is.boolean, values: is.optional(is.list(is.text)) });

const event = is.object({
  name: is.text,
  type: is.text,
  channel: is.integer(),
  /** A hash of the model that emits these events. */
  model: is.optional(is.text),
  fields: is.list(field),
  /** For the events of `send`: the signal's channels, and its format. */
  labels: is.optional(is.list(is.text)),
  format: is.optional(is.object({ rate: is.number, channels: is.integer(), unit: is.optional(is.text) })),
  /** For intents and slots: each intent's slots, by path. */
  intents: is.optional(is.record(is.record(slot))),
});

const setting = is.object({
  name: is.text,
  key: is.integer(0),
  kind: is.oneOf("number", "integer", "boolean"),
  /** The value in the device's description, which the setting has until another is set. */
  initial: numberOrBoolean,
  min: is.optional(is.number),
  max: is.optional(is.number),
  /** Values that can be set by name, such as a model's operating points. */
  named: is.optional(is.record(is.number)),
  unit: is.optional(is.text),
  help: is.optional(is.text),
});

/** An argument or a result of a component's command, or a persistent variable. */
const variable = is.object({
  name: is.text,
  kind: is.oneOf("float", "count", "boolean", "choice"),
  /** Makes it an array. */
  length: is.optional(is.integer(1, PROTOCOL.maxPersistentWords)),
  values: is.optional(is.list(is.text)),
  min: is.optional(is.number),
  max: is.optional(is.number),
  default: is.optional(numberOrBoolean),
  unit: is.optional(is.text),
  help: is.optional(is.text),
});

const command = is.object({
  name: is.text,
  key: is.integer(0),
  arguments: is.list(variable),
  results: is.list(variable),
  repeatable: is.optional(is.boolean),
  help: is.optional(is.text),
});

const sensor = is.object({
  name: is.text,
  rate: is.integer(1, 16_000),
  channels: is.integer(1, 16),
  element: is.oneOf("int16", "int32"),
  /** What the samples mean, such as "audio", "ppg" or "rotation". */
  content: is.optional(is.text),
  /** Of a count, with its sign if it has one. */
  bits: is.optional(is.integer(1, 32)),
  signed: is.optional(is.boolean),
  unit: is.optional(is.text),
  /** What one count is in `unit`. */
  scale: is.optional(is.positive),
  countsPerG: is.optional(is.number),
  /** Each channel's name, such as its axis or its LED. */
  labels: is.optional(is.list(is.text)),
  /** What a self-test needs to know of the part that gives the samples. part.json explains the names. */
  part: is.optional(
    is.object({
      name: is.text,
      bus: is.oneOf("i2c", "spi"),
      hasFifo: is.boolean,
      relatives: is.optional(is.record(is.text)),
      withoutGreen: is.optional(is.text),
    }),
  ),
});

/** Older firmware and recordings say less of their sensors, whose names then tell the rest. */
function completed(given: is.ValueOf<typeof sensor>): is.ValueOf<typeof sensor> {
  const { name, content, countsPerG } = given;
  if (content !== undefined) return given;
  if (name === "mic") return { ...given, content: "audio", unit: "full scale", scale: 1 / 32_768 };
  if (name === "ppg") return { content: "ppg", unit: "counts", bits: 18, signed: false, ...given };
  if (!countsPerG) return given;
  return { ...given, content: "acceleration", unit: "g", scale: 1 / countsPerG, labels: ["x", "y", "z"] };
}

/** A component. Its costs are those known before compiling, so the sizes leave out code. */
const stage = is.object({
  id: is.text,
  kind: is.text,
  /** The sensors and earlier components that this component reads. */
  from: is.list(is.text),
  events: is.optional(is.list(is.text)),
  /** The `gauges` command returns the gauges of all components, in this order. */
  gauges: is.optional(is.list(is.text)),
  flash: is.optional(is.number),
  ram: is.optional(is.number),
  /** An estimate of its instructions a second. */
  load: is.optional(is.number),
});

const description = is.object({
  name: is.text,
  /** The `version` in `defineDevice`, if it has one. */
  version: is.optional(is.text),
  build: is.text,
  board: is.text,
  allow: is.object({ record: is.boolean, feed: is.boolean }),
  sensors: is.list((input, path) => completed(sensor(input, path)), 8),
  events: is.list(event),
  settings: is.list(setting),
  /** In the order of the schedule. A heart-rate strap has no pipeline, and a recording may lack it. */
  pipeline: is.optional(is.list(stage)),
  /** The component that keeps personal phrases, how many it can keep, and the number of its model. */
  enrollments: is.optional(is.object({ id: is.text, slots: is.integer(1, 64), model: is.integer() })),
  /** The components' commands and persistent variables, each named `ID.NAME`. */
  commands: is.optional(is.list(command)),
  persistent: is.optional(is.list(variable)),
  /** Whether a component reads the wall clock. */
  clock: is.optional(is.boolean),
});

export type FieldDescription = Readonly<is.ValueOf<typeof field>>;
export type EventDescription = Readonly<is.ValueOf<typeof event>>;
export type SettingDescription = Readonly<is.ValueOf<typeof setting>>;
export type VariableDescription = Readonly<is.ValueOf<typeof variable>>;
export type CommandDescription = Readonly<is.ValueOf<typeof command>>;
export type SensorDescription = Readonly<is.ValueOf<typeof sensor>>;
export type StageDescription = Readonly<is.ValueOf<typeof stage>>;
export type DeviceDescription = Readonly<is.ValueOf<typeof description>>;

export function parseDescription(json: string): DeviceDescription {
  try {
    return description(JSON.parse(json), "description");
  } catch (error) {
    throw new LinkError("the device's description cannot be read; it may need a newer Auscult", {
      cause: error,
    });
  }
}
