/** What the view shows: a device that runs, or a recording. */
import type { DeviceDescription, SensorDescription } from "../../protocol/description.js";
import type { Command } from "../command.js";
import type { History } from "../history/history.js";
import type { Strip } from "../history/strips.js";
import type { Costs, LiveStatus, Outline, Power } from "../model.js";
import type { Labelling } from "./labelling.js";

export interface ViewSource {
  readonly kind: Outline["kind"];
  readonly name: string;
  readonly description: DeviceDescription;
  readonly history: History;
  readonly facts: Outline["facts"];
  readonly notice: string | null;
  /** True for a recording that was not closed. */
  readonly isCutOff?: boolean;
  /** Why there are no raw samples, or no scores, where there are none. */
  readonly noSamples: string;
  readonly noScores: string;
  readonly live: LiveStatus | null;
  /** The labels of the recording. For a device, those of its latest recording. */
  readonly labelling: Labelling | undefined;
  /** Costs from a build of the device's firmware, which are more exact than the description's. */
  costs?: Costs & { readonly build: string };
  power?: Power & { readonly build: string };
  strips(sensor: SensorDescription, from: number, to: number): readonly Strip[];
  run(command: Command): Promise<void>;
  close(): Promise<void>;
}
