import type { PulseOptions } from "../../sim/run/pulse.js";
import { Subcommand } from "../command.js";
import { contentOption, onOption, rateOption } from "../options.js";
import { eventPrinter } from "../print.js";

export const command = new Subcommand("pulse")
  .description(
    "Find beats, heart rate, HRV and oxygen saturation in a file of PPG, RR intervals or beat times",
  )
  .argument(
    "<file>",
    "CSV, a serial log, Edge Impulse JSON, FIT, EDF, WFDB or a recording; its acceleration is used too",
  )
  .addOption(rateOption())
  .addOption(contentOption())
  .addOption(onOption())
  .examples("pulse run.csv --rate 125", "pulse rr.txt --json")
  .action(async (file: string, flags: PulseOptions & { json?: boolean }) => {
    const { pulseFile } = await import("../../sim/run/pulse.js");
    await pulseFile(file, flags, eventPrinter(flags.json));
  });
