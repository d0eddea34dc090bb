/** A switch changes its meaning with a press, so the second press of a double click would undo the first. */

const DOUBLE_PRESS_MS = 400;

export function ignoreSecondPresses(ids: readonly string[]): void {
  let last: { readonly id: string; readonly atMs: number } | undefined;
  const guard = (event: MouseEvent): void => {
    const id = (event.target as Element).closest("button")?.id ?? "";
    if (!ids.includes(id)) return;
    if (event.detail > 1 || (id === last?.id && event.timeStamp - last.atMs < DOUBLE_PRESS_MS)) {
      event.preventDefault();
      event.stopPropagation();
    } else last = { id, atMs: event.timeStamp };
  };
  document.addEventListener("click", guard, { capture: true });
}
