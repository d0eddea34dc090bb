/** Random numbers that tell sessions, calls and measurements apart. They are no secrets, and React Native has no `crypto`. */

export function randomUint32(): number {
  return globalThis.crypto?.getRandomValues?.(new Uint32Array(1))[0] ?? Math.floor(Math.random() * 2 ** 32);
}

/** A UUID of version 4. */
export function randomUuid(): string {
  return "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx".replace(/[xy]/g, (place) =>
    (place === "x" ? randomUint32() & 15 : 8 | (randomUint32() & 3)).toString(16),
  );
}
