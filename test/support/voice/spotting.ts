/** Runs `auscult spot` natively over clips, and scores what it hears. */
import { basename, dirname } from "node:path";
import { spotFiles } from "../../../cli/voice/spot.js";
import { readClip } from "../../../host/files/audio.js";
import { AUDIO_RATE } from "../../../host/files/samples.js";

export interface SpottedClip {
  readonly path: string;
  readonly seconds: number;
  /** `time` counts from the clip's start. */
  readonly phrases: readonly { readonly text: string; readonly time: number }[];
}

export async function spotClips(model: string, paths: readonly string[]): Promise<SpottedClip[]> {
  const heard = new Map(paths.map((path) => [path, [] as { text: string; time: number }[]]));
  await spotFiles(model, paths, {}, ({ file, text, time }) =>
    heard.get(String(file))?.push({ text: String(text), time }),
  );
  const clips: SpottedClip[] = [];
  for (const [path, phrases] of heard)
    clips.push({ path, seconds: (await readClip(path)).length / AUDIO_RATE, phrases });
  return clips;
}

/** Of clips in folders named after their word, or "unknown". */
export function scoreCommands(
  clips: readonly SpottedClip[],
): Record<"commands" | "right" | "others" | "false", number> {
  const word = ({ path }: SpottedClip): string => basename(dirname(path));
  const commands = clips.filter((clip) => word(clip) !== "unknown");
  const others = clips.filter((clip) => word(clip) === "unknown");
  return {
    commands: commands.length,
    right: commands.filter((clip) => clip.phrases.map(({ text }) => text).join() === word(clip)).length,
    others: others.length,
    false: others.filter(({ phrases }) => phrases.length > 0).length,
  };
}
