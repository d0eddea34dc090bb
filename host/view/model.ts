/** What passes between the server and its page. Times are seconds on the view's own axis. */
import type { LinkState } from "../client/events.js";
import type { Health } from "../client/health.js";
import type { Labels, Span } from "../labels/labels.js";
import type { Figures } from "../measure/events.js";
import type { SettingDescription } from "../protocol/description.js";

/** The lengths of time that the charts can show, in seconds. */
export const SPANS = [10, 30, 120, 300] as const;

export interface Curves {
  readonly times: readonly number[];
  /** One list for each curve. Null breaks it. */
  readonly values: readonly (readonly (number | null)[])[];
}

export interface Mark {
  readonly time: number;
  readonly label?: string;
  readonly value?: number;
}

/** A time at which every curve is interrupted. */
export interface Break {
  /** Samples are missing; the link was lost; a `gap` event came; or the pipeline started again. */
  readonly kind: "hole" | "outage" | "gap" | "restart";
  readonly time: number;
  readonly to: number;
}

/** One chart. */
export interface Lane extends Curves {
  readonly id: string;
  readonly kind: "pulse" | "rate" | "level" | "score" | "other" | "marks";
  readonly title: string;
  readonly labels: readonly string[];
  /** The lane's value at the right edge, in words. */
  readonly reading: string;
  readonly marks: readonly Mark[];
  /** The points are separate events, with no value between them. */
  readonly isDotted?: boolean;
  /** Each value holds from its time on. */
  readonly threshold?: readonly Required<Omit<Mark, "label">>[];
  /** Why the lane has no curve. */
  readonly absent?: string | undefined;
}

export interface EventRow {
  readonly key: string;
  readonly time: number;
  readonly name: string;
  readonly text: string;
}

export interface StateReading {
  readonly time: number;
  readonly axes: readonly { readonly name: string; readonly score: number; readonly confidence: number }[];
  readonly activity: string | null;
}

export interface Vital {
  readonly title: string;
  readonly value: string;
  readonly unit: string;
  readonly detail: string;
}

export interface MeasurementProgress {
  readonly running: boolean;
  readonly mode: "focus" | "breathing";
  readonly seconds: number;
  readonly elapsed: number;
  readonly cue: { readonly breathe: "in" | "out"; readonly seconds: number } | null;
  readonly figures: Figures | null;
  /** How the measurement ended, or why it failed. */
  readonly ending: string | null;
}

/** The status of a running device. A recording has none. */
export interface LiveStatus {
  /** Rises when another run takes the place of all that was shown. */
  readonly run: number;
  /** "stopped" is connected, with the sensors off. */
  readonly link: LinkState | "stopped";
  readonly linkReason: string | null;
  readonly linkLosses: number;
  readonly health: Health | null;
  readonly noHealth: string | null;
  readonly signals: "on" | "off" | "unavailable";
  /** Why the device cannot send raw samples. */
  readonly noSignals: string | null;
  /** How long the recording that is being made has run. */
  readonly recordingSeconds: number | null;
  readonly saved: readonly {
    readonly path: string;
    readonly seconds: number;
    readonly note: string | null;
  }[];
  readonly measurement: MeasurementProgress | null;
}

/** The recording that can be labelled. Its spans count from `origin` on the view's axis. */
export interface LabelStatus {
  readonly file: string;
  readonly origin: number;
  readonly seconds: number;
  /** Changes whenever the labels do, so that the page asks for them only then. */
  readonly revision: string;
  /** The span that has been started and not yet ended. */
  readonly open: Omit<Span, "end"> | null;
}

export interface EditableLabels extends Labels {
  readonly canUndo: boolean;
  readonly canRedo: boolean;
}

/** A file for the browser to save. */
export interface Download {
  readonly name: string;
  readonly text: string;
}

/** All that the page shows that changes from moment to moment. */
export interface Frame {
  /** The range of time for which there is data. */
  readonly extent: { readonly from: number; readonly to: number };
  readonly from: number;
  readonly to: number;
  readonly lanes: readonly Lane[];
  readonly breaks: readonly Break[];
  readonly vitals: readonly Vital[];
  /** The newest first. */
  readonly events: readonly EventRow[];
  /** The human state, or the reason why there is none. */
  readonly state: StateReading | string;
  readonly settings: Readonly<Record<string, number | boolean>>;
  readonly live: LiveStatus | null;
  /** Null until a device has been recorded. */
  readonly labels: LabelStatus | null;
}

export interface Cost {
  readonly name: string;
  readonly flash: number | null;
  readonly ram: number | null;
  /** Estimated instructions a second. */
  readonly load: number | null;
}

export interface Costs {
  readonly rows: readonly Cost[];
  /** The board's memory, where the rows account for the whole image. */
  readonly capacity: { readonly flash: number; readonly ram: number } | null;
  readonly note: string;
}

/** An estimate of the mean current. */
export interface Power {
  readonly milliamps: number;
  readonly life: string;
  readonly parts: readonly { readonly name: string; readonly milliamps: number; readonly states: string }[];
  readonly note: string;
}

export interface PipelineNode {
  readonly id: string;
  readonly role: "sensor" | "component" | "event";
  readonly title: string;
  readonly detail: string;
  /** The nodes that feed this one. */
  readonly from: readonly string[];
}

/** All that the page shows that changes slowly. */
export interface Outline {
  readonly kind: "device" | "simulation" | "recording";
  readonly name: string;
  readonly facts: readonly (readonly [string, string])[];
  readonly notice: string | null;
  readonly settings: readonly SettingDescription[];
  readonly events: readonly { readonly name: string; readonly count: number; readonly frequent: boolean }[];
  readonly pipeline: readonly PipelineNode[];
  readonly costs: Costs;
  /** Null until it is worked out, and where the device.ts is not known. */
  readonly power: Power | null;
  /** For the scrubber: the whole extent's heart rate, its rare events and its breaks. */
  readonly overview: Curves & { readonly marks: readonly number[]; readonly breaks: readonly Break[] };
}
