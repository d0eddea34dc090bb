/** The pins that a planned device uses. */
import { NFC_PINS, type Pin, wiredPins } from "../../boards/board.js";
import type { Graph } from "./graph.js";

export function usedPins({
  board,
  sensors,
  components,
}: Pick<Graph, "board" | "sensors" | "components">): Pin[] {
  return [
    ...wiredPins(board),
    ...sensors.flatMap(({ sensor }) => sensor.own?.pins ?? []),
    ...components.flatMap(({ plan }) => plan.pins ?? []),
  ];
}

export function usesNfcPins(graph: Graph): boolean {
  return usedPins(graph).some((pin) => NFC_PINS.includes(pin));
}
