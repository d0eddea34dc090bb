/** Enrolls each speaker's words from their first three takes, and tries other recordings against them. */
import { basename, dirname } from "node:path";
import { enrollTakes, PERSONAL_DEVICE, type Take } from "../../../cli/voice/takes.js";
import { readClip } from "../../../host/files/audio.js";
import { AUDIO_RATE } from "../../../host/files/samples.js";
import { audioFilesIn } from "../../../models/training/clips.js";
import { Session } from "../../../sim/session/session.js";

export interface Recording extends Take {
  readonly speaker: string;
  readonly word: string;
  readonly take: number;
}

export type TrialKind = "own" | "otherWord" | "otherSpeaker";

export interface Trial {
  readonly kind: TrialKind;
  /** Each phrase that the recording gave. None, if the enrollment was refused. */
  readonly scores: readonly { readonly score: number; readonly speakerScore: number }[];
}

const SILENCE = new Int16Array(AUDIO_RATE);
const TAKES = 3;

/** From `SPEAKER/WORD_TAKE.flac`, or from `WORD/SPEAKER_nohash_TAKE.flac`. */
export async function recordingsIn(folder: string): Promise<Recording[]> {
  const recordings: Recording[] = [];
  for (const file of await audioFilesIn(folder)) {
    const [parts, outer] = [basename(file, ".flac").split("_"), basename(dirname(file))];
    const [speaker = "", word = ""] = parts.includes("nohash")
      ? [parts.at(-3), parts.at(-4) ?? outer]
      : [outer, parts[0]];
    recordings.push({ file, speaker, word, take: Number(parts.at(-1)), samples: await readClip(file) });
  }
  return recordings.sort((a, b) => a.take - b.take);
}

/** Every third speaker, by name and from the first on, served to choose the scoring. These are the others. */
export function ofHeldOutSpeakers(recordings: readonly Recording[]): Recording[] {
  const speakers = [...new Set(recordings.map(({ speaker }) => speaker))].sort();
  return recordings.filter(({ speaker }) => speakers.indexOf(speaker) % 3 !== 0);
}

/** At most `most` of each kind but the speaker's own, spread evenly, and others for each enrollment. */
function thinned(recordings: readonly Recording[], most: number, turn: number): Recording[] {
  const stride = Math.ceil(recordings.length / most);
  return recordings.filter((_, at) => (at + turn) % stride === 0);
}

export async function runTrials(
  recordings: readonly Recording[],
  { most = Infinity, settings = {} }: { most?: number; settings?: Record<string, number> } = {},
): Promise<{ trials: Trial[]; refusals: string[]; enrollments: number }> {
  const session = await Session.load(PERSONAL_DEVICE);
  for (const [name, value] of Object.entries(settings)) session.set(name, value);
  let scores: Trial["scores"][number][] = [];
  session.on(
    "phrase",
    ({ score, speakerScore }) =>
      void scores.push({ score: Number(score), speakerScore: Number(speakerScore) }),
  );
  const [trials, refusals]: [Trial[], string[]] = [[], []];
  let enrollments = 0;
  for (const first of recordings) {
    const { speaker, word } = first;
    const own = recordings.filter((one) => one.speaker === speaker && one.word === word);
    if (own[0] !== first || own.length <= TAKES) continue;
    enrollments++;
    for (const { user } of await session.enrollments.list()) await session.enrollments.delete(user);
    const { verdicts, used } = await enrollTakes(
      session,
      { user: speaker, phrase: word },
      own.slice(0, TAKES),
    );
    const faults = verdicts.filter(({ stage }) => stage === "fail");
    if (used === 0)
      refusals.push(faults.map(({ file, reason, value }) => `${file}: ${reason} ${value}`).join(", "));
    const others = (wanted: (one: Recording) => boolean): Recording[] =>
      used === 0 ? [] : thinned(recordings.filter(wanted), Math.min(most, recordings.length), enrollments);
    const kinds: Record<TrialKind, readonly Recording[]> = {
      own: own.slice(TAKES),
      otherWord: others((one) => one.speaker === speaker && one.word !== word),
      otherSpeaker: others((one) => one.speaker !== speaker && one.word === word),
    };
    for (const [kind, tried] of Object.entries(kinds)) {
      for (const { samples } of tried) {
        scores = [];
        session.reset();
        for (const block of [SILENCE, samples, SILENCE]) session.push("audio", block);
        trials.push({ kind: kind as TrialKind, scores });
      }
    }
  }
  return { trials, refusals, enrollments };
}

export function accepted(
  trials: readonly Trial[],
  kind: TrialKind,
): { count: number; total: number; share: number } {
  const own = trials.filter((trial) => trial.kind === kind);
  const count = own.filter(({ scores }) => scores.length > 0).length;
  return { count, total: own.length, share: count / own.length };
}
