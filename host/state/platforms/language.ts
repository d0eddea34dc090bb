/** Stand-ins for what Node has, and Hermes or a browser lacks. */

/** As `structuredClone`, for plain JSON. */
export const copyOf = <Value>(value: Value): Value =>
  value === undefined ? value : JSON.parse(JSON.stringify(value));

/** As `items.at(-1)`. */
export const lastOf = <Item>(items: readonly Item[] | undefined): Item | undefined =>
  items?.[items.length - 1];

export type Timer = ReturnType<typeof setTimeout>;

/** A timer that keeps no process alive. */
export function backgroundTimer(action: () => void, ms: number): Timer {
  const timer = setTimeout(action, ms);
  Object(timer).unref?.();
  return timer;
}
