/** Follows the speech that a task or a device captures: text while it is spoken, then intents or an answer. */
import { z } from "zod";
import type { PlainEvent } from "../../client/events.js";
import { check } from "../../common/check.js";
import { AUDIO_RATE } from "../../files/samples.js";
import type { Grammar } from "../../voice/grammar.js";
import { SegmentJoiner, type SpeechSegment } from "../../voice/segments.js";
import type { LanguageModel } from "../generation/model.js";
import {
  configured,
  type GenerateRequest,
  type GenerationEvent,
  generateRequest,
} from "../generation/options.js";
import type { SpeechEvent } from "./events.js";
import { IntentMatcher } from "./intents.js";
import type { Transcriber } from "./transcriber.js";

export interface SpeechListenerOptions {
  readonly transcriber: Transcriber;
  /** A grammar, as a device's `intents` takes it. */
  readonly grammar?: Grammar | undefined;
  /** The speech between two partial results, 1 s by default. `Infinity` gives none while speech goes on. */
  readonly partialSeconds?: number | undefined;
  /** Answers each segment that has text and no intent. */
  readonly languageModel?: LanguageModel | undefined;
  /** The options of each answer. The prompt is the segment's text. */
  readonly answer?: Omit<GenerateRequest, "prompt" | "signal" | "onEvent"> | undefined;
}

/** The `time` of a generation's event is the end of the segment that is answered. */
export type LanguageEvent = SpeechEvent | (GenerationEvent & { readonly time: number });

const having = (method: string, kind: string): z.ZodType =>
  z.custom((value) => typeof Object(value)[method] === "function", `must be a ${kind}`);

const listenerOptions = z
  .strictObject({
    transcriber: having("transcribe", "Transcriber"),
    grammar: z.unknown().optional(),
    partialSeconds: z.union([z.number().min(0.1), z.literal(Infinity)]).optional(),
    languageModel: having("generate", "LanguageModel").optional(),
    answer: z.object({}).optional(),
  })
  .refine(({ answer, languageModel }) => !answer || languageModel, "`answer` needs a `languageModel`");

/** A partial result covers one of Whisper's windows at most, so a long segment does not slow it down. */
const LONGEST_PARTIAL_SAMPLES = 25 * AUDIO_RATE;

/** The segment that one vad is capturing. */
interface Capture {
  readonly joiner: SegmentJoiner;
  /** The time of its newest audio, and that of the audio that its last partial result had. */
  time: number;
  partialTime: number;
  partialText: string;
}

export class SpeechListener {
  readonly #options: SpeechListenerOptions;
  readonly #onEvent: (event: LanguageEvent) => unknown;
  readonly #captures = new Map<string, Capture>();
  readonly #ended: { readonly segment: SpeechSegment; readonly capture: Capture }[] = [];
  #abort = new AbortController();
  #work: Promise<void> | undefined;
  #failure: { readonly error: unknown } | undefined;
  /** @internal */
  onFailure = (): void => {};

  /** When `onEvent` returns "stop" for a generation's event, that answer is cancelled. */
  constructor(options: SpeechListenerOptions, onEvent: (event: LanguageEvent) => unknown) {
    check(listenerOptions, options, "The speech listener");
    if (options.grammar !== undefined) new IntentMatcher(options.grammar);
    if (options.answer) configured(generateRequest, { ...options.answer, prompt: "text" }, "answer");
    this.#options = options;
    this.#onEvent = onEvent;
  }

  /** The segments that have ended and wait for their turn. */
  get waiting(): number {
    return this.#ended.length;
  }

  /** Takes any event, and uses the captured speech among them. The work starts after the call. */
  add(given: object): void {
    const event = given as PlainEvent;
    if (event.type === "reboot") this.flush();
    if (event.type !== "speech-audio") return;
    const { name, time } = event;
    const fresh = { time, partialTime: time, partialText: "" };
    const capture = this.#captures.get(name) ?? { joiner: new SegmentJoiner(), ...fresh };
    const ended = capture.joiner.add(event);
    this.#end(capture, ended);
    // A partial result of the ended segment may still be in the making, and belongs to that segment's capture.
    this.#captures.set(name, ended.length > 0 ? { ...capture, ...fresh } : Object.assign(capture, { time }));
    if (event.last) this.#captures.delete(name);
    this.#start();
  }

  /** Ends the segments that are still being captured, as at the end of the events. */
  flush(): void {
    for (const capture of this.#captures.values()) this.#end(capture, capture.joiner.finish());
    this.#captures.clear();
    this.#start();
  }

  /** Drops the speech so far and the work on it. Later speech is followed as usual. */
  cancel(): void {
    this.#captures.clear();
    this.#ended.length = 0;
    this.#abort.abort();
    this.#abort = new AbortController();
  }

  /** Waits until the speech so far has given all its events. It rejects if a model or `onEvent` has thrown. */
  async settled(): Promise<void> {
    while (this.#work) await this.#work;
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure.error;
  }

  #end(capture: Capture, segments: readonly SpeechSegment[]): void {
    this.#ended.push(...segments.map((segment) => ({ segment, capture })));
  }

  #start(): void {
    this.#work ??= Promise.resolve().then(() => this.#workThrough());
  }

  /** Ended segments come first. So a computer that is too slow gives fewer partial results, and does not fall behind. */
  async #workThrough(): Promise<void> {
    const { partialSeconds = 1 } = this.#options;
    for (;;) {
      const { signal } = this.#abort;
      const ended = this.#ended.shift();
      const due = [...this.#captures.values()].find(
        ({ time, partialTime }) => time - partialTime >= partialSeconds,
      );
      try {
        if (ended) await this.#understand(ended.segment, ended.capture.partialText !== "", signal);
        else if (due) await this.#reportPartial(due, signal);
        else break;
      } catch (error) {
        if (signal.aborted) continue;
        this.#failure ??= { error };
        this.cancel();
        this.onFailure();
      }
    }
    this.#work = undefined;
  }

  #report(event: LanguageEvent, signal: AbortSignal): unknown {
    return signal.aborted ? undefined : this.#onEvent(event);
  }

  async #reportPartial(capture: Capture, signal: AbortSignal): Promise<void> {
    capture.partialTime = capture.time;
    const segment = capture.joiner.soFar();
    if (segment === undefined) return;
    const samples = segment.samples.subarray(-LONGEST_PARTIAL_SAMPLES);
    const { end } = segment;
    const part = { begin: end - samples.length / AUDIO_RATE, samples };
    const { text, phrases } = await this.#options.transcriber.transcribe(part, { signal });
    const [first] = phrases;
    if (first === undefined || text === capture.partialText) return;
    capture.partialText = text;
    const score = Math.min(...phrases.map((phrase) => phrase.score));
    this.#report({ type: "transcript-partial", time: end, text, begin: first.begin, end, score }, signal);
  }

  async #understand(segment: SpeechSegment, hadPartial: boolean, signal: AbortSignal): Promise<void> {
    const { transcriber, grammar, languageModel, answer } = this.#options;
    const { text, intents } = await transcriber.transcribe(segment, {
      grammar,
      signal,
      // The text would otherwise shrink to one word and grow again.
      onEvent: (event) => (hadPartial && event.type === "transcript-partial") || this.#report(event, signal),
    });
    if (text === "" || intents.length > 0) return;
    await languageModel?.generate({
      ...answer,
      prompt: text,
      signal,
      onEvent: (event) => this.#report({ ...event, time: segment.end }, signal),
    });
  }
}
