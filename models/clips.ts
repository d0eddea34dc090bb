/** A user's folder of clips, as training and evaluation read it. */
import { readdir, stat } from "node:fs/promises";
import { basename, dirname, join, relative, sep } from "node:path";
import { fileError, InputError } from "../host/errors.js";

const AUDIO = /\.(wav|wave|flac|aiff?|aifc|mp3|ogg|oga|opus|m4a|mp4|aac|webm|caf|amr)$/i;
/** Folders of these names hold no phrase. */
const OTHERS = /^(unknown|others?|negatives?)$/;
const NOISE = /^(noise|noises|background|background noise|silence)$/;
const MAX_FILES = 200_000;

export interface Clips {
  /** By the name of their folder, with spaces for underscores. Files beside the folders have "". */
  readonly labelled: ReadonlyMap<string, readonly string[]>;
  readonly others: readonly string[];
  readonly noise: readonly string[];
}

/** The file itself, or the audio files in and below a folder. What is hidden is passed over. */
export async function audioFilesIn(path: string): Promise<string[]> {
  try {
    if (!(await stat(path)).isDirectory()) return [path];
    const found: string[] = [];
    const visit = async (folder: string, depth: number): Promise<void> => {
      for (const entry of await readdir(folder, { withFileTypes: true })) {
        const full = join(folder, entry.name);
        if (entry.name.startsWith(".") || entry.name === "__MACOSX") continue;
        const isFolder = entry.isDirectory() || (entry.isSymbolicLink() && (await stat(full)).isDirectory());
        if (isFolder && depth < 8) await visit(full, depth + 1);
        else if (!isFolder && AUDIO.test(entry.name) && found.push(full) > MAX_FILES)
          throw new InputError(`${path}: it holds more than ${MAX_FILES} audio files`);
      }
    };
    await visit(path, 0);
    if (found.length === 0) throw new InputError(`${path}: the folder holds no audio files`);
    return found.sort();
  } catch (error) {
    throw fileError(path, error);
  }
}

export async function audioFilesInAll(paths: readonly string[] = []): Promise<string[]> {
  return (await Promise.all(paths.map(audioFilesIn))).flat();
}

/** How a folder's name and a phrase are compared. */
export function plainly(name: string): string {
  return name
    .normalize()
    .toLowerCase()
    .replace(/[\s_-]+/g, " ")
    .trim();
}

export async function readClips(folder: string): Promise<Clips> {
  const labelled = new Map<string, string[]>();
  const [others, noise]: [string[], string[]] = [[], []];
  for (const file of await audioFilesIn(folder)) {
    const [top = "", ...below] = relative(folder, file).split(sep);
    const label = below.length > 0 ? top.normalize().replaceAll("_", " ").trim() : "";
    if (NOISE.test(plainly(label))) noise.push(file);
    else if (OTHERS.test(plainly(label))) others.push(file);
    else if (labelled.has(label)) labelled.get(label)?.push(file);
    else labelled.set(label, [file]);
  }
  return { labelled, others, noise };
}

/** From `SPEAKER_nohash_TAKE`, `READER-CHAPTER-UTTERANCE` or `LABEL/SPEAKER/TAKE`. Otherwise each file is one. */
export function speakerOf(file: string, folder?: string): string {
  const name = basename(file);
  const named = /([^_]+)_nohash_/.exec(name) ?? /^(\d+)-\d+-\d+\./.exec(name);
  const isNested = folder !== undefined && relative(folder, file).split(sep).length > 2;
  return named?.[1] ?? (isNested ? basename(dirname(file)) : name);
}
