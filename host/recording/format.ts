/** What a recording holds, as MCAP with JSON messages. docs/formats.md describes it. */

import { z } from "zod";
import type { AnyEvent } from "../client/events.js";
import type { SettingValue } from "../client/settings.js";
import { PROTOCOL } from "../protocol/constants.js";
import type { DeviceDescription, SensorDescription } from "../protocol/description.js";
import type { Anchor } from "../protocol/messages.js";
import type { TickBlock } from "../protocol/ticks.js";
import { DAY_S, type DeviceTime, QUALITIES } from "../protocol/time.js";
import { hasState } from "../protocol/variables.js";

const zoneOffset = z.int().gt(-DAY_S).lt(DAY_S);
const deviceTime = z.object({
  zeroMs: z.int().min(0),
  quality: z.enum(QUALITIES),
  offset: zoneOffset,
  changes: z.array(z.object({ at: z.uint32(), offset: zoneOffset })).max(PROTOCOL.maxZoneChanges),
});

export const FORMAT_VERSIONS = ["1", "2"];

/** Only a device that needs version 2 gets it, so that older releases open all other recordings. */
export function formatVersion(description: DeviceDescription): string {
  return hasState(description) || description.sensors.length === 0 ? "2" : "1";
}

/** At the start of a file, and at its end if it was closed. */
export const MCAP_MAGIC = "\x89MCAP0\r\n";
/** Our records are about a second long. This keeps a damaged length from filling memory. */
export const MAX_RECORD_BYTES = 64 << 20;
export const METADATA_NAME = "auscult";
export const TOPIC = {
  samples: "/samples/",
  events: "/events/",
  commands: "/commands",
  ticks: "/ticks",
} as const;

export interface RecordingHeader {
  readonly description: DeviceDescription;
  readonly device: string;
  readonly boot: number;
  readonly anchor: Anchor;
  /** Every setting's value at the first tick. */
  readonly settings: Readonly<Record<string, SettingValue>>;
  /** The record in each slot for personal phrases at the first tick, in base 64. */
  readonly enrollments?: readonly string[] | undefined;
  /** The components' persistent variables, in base 64, and the time, as the pipeline started. */
  readonly state?: { readonly words: string; readonly time: DeviceTime } | undefined;
  /** The device's file, relative to the recording, where that is known. */
  readonly source?: string | undefined;
}

export interface RecordedBlock extends TickBlock {
  /** The events with lower sequence numbers come from the samples up to here. */
  readonly sequence: number;
  /** Whether the pipeline was flushed after these ticks. */
  readonly flushed: boolean;
}

export type RecordedCommand = z.infer<typeof commandMessage>;

export type Entry =
  | { readonly kind: "block"; readonly block: RecordedBlock }
  | { readonly kind: "event"; readonly event: AnyEvent }
  | { readonly kind: "command"; readonly command: RecordedCommand };

const count = z.int().min(0);
const jsonText = z.string().refine((text) => {
  try {
    return JSON.parse(text) instanceof Object;
  } catch {
    return false;
  }
});
const settingValue = z.union([z.number(), z.boolean()]);

/** As stored: `unit` is the device's id. */
export const headerFacts = z.object({
  unit: z.string(),
  boot: count,
  anchor: z.object({ wallMs: z.number(), drift: z.number() }),
  settings: z.record(z.string(), settingValue),
  enrollments: z.array(z.base64()).optional(),
  state: z.object({ words: z.base64(), time: deviceTime }).optional(),
  source: z.string().optional(),
});

const blockFields = {
  tick: count,
  ticks: z.int().min(1).max(1000),
  gaps: z.array(count),
  sequence: count,
  flushed: z.boolean(),
};

/** For a device with no sensor, whose blocks have no samples to carry them. */
export const ticksMessage = z.object(blockFields).omit({ gaps: true });

/** The fields of Foxglove's RawAudio, so that Foxglove plays the audio. */
export const audioMessage = z.object({
  timestamp: z.object({ sec: count, nsec: count }),
  data: z.string().meta({ contentEncoding: "base64" }),
  format: z.string(),
  sample_rate: count,
  number_of_channels: count,
  ...blockFields,
});

/** Which sensors' samples are audio messages, and not counts. */
export const isPcm = ({ content, element }: SensorDescription): boolean =>
  content === "audio" && element === "int16";

/** One list of counts for each channel. */
export const countsMessage = z.object({
  channels: z.array(z.object({ counts: z.array(z.int()) })),
  ...blockFields,
});

export const eventMessage = z.looseObject({
  type: z.string(),
  name: z.string(),
  time: z.number(),
  sequence: count,
});

/** A command applies before its tick. "end" follows the last tick of a recording that was closed properly. */
export const commandMessage = z.object({
  command: z.enum(["set", "end", "write-enrollment", "enroll", "call", "set-time"]),
  tick: count,
  name: z.string().optional(),
  value: settingValue.optional(),
  slot: count.optional(),
  record: z.base64().optional(),
  user: z.string().optional(),
  phrase: z.string().optional(),
  takes: count.optional(),
  /** JSON, since their fields differ from one call to the next. A call that failed has no results. */
  arguments: jsonText.optional(),
  results: jsonText.optional(),
  time: deviceTime.optional(),
});
