/** `auscult train --kind voice`: reads the user's clips, has the Python in training/ learn from them, and writes the model. */

import { readFile, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { fileError, InputError } from "../../host/common/errors.js";
import { readClip } from "../../host/files/audio.js";
import { AUDIO_RATE } from "../../host/files/samples.js";
import { bytesOf } from "../../host/protocol/ticks.js";
import { newScratch, removeScratch } from "../../host/system/cleanup.js";
import { writeOutputs } from "../../host/system/output.js";
import { nameBytes } from "../../host/voice/enrollment-record.js";
import { cardOf, manifestOf, type Sources, trainedSchema } from "./card.js";
import { type Clips, plainly, readClips, speakerOf } from "./clips.js";
import { runPython } from "./python.js";
import { EFFORTS, type ModelFiles, placesFor, type Request } from "./request.js";

export interface TrainingRequest extends Request {
  readonly folder?: string | undefined;
  readonly phrase?: readonly string[] | undefined;
}

export interface TrainedFiles extends ModelFiles {
  readonly phrases: readonly string[];
}

const MAX_PHRASES = 64;
const FEWEST_CLIPS = 3;
const LONGEST_CLIP_SECONDS = 10;
const SHORTEST_CLIP_SECONDS = 0.1;
const LONGEST_RECORDING_SECONDS = 2 * 3600;
const MOST_SECONDS = 20 * 3600;
/** A recording of other speech that is longer than this is running speech, and is cut into pieces. */
const WORD_SECONDS = 2.2;
const PIECE_SECONDS = 20;

type Piece = { readonly file: string; readonly speaker: string; readonly label: number };

/** Converts the files once, to what voice/job.py reads. */
class TrainingJobWriter {
  readonly lists = { clips: [] as Piece[], speech: [] as Piece[], noise: [] as Piece[] };
  readonly seconds = { clips: 0, speech: 0, noise: 0 };
  #count = 0;

  constructor(
    private readonly scratch: string,
    private readonly root: string | undefined,
  ) {}

  async #write(
    list: keyof TrainingJobWriter["lists"],
    samples: Int16Array,
    source: string,
    label = 0,
  ): Promise<void> {
    const file = `${this.#count++}.s16`;
    this.seconds[list] += samples.length / AUDIO_RATE;
    if (this.seconds[list] > MOST_SECONDS)
      throw new InputError(`${source}: with it there are more than ${MOST_SECONDS / 3600} hours of ${list}`);
    await writeFile(join(this.scratch, file), bytesOf(samples));
    this.lists[list].push({ file, speaker: speakerOf(source, this.root), label });
  }

  async phrase(path: string, label: number): Promise<void> {
    const samples = await readClip(path, LONGEST_CLIP_SECONDS, "a clip of a phrase");
    if (samples.length < SHORTEST_CLIP_SECONDS * AUDIO_RATE || samples.every((sample) => sample === 0))
      throw new InputError(`${path}: it is silent, or shorter than ${SHORTEST_CLIP_SECONDS} s`);
    await this.#write("clips", samples, path, label);
  }

  async other(path: string, list: "speech" | "noise"): Promise<void> {
    const samples = await readClip(path, LONGEST_RECORDING_SECONDS, "a recording to train with");
    const isWord = list === "speech" && samples.length <= WORD_SECONDS * AUDIO_RATE;
    for (let at = 0; at < samples.length; at += PIECE_SECONDS * AUDIO_RATE) {
      const piece = samples.subarray(at, at + PIECE_SECONDS * AUDIO_RATE);
      const isUseful =
        piece.length >= 2 * SHORTEST_CLIP_SECONDS * AUDIO_RATE && piece.some((sample) => sample !== 0);
      if (isUseful) await this.#write(isWord ? "clips" : list, piece, path);
    }
  }
}

function phrasesOf({ folder, phrase = [] }: TrainingRequest, { labelled }: Clips): string[] {
  if ((folder === undefined) === (phrase.length === 0))
    throw new InputError("Give either a folder of labelled clips, or the text of a wake word with --phrase.");
  const [stray] = labelled.get("") ?? [];
  if (stray)
    throw new InputError(
      `${stray}: it has no label. Put each clip in a folder that is named after its phrase.`,
    );
  const phrases = folder === undefined ? phrase.map((text) => text.trim()) : [...labelled.keys()];
  const where = folder === undefined ? "" : `${folder}: `;
  if (phrases.length === 0 || phrases.length > MAX_PHRASES)
    throw new InputError(
      `${where}a model knows 1 to ${MAX_PHRASES} phrases, and there are ${phrases.length}.`,
    );
  for (const [at, text] of phrases.entries()) {
    nameBytes("phrase", text);
    if (phrases.findIndex((other) => plainly(other) === plainly(text)) < at)
      throw new InputError(`${where}"${text}" is there twice.`);
    if (folder === undefined && !/[a-z]/i.test(text))
      throw new InputError(`"${text}": the voices speak English. Spell it as it sounds.`);
    if ((labelled.get(text)?.length ?? FEWEST_CLIPS) < FEWEST_CLIPS)
      throw new InputError(`${where}"${text}" needs at least ${FEWEST_CLIPS} clips.`);
  }
  return phrases;
}

export async function train(
  request: TrainingRequest,
  progress: (message: string) => void,
): Promise<TrainedFiles> {
  const { folder, effort } = request;
  const clips = await readClips(folder, request);
  const phrases = phrasesOf(request, clips);
  const { others, noise } = clips;
  const places = await placesFor(request);
  const scratch = newScratch();
  try {
    const job = new TrainingJobWriter(scratch, folder);
    const files = [...clips.labelled.values()].flat().length + others.length + noise.length;
    if (files > 0) progress(`Reading ${files} files`);
    for (const [at, text] of phrases.entries())
      for (const path of clips.labelled.get(text) ?? []) await job.phrase(path, at + 1);
    for (const path of others) await job.other(path, "speech");
    for (const path of noise) await job.other(path, "noise");
    await writeFile(
      join(scratch, "job.json"),
      JSON.stringify({ phrases, effort: EFFORTS[effort], ...job.lists }),
    );

    const subject = folder ?? `"${phrases.join('", "')}"`;
    const trained = trainedSchema.parse(await runPython("train.py", scratch, subject, progress));
    const counts = [0, ...phrases].map(
      (_, label) => job.lists.clips.filter((clip) => clip.label === label).length,
    );
    const sources: Sources = { phrases, counts, seconds: job.seconds, effort };
    writeOutputs(
      [
        [places.model, await readFile(join(scratch, "model.tflite"))],
        [places.manifest, manifestOf(basename(places.model), sources, trained)],
        [places.card, cardOf(basename(places.manifest), sources, trained)],
      ],
      { force: request.force, makesFolders: true },
    );
    return { ...places, phrases };
  } catch (error) {
    throw fileError(scratch, error);
  } finally {
    removeScratch(scratch);
  }
}
