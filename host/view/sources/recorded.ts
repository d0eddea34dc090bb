/** A recording in the view. Its events are read at once, and its samples when they are looked at. */
import { closeSync, openSync, readSync } from "node:fs";
import { basename } from "node:path";
import { fileError, RefusedError } from "../../common/errors.js";
import { TICK_HZ } from "../../protocol/constants.js";
import type { DeviceDescription, SensorDescription } from "../../protocol/description.js";
import { type RecordedCommand, TOPIC } from "../../recording/format.js";
import {
  damaged,
  openRecording,
  parseSamples,
  type RecordingFile,
  wasClosed,
} from "../../recording/reader.js";
import { type PlacedMessage, scanMessages } from "../../recording/scan.js";
import { parseCommand, parseEvent } from "../../recording/schemas.js";
import { History, Tracks } from "../history/history.js";
import { type Strip, stripOf } from "../history/strips.js";
import type { Outline } from "../model.js";
import { Labelling } from "./labelling.js";
import type { ViewSource } from "./source.js";

interface Place {
  readonly time: number;
  readonly offset: number;
  readonly length: number;
}

/** About half an hour of three sensors. */
const MOST_CACHED_STRIPS = 20_000;
const PLACE_BYTES = 48;

/** The recorder writes these two fields first, which spares parsing the samples. */
function ticksOf(data: Buffer): { tick: number; ticks: number } {
  const [, tick, ticks] =
    /^\{"tick":(\d+),"ticks":(\d+),/.exec(data.toString("latin1", 0, PLACE_BYTES)) ?? [];
  const found = tick ? { tick: Number(tick), ticks: Number(ticks) } : JSON.parse(data.toString());
  if (!Number.isSafeInteger(found.tick + found.ticks)) throw new Error("a message has the wrong fields");
  return found;
}

export class RecordedSource implements ViewSource {
  readonly kind = "recording";
  readonly live = null;
  readonly noSamples = "The recording has no samples here.";
  noScores = "A recording holds no scores.";
  isCutOff = false;
  readonly name: string;
  readonly description: DeviceDescription;
  readonly history: History;
  readonly facts: Outline["facts"];
  readonly labelling: Labelling;
  /** The commands that a host sent during the recording. */
  readonly changes: RecordedCommand[] = [];
  /** The tick that follows the samples so far. */
  endTick = 0;
  readonly #places = new Tracks<Place>();
  readonly #strips = new Map<Place, Strip>();

  static async open(path: string): Promise<RecordedSource> {
    const recording = await openRecording(path);
    const source = new RecordedSource(recording);
    try {
      scanMessages(source.#file, (message) => source.#take(message));
    } catch (error) {
      if (await wasClosed(path)) {
        await source.close();
        throw damaged(path, error);
      }
      source.isCutOff = true;
    }
    return source;
  }

  readonly #file: number;

  private constructor(readonly recording: RecordingFile) {
    const { path, header } = recording;
    this.description = header.description;
    this.name = header.description.name;
    this.history = new History(header.description);
    this.labelling = new Labelling(path, () => this.endTick / TICK_HZ);
    this.facts = [
      ["File", basename(path)],
      ["Recorded", new Date(header.anchor.wallMs).toLocaleString()],
      ["Device", header.device],
    ];
    for (const [name, value] of Object.entries(header.settings))
      this.history.settings.of(name).add({ time: 0, value });
    try {
      this.#file = openSync(path, "r");
    } catch (error) {
      throw fileError(path, error);
    }
  }

  get notice(): string | null {
    const [first, ...others] = this.history.breaks.items.filter(({ kind }) => kind === "hole");
    const more =
      others.length === 0 ? "" : `, and in ${others.length} more ${others.length === 1 ? "place" : "places"}`;
    const sentences = [
      first && `This recording has no samples from ${first.time} s to ${first.to} s${more}.`,
      this.isCutOff && "This recording was not closed properly. It is shown as far as it is whole.",
    ];
    return sentences.filter(Boolean).join(" ") || null;
  }

  strips(sensor: SensorDescription, from: number, to: number): Strip[] {
    if (this.#strips.size > MOST_CACHED_STRIPS) this.#strips.clear();
    return this.#places
      .of(sensor.name)
      .covering(from, to)
      .map((place) => this.#strips.get(place) ?? this.#read(sensor, place));
  }

  async run(): Promise<void> {
    throw new RefusedError("A recording cannot be changed.");
  }

  async close(): Promise<void> {
    closeSync(this.#file);
  }

  #read(sensor: SensorDescription, place: Place): Strip {
    try {
      const data = Buffer.alloc(place.length);
      readSync(this.#file, data, 0, place.length, place.offset);
      const { message, block } = parseSamples(sensor, JSON.parse(data.toString()));
      const strip = stripOf(sensor, message.tick, block);
      this.#strips.set(place, strip);
      return strip;
    } catch (error) {
      throw damaged(this.recording.path, error);
    }
  }

  /** Notes that there are samples between these ticks, and a hole if there were none just before. */
  #cover(tick: number, end: number): void {
    if (tick > this.endTick) this.history.addBreak("hole", this.endTick / TICK_HZ, tick / TICK_HZ);
    this.endTick = Math.max(this.endTick, end);
    this.history.reach(end / TICK_HZ);
  }

  #take({ topic, data, offset }: PlacedMessage): void {
    const { history } = this;
    if (topic.startsWith(TOPIC.samples)) {
      const { tick, ticks } = ticksOf(data);
      this.#places
        .of(topic.slice(TOPIC.samples.length))
        .add({ time: tick / TICK_HZ, offset, length: data.length });
      this.#cover(tick, tick + ticks);
    } else if (topic.startsWith(TOPIC.events)) {
      history.addEvent(parseEvent(this.recording.header, JSON.parse(data.toString())));
    } else if (topic === TOPIC.commands) {
      const change = parseCommand(this.recording.header, JSON.parse(data.toString()));
      const { command, tick, name, value } = change;
      if (command === "end") this.#cover(tick, tick);
      else this.changes.push(change);
      if (name !== undefined && value !== undefined)
        history.settings.of(name).add({ time: tick / TICK_HZ, value });
    }
  }
}
