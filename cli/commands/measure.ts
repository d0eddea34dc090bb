import { existsSync } from "node:fs";
import { Option } from "commander";
import { InputError } from "../../host/common/errors.js";
import type { Wearer } from "../../host/measure/energy.js";
import type { MeasurementEvent } from "../../host/measure/events.js";
import type { MeasurementSource } from "../../host/measure/measurer.js";
import type { PulseOptions } from "../../sim/run/pulse.js";
import { Subcommand } from "../command.js";
import { EXIT, interrupted } from "../exit.js";
import { contentOption, parseNumber, rateOption } from "../options.js";
import { eventPrinter, printJson } from "../print.js";

interface Flags extends PulseOptions {
  readonly mode: "focus" | "breathing";
  readonly seconds: number;
  readonly window?: number;
  readonly every?: number;
  readonly samples?: number;
  readonly pace?: number;
  readonly label?: string;
  readonly fallback?: string;
  readonly kilograms?: number;
  readonly restingBpm?: number;
  readonly hsi?: boolean;
  readonly json?: boolean;
}

async function sourceOf(given: string, { rate, content }: Flags): Promise<MeasurementSource> {
  if (/^\w+:/.test(given) && !existsSync(given)) return given;
  if (/\.mcap$/i.test(given)) return `replay:${given}`;
  return (await import("../../sim/run/pulse.js")).fileProvider(given, { rate, content });
}

function wearerOf({ kilograms, restingBpm }: Flags): Wearer | undefined {
  if (kilograms !== undefined && restingBpm !== undefined) return { kilograms, restingBpm };
  if ((kilograms ?? restingBpm) === undefined) return undefined;
  throw new InputError("The estimate of active energy needs both --kilograms and --resting-bpm.");
}

/** What a person does not need on every line. */
const UNSHOWN = new Set([
  "measurement",
  "sequence",
  "begin",
  "ingested",
  "intervals",
  "bpmSamples",
  "motionSamples",
]);

function printForPeople(event: MeasurementEvent): void {
  // The error's message is printed when the command fails.
  if (event.type === "measurement-error") return;
  const fields = Object.entries(event).filter(([name]) => !UNSHOWN.has(name));
  const name = event.type.replace(/^measurement-|-frame$/, "");
  eventPrinter(false)({ ...Object.fromEntries(fields), type: event.type, time: event.time, name });
}

export const command = new Subcommand("measure")
  .description("Measure heart rate, HRV and movement for a set time. Ctrl-C ends it early, with a summary")
  .argument("<source>", "the address of a device or a strap, a recording, or any file that pulse reads")
  .addOption(
    new Option("--mode <mode>", "breathing also paces the breath")
      .choices(["focus", "breathing"])
      .default("focus"),
  )
  .option("--seconds <n>", "how long to measure", parseNumber, 60)
  .option("--window <seconds>", "the time that a frame covers (default: 60)", parseNumber)
  .option("--every <seconds>", "the time between frames (default: 5)", parseNumber)
  .option("--samples <seconds>", "also print the beats, this often", parseNumber)
  .option("--pace <breaths>", "breaths a minute in the breathing mode (default: 6)", parseNumber)
  .option("--label <text>", "a name for this measurement")
  .option("--fallback <source>", "what to measure if the source cannot be reached, or fails")
  .option("--kilograms <n>", "the wearer's weight, for an estimate of active energy", parseNumber)
  .option("--resting-bpm <n>", "the wearer's resting heart rate, which that estimate needs too", parseNumber)
  .option("--hsi", "print each frame and the summary as an HSI 1.3 payload, one a line")
  .addOption(rateOption())
  .addOption(contentOption())
  .examples("measure ble:wristband --mode breathing --seconds 120", "measure rr.txt --seconds 300 --json")
  .action(async (source: string, flags: Flags) => {
    const { Measurer } = await import("../../host/measure/measurer.js");
    const fallback = flags.fallback === undefined ? undefined : await sourceOf(flags.fallback, flags);
    const measurer = new Measurer(await sourceOf(source, flags), { fallback, wearer: wearerOf(flags) });
    const print = flags.json ? printJson : printForPeople;
    void interrupted().then(() => (measurer.status ? measurer.stop() : process.exit(EXIT.interrupted)));
    const { mode, seconds, samples, label, window: windowSeconds, every: everySeconds, pace } = flags;
    await measurer.measure(
      { mode, seconds, windowSeconds, everySeconds, samples, pace, label },
      flags.hsi ? (await import("../state/measurement.js")).asPayloads(printJson) : print,
    );
  });
