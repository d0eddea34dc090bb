import { Command } from "commander";
import { packageVersion } from "../codegen/paths.js";
import { example } from "./options.js";

const GROUPS = {
  "Start:": ["init", "setup", "doctor"],
  "Firmware:": ["run", "replay", "view", "generate", "build", "flash", "graph", "save", "model"],
  "Running devices:": ["devices", "monitor", "health", "client", "pair", "rename"],
  "Voice:": ["spot", "vad", "enroll", "enrollments", "train", "eval", "transcribe"],
  "Heart and human state:": ["pulse", "measure", "state", "hsi", "import", "export"],
};

interface CommandFile {
  register(program: Command): void;
}

export async function createProgram(): Promise<Command> {
  const program = new Command("auscult")
    .description("Turn a TypeScript description of a wearable into firmware, a typed client and tests")
    .version(packageVersion())
    .addHelpText("after", example("init band", "run --help"))
    .exitOverride();
  const load = (name: string): Promise<CommandFile> =>
    import(new URL(`commands/${name}.js`, import.meta.url).href);
  const groups = Object.entries(GROUPS).map(([heading, names]) => ({ heading, files: names.map(load) }));
  for (const { heading, files } of groups) {
    program.commandsGroup(heading);
    for (const { register } of await Promise.all(files)) register(program);
  }
  return program.commandsGroup("Start:").helpCommand(true);
}
