import { resolve } from "node:path";
import { Option } from "commander";
import { Subcommand } from "../command.js";
import { printJson } from "../print.js";

function shellWord(text: string): string {
  return /^[\w./][\w./-]*$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

export const command = new Subcommand("init")
  .description("Start a project: a wristband with its tests and an app, a web dashboard, or a phone app")
  .argument("[folder]", "it is made if it is missing, and no file in it is replaced", ".")
  .option("--app", "a dashboard on a sample recording, which needs no C compiler")
  .addOption(new Option("--phone", "an Expo app for a sleep band, with a simulated night").conflicts("app"))
  .examples("init band", "init dashboard --app", "init my-app --phone")
  .action(
    async (folder: string, { app, phone, json }: { app?: boolean; phone?: boolean; json?: boolean }) => {
      const { startProject } = await import("../init/index.js");
      const { files, kept, next } = await startProject(folder, phone ? "phone" : app ? "app" : "device");
      if (json) return printJson({ folder, files, kept });
      const steps = resolve(folder) === resolve() ? [] : [`cd ${shellWord(folder)}`];
      console.log(`Wrote ${files.length} files to ${resolve(folder)}.`);
      if (kept.length > 0) console.log(`Kept what was there: ${kept.join(", ")}.`);
      console.log(["Next:", ...steps, ...next].join("\n  "));
    },
  );
