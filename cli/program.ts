import { Command } from "commander";
import { packageVersion } from "../host/system/paths.js";
import * as build from "./commands/build.js";
import * as classify from "./commands/classify.js";
import * as client from "./commands/client.js";
import * as devices from "./commands/devices.js";
import * as doctor from "./commands/doctor.js";
import * as enroll from "./commands/enroll.js";
import * as enrollments from "./commands/enrollments.js";
import * as evalCommand from "./commands/eval.js";
import * as exportCommand from "./commands/export.js";
import * as features from "./commands/features.js";
import * as flash from "./commands/flash.js";
import * as generate from "./commands/generate.js";
import * as graph from "./commands/graph.js";
import * as health from "./commands/health.js";
import * as hsi from "./commands/hsi.js";
import * as importCommand from "./commands/import.js";
import * as init from "./commands/init.js";
import * as keygen from "./commands/keygen.js";
import * as labels from "./commands/labels.js";
import * as measure from "./commands/measure.js";
import * as model from "./commands/model.js";
import * as monitor from "./commands/monitor.js";
import * as pair from "./commands/pair.js";
import * as power from "./commands/power.js";
import * as pulse from "./commands/pulse.js";
import * as rename from "./commands/rename.js";
import * as replay from "./commands/replay.js";
import * as run from "./commands/run.js";
import * as save from "./commands/save.js";
import * as selftest from "./commands/selftest.js";
import * as setup from "./commands/setup.js";
import * as spot from "./commands/spot.js";
import * as state from "./commands/state.js";
import * as train from "./commands/train.js";
import * as transcribe from "./commands/transcribe.js";
import * as update from "./commands/update.js";
import * as vad from "./commands/vad.js";
import * as view from "./commands/view.js";
import { example, jsonOption } from "./options.js";

const GROUPS = {
  "Start:": [init, setup, doctor],
  "Firmware:": [run, replay, view, labels, power, generate, keygen, build, flash, graph, save, model],
  "Running devices:": [devices, monitor, health, selftest, client, pair, rename, update],
  "Voice:": [spot, vad, enroll, enrollments, transcribe],
  "Your own models:": [train, evalCommand, classify, features],
  "Heart and human state:": [pulse, measure, state, hsi, importCommand, exportCommand],
};

/** Every command that does work takes --json. */
function addJsonOption(command: Command): void {
  if (command.commands.length > 0) command.commands.forEach(addJsonOption);
  else if (!command.options.some(({ long }) => long === "--json")) command.addOption(jsonOption());
}

export function createProgram(): Command {
  const program = new Command("auscult")
    .description("Turn a TypeScript description of a wearable into firmware, a typed client and tests")
    .version(packageVersion())
    .addHelpText("after", example("init band", "run --help"))
    .exitOverride();
  for (const [heading, commands] of Object.entries(GROUPS)) {
    program.commandsGroup(heading);
    for (const { command } of commands) program.addCommand(command);
  }
  addJsonOption(program);
  return program.commandsGroup("Start:").helpCommand(true);
}
