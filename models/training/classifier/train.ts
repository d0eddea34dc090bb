/** `auscult train` for motion and sound: has a network learn the labels, chooses its threshold, and writes it with its manifest and card. */
import { basename } from "node:path";
import { printable } from "../../../host/client/format.js";
import { InputError } from "../../../host/common/errors.js";
import { withScratch } from "../../../host/system/cleanup.js";
import { writeOutputs } from "../../../host/system/output.js";
import { scoresOf } from "../../evaluate/classifier/scores.js";
import type { Subject } from "../../evaluate/classifier/subject.js";
import { EFFORTS, type ModelFiles, placesFor } from "../request.js";
import { cardOf, figuresOf, heldOut } from "./card.js";
import { type Choice, chooseDecision } from "./choose.js";
import { type DataSet, fewOf, readDataSet } from "./data-set.js";
import { costOf, manifestText, onDevice } from "./draft.js";
import type { ClassifierRequest, Draft, Job, Learned, Learner } from "./learner.js";
import { countExamples, splitFiles } from "./split.js";

export interface TrainedClassifierFiles extends ModelFiles {
  readonly labels: readonly string[];
}

const LEARNERS: Readonly<Record<ClassifierRequest["kind"], () => Promise<Learner>>> = {
  motion: async (): Promise<Learner> => (await import("../motion/learn.js")).learnMotion,
  sound: async (): Promise<Learner> => (await import("../sound/learn.js")).learnSound,
};

const MAX_LABELS = 64;

function checkLabels({ folder, labels, files }: DataSet): void {
  if (labels.length === 0 || labels.length > MAX_LABELS)
    throw new InputError(
      `${folder}: a model knows 1 to ${MAX_LABELS} labels beside unknown, and there are ${labels.length}.`,
    );
  const unprintable = labels.find((label) => /\p{Cc}/u.test(label));
  if (unprintable)
    throw new InputError(`${folder}: the label ${JSON.stringify(unprintable)} must be text on one line.`);
  if (countExamples(files).size === 1 && files.every(({ label }) => label !== undefined))
    throw new InputError(
      `${folder}: every file is "${labels[0]}". Put examples of what is to give no event in a folder named unknown.`,
    );
}

/** Labels and people may be guesses, so the user sees them before the long wait. */
function summaryOf({ files }: DataSet): string[] {
  const counts = [...countExamples(files)].map(
    ([label, count]) => `${count} ${label ? `of ${label}` : "files that are to give no event"}`,
  );
  const people = [...new Set(files.flatMap(({ person }) => person ?? []))];
  return [
    `Examples: ${counts.join(", ")}`,
    `People: ${fewOf(people) || "none could be told from the labels or the names"}`,
  ];
}

/** Runs the int8 model on the files for validation, as a device would. */
async function validate(
  subject: Subject,
  { validation, byPerson }: Job,
  { manifest, decisions = [] }: Learned,
): Promise<Choice | undefined> {
  if (validation.length === 0) return undefined;
  const scores = await scoresOf(
    subject,
    validation.map(({ path }) => path),
  );
  return chooseDecision(manifest, decisions, { validation, byPerson }, scores);
}

export async function trainClassifier(
  request: ClassifierRequest,
  progress: (message: string) => void,
): Promise<TrainedClassifierFiles> {
  const { folder, kind, noise = [], force } = request;
  const set = await readDataSet(folder, request);
  for (const note of set.notes) progress(printable(note));
  checkLabels(set);
  for (const line of summaryOf(set)) progress(printable(line));
  const places = await placesFor(request);
  const learn = await LEARNERS[kind]();
  await withScratch(async (scratch) => {
    const job = {
      set,
      ...splitFiles(set.files),
      request,
      effort: EFFORTS[request.effort],
      noise,
      scratch,
      progress,
    };
    const learned = await learn(job);
    const subject = await onDevice(learned, scratch);
    const choice = "choice" in learned ? learned.choice : await validate(subject, job, learned);
    if (choice) {
      const figures = figuresOf(choice.best, learned.manifest).map((figure) => figure.join(" "));
      progress(`On ${heldOut(choice)}, when kept out of training: ${figures.join(", ")}`);
    }
    const manifest = {
      ...learned.manifest,
      ...choice?.changes,
      ...(choice && { threshold: choice.best.threshold }),
    } as Draft;
    const model = (choice && (await learned.final?.())) ?? learned.model;
    writeOutputs(
      [
        [places.model, model],
        [places.manifest, manifestText(basename(places.model), manifest)],
        [places.card, cardOf(job, learned, await costOf(subject), choice)],
      ],
      { force, makesFolders: true },
    );
  });
  return { ...places, labels: set.labels };
}
