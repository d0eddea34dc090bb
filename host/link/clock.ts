/** Cancels a timer. */
export type Cancel = () => void;

/** The host's time. A simulation supplies its own, so that time-outs pass in virtual time. */
export interface Clock {
  /** Milliseconds that never go back. */
  now(): number;
  /** Milliseconds since 1970. */
  wall(): number;
  after(ms: number, action: () => void): Cancel;
  /** Says that somebody is waiting. Virtual time passes only while somebody is. */
  hold(): Cancel;
  /** Says that the host is busy in real time, as with a file. Virtual time stands still meanwhile. */
  pause?(): Cancel;
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;

export const realClock: Clock = {
  now: () => performance.now(),
  wall: () => Date.now(),
  after(ms: number, action: () => void): Cancel {
    const timer = setTimeout(action, Math.min(ms, LONGEST_TIMER_MS));
    return () => clearTimeout(timer);
  },
  hold: () => () => {},
};

/** Lets time pass until the promise settles. */
export function holding<Result>(clock: Clock, promise: Promise<Result>): Promise<Result> {
  return promise.finally(clock.hold());
}

/** Keeps virtual time still until the promise settles. */
export function pausing<Result>(clock: Clock, promise: Promise<Result>): Promise<Result> {
  // The `finally` of Hermes's promises needs a function.
  return clock.pause ? promise.finally(clock.pause()) : promise;
}
