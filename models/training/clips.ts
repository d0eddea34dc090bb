/** A user's folder of clips, as training and evaluation read it. */
import { readdir, realpath, stat } from "node:fs/promises";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { fileError, InputError } from "../../host/common/errors.js";

export const AUDIO = /\.(wav|wave|flac|aiff?|aifc|mp3|ogg|oga|opus|m4a|mp4|aac|webm|caf|amr|3gp|wma)$/i;
/** Folders of these names hold no phrase. */
const OTHERS = /^(unknown|others?|negatives?)$/;
const NOISE = /^(noise|noises|background|background noise|silence)$/;
const MAX_FILES = 200_000;

export interface Clips {
  /** The files by their folder's name, with spaces for underscores. Files beside the folders have "". */
  readonly labelled: ReadonlyMap<string, readonly string[]>;
  readonly others: readonly string[];
  readonly noise: readonly string[];
}

export interface ClipSources {
  /** Files or folders. */
  readonly negatives?: readonly string[] | undefined;
  readonly noise?: readonly string[] | undefined;
  /** A folder that is named after one of these phrases holds that phrase, even if it is "silence". */
  readonly phrases?: readonly string[];
}

function naming<Result>(path: string, work: Promise<Result>): Promise<Result> {
  return work.catch((error: unknown) => Promise.reject(fileError(path, error)));
}

async function isFolder(path: string): Promise<boolean> {
  return (await naming(path, stat(path))).isDirectory();
}

/** The file itself, or the files in and below a folder whose names match. What is hidden is passed over. */
export async function filesIn(path: string, names: RegExp, noun: string): Promise<string[]> {
  if (!(await isFolder(path))) return [path];
  const found: string[] = [];
  const visit = async (folder: string, around: readonly string[]): Promise<void> => {
    const real = await naming(folder, realpath(folder));
    // A link may lead back to a folder that holds it.
    if (around.includes(real)) return;
    for (const entry of await naming(folder, readdir(folder, { withFileTypes: true }))) {
      const full = join(folder, entry.name);
      if (entry.name.startsWith(".") || entry.name === "__MACOSX") continue;
      if (entry.isDirectory() || (entry.isSymbolicLink() && (await isFolder(full))))
        await visit(full, [...around, real]);
      else if (names.test(entry.name) && found.push(full) > MAX_FILES)
        throw new InputError(`${path}: it holds more than ${MAX_FILES} ${noun}`);
    }
  };
  await visit(path, []);
  if (found.length === 0) throw new InputError(`${path}: the folder holds no ${noun}`);
  return found.sort();
}

export const audioFilesIn = (path: string): Promise<string[]> => filesIn(path, AUDIO, "audio files");

async function audioFilesInAll(paths: readonly string[] = []): Promise<string[]> {
  return (await Promise.all(paths.map(audioFilesIn))).flat();
}

/** The form in which a folder's name and a phrase are compared. */
export function plainly(name: string): string {
  return name
    .normalize()
    .toLowerCase()
    .replace(/[\s_-]+/g, " ")
    .trim();
}

/** Each file counts once. A file that `negatives` or `noise` names counts there, even if it is in the folder. */
export async function readClips(
  folder: string | undefined,
  { negatives, noise, phrases = [] }: ClipSources,
): Promise<Clips> {
  const inFolder = folder === undefined ? [] : await audioFilesIn(folder);
  const seen = new Set<string>();
  const unseen = (files: readonly string[]): string[] =>
    files.filter((file) => !seen.has(resolve(file)) && seen.add(resolve(file)));
  const clips = {
    noise: unseen(await audioFilesInAll(noise)),
    others: unseen(await audioFilesInAll(negatives)),
    labelled: new Map<string, string[]>(),
  };
  for (const file of unseen(inFolder)) {
    const [top = "", ...below] = relative(folder ?? "", file).split(sep);
    const label = below.length > 0 ? top.normalize().replaceAll("_", " ").trim() : "";
    const isPhrase = phrases.some((phrase) => plainly(phrase) === plainly(label));
    if (!isPhrase && NOISE.test(plainly(label))) clips.noise.push(file);
    else if (!isPhrase && OTHERS.test(plainly(label))) clips.others.push(file);
    else if (clips.labelled.has(label)) clips.labelled.get(label)?.push(file);
    else clips.labelled.set(label, [file]);
  }
  return clips;
}

/** The speaker in `SPEAKER_nohash_TAKE`, `READER-CHAPTER-UTTERANCE` or `LABEL/SPEAKER/TAKE`, else the file's name. */
export function speakerOf(file: string, folder?: string): string {
  const name = basename(file);
  const named = /([^_]+)_nohash_/.exec(name) ?? /^(\d+)-\d+-\d+\./.exec(name);
  const parts = folder === undefined ? [] : relative(folder, file).split(sep);
  const isNested = parts.length > 2 && parts[0] !== "..";
  return named?.[1] ?? (isNested ? basename(dirname(file)) : name);
}
