/** The current that the view shows. */

import type { Firmware } from "../../codegen/emit/firmware.js";
import type { PartCurrent } from "../../codegen/power/currents.js";
import { lifeText, statesText } from "../../codegen/power/format.js";
import { plannedCurrents } from "../../codegen/power/planned.js";
import { sum } from "../../host/common/lists.js";
import type { Power } from "../../host/view/model.js";
import { type PowerOptions, powerOf } from "../run/power.js";

const SECONDS = 60;

function shown(parts: readonly PartCurrent[], basis: string): Power {
  const milliamps = sum(parts.map((part) => part.milliamps));
  return {
    milliamps,
    life: lifeText(milliamps),
    parts: parts.map((part) => ({ name: part.name, milliamps: part.milliamps, states: statesText(part) })),
    note: `Estimated from ${basis}, with no app near. Nothing was measured. The command auscult power gives a closer figure, and the sources.`,
  };
}

/** `simulated` holds a simulation's inputs and settings. Renode would slow the view, so the run is native. */
export async function powerForView(firmware: Firmware, simulated: PowerOptions | undefined): Promise<Power> {
  if (simulated === undefined) return shown(plannedCurrents(firmware.graph, "zephyr"), "the plan");
  const { details } = await powerOf(firmware, { ...simulated, on: "native", seconds: SECONDS });
  return shown(details, `${SECONDS} s of the inputs`);
}
