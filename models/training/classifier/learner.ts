/** What `auscult train` asks of the part that knows one kind of signal, and what it gets back. */
import type { Decision, MODES } from "../../../codegen/components/classify/decision.js";
import type { Manifest } from "../../../codegen/components/classify/manifest.js";
import type { Request } from "../request.js";
import type { Choice } from "./choose.js";
import type { DataSet } from "./data-set.js";
import type { OwnSignal } from "./own-signal.js";
import type { Split } from "./split.js";

export type Mode = (typeof MODES)[number];

/** The flags that choose the features. */
export interface FeatureOptions {
  /** A device.ts, one of whose signals takes the place of the usual features. */
  readonly device?: string | undefined;
  readonly signal?: string | undefined;
  /** By default the gyroscope is used if every file has one. */
  readonly sensors?: "accel" | "accel+gyro" | undefined;
  /** Of the features, in Hz. */
  readonly featureRate?: number | undefined;
}

export interface ClassifierRequest extends Request, FeatureOptions {
  readonly kind: "motion" | "sound";
  readonly folder: string;
  /** Labels that are to give no event. */
  readonly unknown?: readonly string[] | undefined;
  readonly mode?: Mode | undefined;
  /** In seconds. */
  readonly window?: number | undefined;
  /** The classifier's own, in KiB. */
  readonly maxRam?: number | undefined;
  /** In millions a second. */
  readonly maxInstructions?: number | undefined;
}

export interface Job extends Split {
  readonly set: DataSet;
  readonly request: ClassifierRequest;
  /** 1 is normal. */
  readonly effort: number;
  /** Files or folders of backgrounds. */
  readonly noise: readonly string[];
  /** An empty folder, which is removed afterwards. */
  readonly scratch: string;
  progress(message: string): void;
}

export type Draft = Omit<Manifest, "classifier" | "model">;

export interface Learned {
  /** A .tflite that has not seen the files for validation. */
  readonly model: Uint8Array;
  readonly manifest: Draft;
  /** Changes to the manifest's decision that are worth a try on the files for validation. */
  readonly decisions?: readonly Partial<Decision>[];
  /** From a learner that has validated on its own. Its `model` is then final. */
  readonly choice?: Choice | undefined;
  /** Sentences for the card. */
  readonly about: readonly string[];
  /** The signal that the model takes, if it is the user's own. */
  readonly own?: OwnSignal | undefined;
  /** Goes on with all the files, and returns the model that is written. */
  final?(): Promise<Uint8Array>;
}

export type Learner = (job: Job) => Promise<Learned>;
