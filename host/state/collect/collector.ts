/** What the collectors of a browser and of React Native share. They see when a person acts, and never on what. */
import type { Consent } from "../access/consent.js";
import { SECOND } from "../engine/calendar.js";
import { consentFor, type Sample } from "../input/samples.js";

export interface Collected {
  readonly consent: Pick<Consent, "has">;
  push(samples: readonly Sample[]): unknown;
}

type Behavior = Extract<Sample, { type: "behavior" }>["event"];

/** Each push is a transaction, so samples go in together. */
const BATCH_MS = SECOND;
/** The screen is reported this often while the app shows, so that each minute has a report. */
const SCREEN_MS = 30 * SECOND;
/** A scroll reports every frame. Reports this close together are one gesture, for as long as a window's part of 5 s. */
const SCROLL_PAUSE_MS = 300;
const LONGEST_SCROLL_MS = 5 * SECOND;

export class Collector {
  #waiting: Sample[] = [];
  #batch: ReturnType<typeof setTimeout> | undefined;
  #screen: ReturnType<typeof setTimeout> | undefined;
  #scroll = { began: 0, latest: 0 };
  #isStopped = false;

  constructor(
    private readonly state: Collected,
    isShowing: boolean,
    private readonly unlisten: () => void,
  ) {
    if (isShowing) this.#reportScreen();
  }

  note(event: Behavior): void {
    this.#add({ type: "behavior", event, time: Date.now(), provider: "phone" });
  }

  scrolled(): void {
    const [now, { began, latest }] = [Date.now(), this.#scroll];
    const isNew = now - latest > SCROLL_PAUSE_MS || now - began >= LONGEST_SCROLL_MS;
    this.#scroll = { began: isNew ? now : began, latest: now };
    if (isNew) this.note("scroll");
  }

  /** The app has come onto the screen, or left it. */
  setShowing(isShowing: boolean): void {
    if (this.#isStopped || isShowing === (this.#screen !== undefined)) return;
    if (isShowing) {
      this.#reportScreen();
      return;
    }
    clearTimeout(this.#screen);
    this.#screen = undefined;
    this.note("app-switch");
    this.#add({ type: "phone", screenOn: false, time: Date.now(), provider: "phone" });
    // The system may end the app before its next timer.
    this.#flush();
  }

  stop(): void {
    this.#flush();
    this.#end();
  }

  #end(): void {
    this.#isStopped = true;
    clearTimeout(this.#screen);
    this.unlisten();
  }

  #reportScreen(): void {
    this.#screen = setTimeout(() => this.#reportScreen(), SCREEN_MS);
    this.#add({ type: "phone", screenOn: true, time: Date.now(), provider: "phone" });
  }

  #add(sample: Sample): void {
    this.#whileOpen(() => {
      if (!this.state.consent.has(consentFor(sample.type))) return;
      this.#waiting.push(sample);
      this.#batch ??= setTimeout(() => this.#flush(), BATCH_MS);
    });
  }

  #flush(): void {
    clearTimeout(this.#batch);
    this.#batch = undefined;
    const samples = this.#waiting.splice(0);
    if (samples.length > 0) this.#whileOpen(() => this.state.push(samples));
  }

  /** A state that has been closed ends its collector. */
  #whileOpen(use: () => unknown): void {
    try {
      if (!this.#isStopped) use();
    } catch (error) {
      if (Object(error).code !== "wrong-state") throw error;
      this.#end();
    }
  }
}
