/** The self-description of a planned device. */
import { CHANNEL } from "../../host/protocol/constants.js";
import { rangeOf } from "../../host/protocol/counts.js";
import type {
  DeviceDescription,
  EventDescription,
  SensorDescription,
  SettingDescription,
  StageDescription,
} from "../../host/protocol/description.js";
import { describeEvent } from "../../host/protocol/events.js";
import { fieldsOf } from "./component.js";
import { type Component, formatOf, type MemoryPlan, type Pipeline, type Sensor } from "./graph.js";
import { hash32 } from "./hash.js";
import { settingsByOwner } from "./rests.js";

const FIRST_OWN_CHANNEL = 24;

/** A host knows a sent signal before its first event. Labels would also make each event longer on the link. */
function sentSignal({ kind, inputs: [signal] }: Component): Pick<EventDescription, "labels" | "format"> {
  const format = kind === "send" && signal && formatOf(signal);
  if (!format) return {};
  const { labels, rate, channels, unit } = format;
  return { ...(labels && { labels }), format: { rate, channels, ...(unit && { unit }) } };
}

/**
 * A channel follows from what the event is, not from its place, so another build can still read what
 * this one logged.
 */
function describeEvents(graph: Pipeline): EventDescription[] {
  const events: EventDescription[] = [];
  for (const event of graph.events) {
    const { name, type, model, intents } = event;
    const layout = Object.entries(fieldsOf(event)).map(([field, spec]) =>
      // A slot goes by its index, so a build with other slots must not read it.
      spec.kind === "slots" ? [field, spec.kind, spec.values] : [field, spec.kind],
    );
    for (let attempt = 0; events.at(-1)?.name !== name; attempt++) {
      const channel = hash32([name, type, layout, attempt]) & 0xffff;
      if (channel >= FIRST_OWN_CHANNEL && events.every((event) => event.channel !== channel)) {
        events.push({
          ...describeEvent(name, type, channel, fieldsOf(event)),
          ...(model && { model }),
          ...(intents && { intents }),
          ...sentSignal(event.from),
        });
      }
    }
  }
  return [
    ...events,
    describeEvent("gap", "gap", CHANNEL.gap),
    describeEvent("reboot", "reboot", CHANNEL.reboot),
    describeEvent("lowBattery", "low-battery", CHANNEL.lowBattery),
  ];
}

function describeSettings(graph: Pipeline): SettingDescription[] {
  return settingsByOwner(graph).flatMap(({ id, settings }) =>
    Object.entries(settings).map(([option, { value, ...setting }]) => {
      const name = `${id}.${option}`;
      return { name, key: hash32([name, setting.kind]) || 1, initial: value, ...setting };
    }),
  );
}

/** What is empty or unknown is left out, since the description takes flash. */
function describePipeline(graph: Pipeline, { arena }: MemoryPlan): StageDescription[] {
  return graph.components.map((component) => {
    const { id, kind, inputs, plan } = component;
    const events = graph.events.filter(({ from }) => from === component).map(({ name }) => name);
    const ram = arena.reduce((sum, { owner, knownBytes }) => sum + (owner === id ? knownBytes : 0), 0);
    return {
      id,
      kind,
      from: [...new Set(inputs.flatMap((input) => input?.from.id ?? []))],
      ...(events.length > 0 && { events }),
      ...(plan.gauges.length > 0 && { gauges: plan.gauges }),
      ...(plan.constantBytes && { flash: plan.constantBytes }),
      ...(ram && { ram }),
      ...(plan.instructionsPerSecond && { load: Math.round(plan.instructionsPerSecond) }),
    };
  });
}

function describeSensor({ id, sensor: { format, use, isSampled } }: Sensor): SensorDescription {
  const { element, rate, channels, content, unit, scale, countsPerG, labels } = format;
  const { bits, signed } = rangeOf(format);
  return {
    name: id,
    element,
    rate,
    channels,
    content,
    bits,
    signed,
    ...(unit && { unit }),
    ...(scale && { scale }),
    ...(countsPerG && { countsPerG }),
    ...(labels && { labels }),
    ...(use && {
      part: {
        name: use.part.name,
        bus: use.address ? "i2c" : "spi",
        hasFifo: !isSampled,
        ...(use.part.relatives && { relatives: use.part.relatives }),
        ...(use.part.withoutGreen && { withoutGreen: use.part.withoutGreen }),
      },
    }),
  };
}

export function describeDevice(graph: Pipeline, memory: MemoryPlan): DeviceDescription {
  const { enrollments, state } = graph;
  return {
    name: graph.name,
    ...(graph.version && { version: graph.version }),
    build: "",
    board: graph.board.name,
    allow: graph.allow,
    sensors: graph.sensors.map(describeSensor),
    events: describeEvents(graph),
    settings: describeSettings(graph),
    pipeline: describePipeline(graph, memory),
    ...(enrollments && {
      enrollments: { id: enrollments.id, slots: enrollments.slots, model: enrollments.model },
    }),
    ...(state?.commands.length && { commands: state.commands }),
    ...(state?.persistent.length && { persistent: state.persistent }),
    ...(state?.readsClock && { clock: true }),
  };
}
