import type { Cancel, Clock } from "../host/link/clock.js";

interface Timer {
  readonly atUs: number;
  readonly action: () => void;
}

/** A host's clock that follows a simulated board's time. */
export class VirtualClock implements Clock {
  nowUs = 0;
  /** How many are waiting for time to pass. */
  holds = 0;
  /** The date at time 0, in milliseconds. */
  startedAt = Date.now();
  readonly #timers = new Set<Timer>();

  constructor(private readonly onHold: () => void) {}

  now(): number {
    return this.nowUs / 1000;
  }

  wall(): number {
    return this.startedAt + this.now();
  }

  after(ms: number, action: () => void): Cancel {
    const timer = { atUs: this.nowUs + Math.ceil(ms * 1000), action };
    this.#timers.add(timer);
    return (): void => void this.#timers.delete(timer);
  }

  hold(): Cancel {
    let held = true;
    this.holds++;
    this.onHold();
    return (): void => {
      if (held) this.holds--;
      held = false;
    };
  }

  nextTimerUs(): number {
    let earliest = Number.POSITIVE_INFINITY;
    for (const { atUs } of this.#timers) earliest = Math.min(earliest, atUs);
    return earliest;
  }

  runDue(): void {
    const due = [...this.#timers].filter(({ atUs }) => atUs <= this.nowUs).sort((a, b) => a.atUs - b.atUs);
    for (const timer of due) if (this.#timers.delete(timer)) timer.action();
  }
}
