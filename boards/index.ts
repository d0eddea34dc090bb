import type { Board } from "./board.js";
import { nrf52840Dk } from "./nrf52840-dk/board.js";
import { xiaoSense } from "./xiao-sense/board.js";

export type BoardName = "xiao-sense" | "nrf52840-dk";

export const BOARDS: Readonly<Record<BoardName, Board>> = {
  "xiao-sense": xiaoSense,
  "nrf52840-dk": nrf52840Dk,
};
