/** The card that goes with a trained classifier. */
import { asText, CARD_MARK, table } from "../card.js";
import type { Choice, Trial } from "./choose.js";
import type { LabelledFile } from "./data-set.js";
import type { Cost } from "./draft.js";
import type { Draft, Job, Learned } from "./learner.js";
import { countExamples } from "./split.js";

const share = (part: number, whole: number): string =>
  whole > 0 ? `${((100 * part) / whole).toFixed(1)}%` : "";

const peopleIn = (files: readonly LabelledFile[]): number =>
  new Set(files.flatMap(({ person }) => person ?? [])).size;

/** The figures of a trial that had something to be measured on, by their names. */
export function figuresOf({ verdict }: Trial, { mode }: Draft): [string, string][] {
  const { examples, right, repeated, seconds, secondsRight, falseAlarms, otherSeconds } = verdict;
  const figures: [string, string][] = [
    [
      mode === "states" ? "examples with the right label" : "examples with one right event",
      share(right - repeated, examples),
    ],
    ["time with the right label", mode === "states" ? share(secondsRight, seconds) : ""],
    ["other files with an event", share(verdict.otherFilesWithAlarm, verdict.otherFiles)],
    [
      "false alarms an hour",
      otherSeconds > seconds / 10 ? ((3600 * falseAlarms) / otherSeconds).toFixed(1) : "",
    ],
  ];
  return figures.filter(([, value]) => value !== "");
}

export function heldOut({ split: { validation, byPerson } }: Choice): string {
  const people = peopleIn(validation);
  return `${validation.length} files${byPerson ? ` of ${people} ${people === 1 ? "person" : "people"}` : ""}`;
}

function accuracy(learned: Learned, choice: Choice | undefined): string {
  if (choice === undefined)
    return "It has not been measured: there were too few files to keep any out of its training.";
  const head = ["threshold", ...figuresOf(choice.best, learned.manifest).map(([name]) => name)];
  const rows = choice.trials.map((trial) => [
    trial === choice.best ? `**${trial.threshold}**` : trial.threshold,
    ...figuresOf(trial, learned.manifest).map(([, value]) => value),
  ]);
  const notes = [
    `These figures are from ${heldOut(choice)}, each scored by a network that had not seen it.`,
    choice.split.byPerson
      ? []
      : "They could not be chosen by person, so one person may be on both sides, which flatters the model.",
    choice.split.byPerson && choice.split.validation.some(({ person }) => person === undefined)
      ? "Some of them name nobody, so their people may be on both sides."
      : [],
    "The threshold was chosen on the same files, so the figures are a little too good.",
    learned.final || learned.choice ? "The model then went on to learn from those files too." : [],
    "`auscult eval` measures it on new files.",
  ];
  const titles = head.map((name) => name.charAt(0).toUpperCase() + name.slice(1));
  return `${notes.flat().join("\n")}\n\n${table(titles, rows)}`;
}

export function cardOf(job: Job, learned: Learned, cost: Cost, choice: Choice | undefined): string {
  const { set, request } = job;
  const { inputs, mode } = learned.manifest;
  const counts = countExamples(set.files);
  const data = [...set.labels, ""].map((label) => [
    asText(label) || "Files that are to give no event",
    counts.get(label) ?? 0,
  ]);
  const people = peopleIn(set.files);
  return `# ${set.labels.map(asText).join(", ")}

${CARD_MARK}, with ${request.effort} effort: an int8 model for \`classify\`.
It takes ${inputs.map(({ content }) => asText(content)).join(" and ")}, and gives an event for each ${mode === "states" ? "change of state" : "occurrence"}.
With its features, it needs about ${Math.ceil(cost.ramBytes / 1024)} KiB of RAM and ${(cost.instructionsPerSecond / 1e6).toFixed(1)} million instructions a second.

## Accuracy

${accuracy(learned, choice)}

## Data

${set.files.length} files${people > 1 ? ` of ${people} people` : ""}. Add here the credits that they need.

${table(["Label", "Examples"], data)}

## Training

${learned.about.join("\n")}
`;
}
