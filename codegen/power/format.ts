/** Currents and battery life, in words. */
import { sum } from "../../host/common/lists.js";
import type { PartCurrent, StateCurrent } from "./currents.js";

export const EXAMPLE_MILLIAMP_HOURS = 100;

export const twoDigits = (value: number): number => Number(value.toPrecision(2));

export function durationText(hours: number): string {
  return hours < 72 ? `${twoDigits(hours)} hours` : `${twoDigits(hours / 24).toLocaleString("en")} days`;
}

export function lifeText(milliamps: number, milliampHours = EXAMPLE_MILLIAMP_HOURS): string {
  return `about ${durationText(milliampHours / milliamps)} from ${milliampHours} mAh`;
}

export const stateText = ({ state, share }: StateCurrent): string => `${state} ${twoDigits(100 * share)}%`;

export const statesText = ({ states }: PartCurrent): string => states.map(stateText).join("; ");

export function formatPlanned(parts: Readonly<Record<string, number>>): string {
  const total = sum(Object.values(parts));
  const list = Object.entries(parts).map(([name, milliamps]) => `${name} ${twoDigits(milliamps)}`);
  return (
    `Battery, estimated from the plan and not measured: ${twoDigits(total)} mA (${list.join(", ")}), ` +
    `or ${lifeText(total)}. ` +
    "`auscult power` gives a closer figure, from a run of the firmware."
  );
}
