/** One of the processes of `replayMany`. */
import { type Options, replayer } from "./many.js";

// Leaving through process.exit lets simulators and temporary files be cleared away.
for (const ending of ["SIGINT", "SIGTERM", "disconnect"]) process.on(ending, () => process.exit());

const replay = replayer();
process.on("message", async ({ file, options }: { file: string; options: Options }) => {
  process.send?.(await replay(file, options));
});
process.send?.("ready");
