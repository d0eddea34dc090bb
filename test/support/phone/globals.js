/**
 * Runs first on Hermes. It adds only globals that React Native has: timers, a clock and its AbortController.
 * Node sends calls of `fromNode` on standard input, and reads the lines that `toNode` prints.
 */
import { AbortController, AbortSignal } from "abort-controller/dist/abort-controller";

const toNode = (...message) => print(`@${JSON.stringify(message)}`);
const microtasks = [];
/** Timers and calls that wait for Node, and handlers of Node's events, by their numbers and names. */
const waiting = new Map();
let count = 0;
let now = 0;

function ask(kind, onAnswer, ...details) {
  waiting.set(++count, onAnswer);
  toNode(kind, count, ...details);
  return count;
}

Object.assign(globalThis, {
  AbortController,
  AbortSignal,
  performance: { now: () => now },
  queueMicrotask: (task) => void microtasks.push(task),
  // This Hermes runs its promises on setImmediate.
  setImmediate: (task) => void microtasks.push(task),
  setTimeout: (action, ms = 0) => ask("timer", action, ms),
  clearTimeout: (id) => void (waiting.delete(id) && toNode("cancel", id)),
  fromNode(time, key, ...values) {
    now = time;
    try {
      const handler = waiting.get(key);
      if (typeof key === "number") waiting.delete(key);
      handler?.(...values);
      while (microtasks.length > 0) microtasks.shift()();
    } catch (error) {
      fail(error);
    }
    toNode("idle");
  },
});

const fail = (error) => toNode("failed", error?.stack ?? String(error));

const node = {
  call: (name, ...values) =>
    new Promise((resolve, reject) =>
      ask("call", ({ result, error }) => (error ? reject(error) : resolve(result)), name, values),
    ),
  on: (name, handler) => void waiting.set(name, handler),
};

export const main = (load) =>
  node.on("start", (...values) =>
    load()
      .default(node, ...values)
      .then((result) => toNode("done", result), fail),
  );
