/** Oxygen saturation against other oximeters, with the default curve, and its cost on a Cortex-M4. */
import { ModelMachine } from "../../sim/model/renode.js";
import { oxygenCost, scoreEmotibit, scoreOxiwear } from "../../test/support/heart/oximetry.js";
import { printRow } from "./row.js";

export async function benchOxygen(datasets: string): Promise<void> {
  printRow("Oxygen saturation", ["RMS, points", "Bias", "Correlation", "Coverage"]);
  for (const [name, { rms, bias, correlation, coverage }] of [
    ["spo2-emotibit, airway", await scoreEmotibit(datasets, "airway")],
    ["spo2-emotibit, sit-stand", await scoreEmotibit(datasets, "sit-stand")],
    ["spo2-oxiwear", await scoreOxiwear(datasets)],
  ] as const)
    printRow(
      name,
      [rms, bias, correlation, coverage].map((value) => value.toFixed(2)),
    );
  console.log();
  printRow("With motion, Cortex-M4", ["Instr./s", "Flash", "RAM + stack"]);
  await ModelMachine.with(async (machine) => {
    for (const rate of [25, 100, 400]) {
      const { instructions, flash, ram } = await oxygenCost(machine, rate);
      printRow(
        `${rate} Hz`,
        [instructions, flash, ram].map((value) => value.toLocaleString("en-US")),
      );
    }
  });
}
