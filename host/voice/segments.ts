/** Joins the audio that a device captures into whole segments of speech. */
import { Device } from "../client/device.js";
import type { PlainEvent } from "../client/events.js";
import { InputError } from "../common/errors.js";
import { AUDIO_RATE } from "../files/samples.js";

export interface SpeechSegment {
  /** Sample time, in seconds. The audio runs on through the silence that ended the speech. */
  readonly begin: number;
  readonly end: number;
  /** Mono, at 16 kHz. */
  readonly samples: Int16Array;
  /** False if a part was lost. Silence stands for a part in the middle. */
  readonly complete: boolean;
}

const LONGEST_SEGMENT_SECONDS = 3601;

/** For the `speech-audio` events of one vad. */
export class SegmentJoiner {
  #blocks: PlainEvent[] = [];

  /** The segments that this event ends. */
  add(event: PlainEvent): SpeechSegment[] {
    const [first, latest] = [this.#blocks[0] ?? event, this.#blocks[this.#blocks.length - 1] ?? event];
    const follows = event.time >= latest.time && event.time < first.time + LONGEST_SEGMENT_SECONDS;
    const unfinished = event.first || !follows ? this.finish() : [];
    this.#blocks.push(event);
    return event.last ? [...unfinished, ...this.finish()] : unfinished;
  }

  /** Returns the blocks so far as a segment, even if that segment has not ended. */
  finish(): SpeechSegment[] {
    const segment = this.soFar();
    this.#blocks = [];
    return segment ? [segment] : [];
  }

  /** The segment that is being joined, which then goes on. */
  soFar(): SpeechSegment | undefined {
    const blocks = this.#blocks;
    const [first, last] = [blocks[0], blocks[blocks.length - 1]];
    if (first === undefined || last === undefined) return undefined;
    const offsetOf = ({ time }: PlainEvent): number => Math.round((time - first.time) * AUDIO_RATE);
    const samplesOf = ({ samples }: PlainEvent): readonly number[] => (samples as number[] | null) ?? [];
    const samples = new Int16Array(offsetOf(last) + samplesOf(last).length);
    let filled = 0;
    for (const block of blocks) {
      samples.set(samplesOf(block).slice(0, samples.length - offsetOf(block)), offsetOf(block));
      filled += samplesOf(block).length;
    }
    const complete = first.first === true && last.last === true && filled === samples.length;
    const end = Math.round(first.time * AUDIO_RATE + samples.length) / AUDIO_RATE;
    return { begin: first.time, end, samples, complete };
  }
}

type SpeechSource =
  | (Pick<Device, "description"> & { events(): AsyncIterable<object> })
  | Iterable<PlainEvent>
  | AsyncIterable<PlainEvent>;

/** A device's other events are left for the app's other subscribers. */
function eventsOf(source: SpeechSource): Iterable<object> | AsyncIterable<object> {
  if (!("description" in source)) return source;
  const needed = source.description.events.filter(({ type }) => type === "speech-audio" || type === "reboot");
  return source instanceof Device ? source.eventsNamed(needed.map(({ name }) => name)) : source.events();
}

/** From a connected device, a recording, or a simulation's timeline. */
export async function* speechSegments(source: SpeechSource): AsyncGenerator<SpeechSegment> {
  if ("description" in source && !source.description.events.some(({ type }) => type === "speech-audio")) {
    throw new InputError(
      `${source.description.name} sends no speech. Return a vad's audio from its pipeline.`,
      { code: "not-found" },
    );
  }
  // A device may capture with several vads, whose blocks then alternate.
  const joiners = new Map<string, SegmentJoiner>();
  const finishAll = (): SpeechSegment[] => [...joiners.values()].flatMap((joiner) => joiner.finish());
  for await (const given of eventsOf(source)) {
    const event = given as PlainEvent;
    if (event.type === "reboot") yield* finishAll();
    if (event.type !== "speech-audio") continue;
    const joiner = joiners.get(event.name) ?? new SegmentJoiner();
    joiners.set(event.name, joiner);
    yield* joiner.add(event);
  }
  yield* finishAll();
}
