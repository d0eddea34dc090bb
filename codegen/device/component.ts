/** What the planner knows of a component. `defineComponent` makes each `ComponentKind`. */

import type { ZodType } from "zod";
import type { Board } from "../../boards/board.js";
import type { Pin } from "../../boards/pins.js";
import { InputError } from "../../host/common/errors.js";
import { TICK_HZ } from "../../host/protocol/constants.js";
import type {
  CommandDescription,
  EventDescription,
  VariableDescription,
} from "../../host/protocol/description.js";
import { EVENT_TYPES, type EventType, type FieldSpecs } from "../../host/protocol/events.js";
import type { Records } from "../../host/voice/enrollment-record.js";
import { type SourceFile, snakeCase } from "../emit/c/text.js";
import type { Images } from "../model/weights-image.js";

export type Element = "uint8" | "int16" | "uint16" | "int32" | "float32";

export interface SignalFormat {
  /** What the samples mean, such as "audio" or "ppg". An input names the content that it takes. */
  readonly content: string;
  readonly element: Element;
  /** Frames a second. A sensor's is a whole number. */
  readonly rate: number;
  readonly channels: number;
  /** One label for each channel. */
  readonly labels?: readonly string[] | undefined;
  readonly unit?: string | undefined;
  /** What one count of an integer signal is, in `unit`. */
  readonly scale?: number | undefined;
  /** For a sensor's counts: how many bits they have, and whether one of those is a sign. */
  readonly bits?: number | undefined;
  readonly signed?: boolean | undefined;
  /** @internal The most frames in one tick, where that is more than the rate gives. */
  readonly burst?: number | undefined;
  /** @internal The seconds of the input that one frame was made from, where that is several frames. */
  readonly window?: number;
  /** @internal The seconds from the middle of all the samples behind a frame until that frame. */
  readonly lag?: number;
  /** For acceleration: the count that stands for 1 g. */
  readonly countsPerG?: number;
}

/** An option that can change at run time. `value` is the one that the device starts with. */
export type SettingPlan = { readonly help: string; readonly unit?: string } & (
  | {
      readonly kind: "number" | "integer";
      readonly value: number;
      readonly min: number;
      readonly max: number;
      readonly named?: Readonly<Record<string, number>>;
    }
  | { readonly kind: "boolean"; readonly value: boolean }
);

export interface EventPlan {
  readonly type: string;
  /** For a type of the component's own: its fields, and T in `struct aus_T_event`, which its header declares. */
  readonly own?: {
    readonly fields: FieldSpecs;
    readonly cName: string;
    readonly header: string;
  };
  /** The event's texts may be gone once it has been emitted. */
  readonly hasFleetingText?: boolean;
  /** A typical rate, from which `build` estimates how many hours the event log holds. */
  readonly perHour: number;
  /** A hash of the model behind the events, by which a host can tell what a device listens for. */
  readonly model?: string;
  /** The phrases that can be spotted, for a Session to list. */
  readonly phrases?: readonly string[];
  /** Users can add to `phrases` at run time. */
  readonly openEnded?: boolean;
  /** For a type whose fields this use narrows. */
  readonly fields?: FieldSpecs;
  readonly intents?: EventDescription["intents"];
}

/** Personal phrases, which the runtime keeps for a component. */
export interface EnrollmentPlan {
  readonly slots: number;
  /** Identifies the model that the enrollments are made with. */
  readonly model: number;
  readonly initial: Records;
}

/** Its name lacks the component's id. */
export type CommandPlan = Omit<CommandDescription, "key">;

export interface PlanContext<Options> {
  readonly options: Options;
  /** The format of each connected input. */
  readonly inputs: Readonly<Record<string, SignalFormat | undefined>>;
  /** What each connected input of events carries. */
  readonly triggers: Readonly<Record<string, EventPlan | undefined>>;
  readonly allow: { readonly record: boolean };
  readonly board: Board;
  /** The task is for a C program that loads other weights at run time. */
  readonly isLoadable?: boolean | undefined;
  /** The components that take this one's signals. Empty, except in the second plan of one that `fitsReaders`. */
  readonly readers: readonly ComponentPlan[];
  /** A C identifier, unique to this component, to start the names that it generates with. */
  readonly symbol: string;
  /** The absolute path of a file named in an option, which is relative to the user's source file. */
  resolve(path: string): string;
}

/** A mistake that is reported at the line of this option in the user's file, or else at the component's line. */
export class OptionError extends InputError {
  constructor(
    message: string,
    readonly option: string | undefined,
  ) {
    super(message);
  }
}

/** A model whose weights and phrases a C program can replace. */
export interface NetworkPlan {
  /** Starts the model's C names. */
  readonly symbol: string;
  /** All that is fixed in the program's code. */
  readonly shape: string;
  readonly images: Images;
  /** By output; null for an output that is no phrase. */
  readonly texts: readonly (string | null)[];
}

export interface ComponentPlan {
  /** The files under firmware/components and firmware/kernels that the component needs, headers too. */
  readonly firmware: readonly string[];
  /** The kind that the component is a stage of, and counts as in a task's type. */
  readonly partOf?: string;
  /** The component's generated files, with those of its model. */
  readonly files: readonly SourceFile[];
  /** A bad index in the component gives a gap event. */
  readonly checksIndexes: boolean;
  /** The pins that the component drives. */
  readonly pins?: readonly Pin[];
  /** The board's PWM outputs that the component drives, by their place in `pwm`. */
  readonly pwm?: readonly number[];
  /** The component may switch off the sensor or the LEDs that are its first input. */
  readonly restsInput?: boolean;
  /** The component's output is these LEDs of a pulse sensor. */
  readonly leds?: readonly string[];
  /** The component would work and report in a gap, so it is left out while its first input's sensor rests. */
  readonly sleeps?: boolean;
  readonly enrollments?: EnrollmentPlan;
  readonly network?: NetworkPlan | undefined;
  readonly commands: readonly CommandPlan[];
  readonly persistent: readonly VariableDescription[];
  readonly readsClock: boolean;
  /** For a user's component: what a task file holds to make it again. */
  readonly saved?: SavedKind;
  /** What a task file holds in place of these options. It leaves out a file that one of them named. */
  readonly savedOptions?: Readonly<Record<string, unknown>>;
  /** The scratch memory that is known to be needed, and a C expression for the size of the hooks' own. */
  readonly scratchBytes: number;
  readonly scratchSize: string | undefined;
  /** Room in the event queue, for a flush that emits many events at once. */
  readonly flushBytes?: number;
  /** RAM and flash, as far as they are known without a C compiler. They refuse a device that is far too large. */
  readonly stateBytes: number;
  readonly constantBytes: number;
  /** Roughly, on a Cortex-M4. It serves the estimate of battery life, and the view. */
  readonly instructionsPerSecond: number;
  /** For each input in turn, the frames in its window. It serves the diagram. */
  readonly windowFrames: readonly number[];
  /** The positions of optional inputs that were left out, and for which the step function has no argument. */
  readonly omittedInputs?: readonly number[];
  /** The component is planned a second time, when the components that take its signals are known. */
  readonly fitsReaders?: boolean;
  /** The component reads no frames from the audio front end while the room is quiet. */
  readonly idlesInQuiet?: boolean;
  /** The names of inner values that a host may watch. */
  readonly gauges: readonly string[];
  readonly settings: Readonly<Record<string, SettingPlan>>;
  readonly signals: Readonly<Record<string, SignalFormat>>;
  readonly events: Readonly<Record<string, EventPlan>>;
}

export interface InputSpec {
  /** If this is left out, the input takes any content. */
  readonly content?: string | undefined;
  readonly element?: Element | undefined;
  /** The input takes events and no signal: events of this type, or of any. */
  readonly events?: string | true;
  readonly optional?: boolean;
}

export interface SavedKind {
  readonly kind: string;
  /** JSON. */
  readonly data: unknown;
}

export interface ComponentKind<Options> {
  /** The default id. */
  readonly name: string;
  /** A strict object schema, with defaults. `id` is checked elsewhere, and is not passed to it. */
  readonly options: ZodType<Options>;
  /** Signals, and then triggers, in the order of the step function's parameters. */
  readonly inputs: Readonly<Record<string, InputSpec>>;
  /** An InputError from here is reported at the component's line in the user's file. */
  plan(context: PlanContext<Options>): Promise<ComponentPlan>;
}

export function fieldsOf({ type, own, fields }: EventPlan): FieldSpecs {
  return own?.fields ?? fields ?? EVENT_TYPES[type as EventType];
}

export function eventStruct({ type, own }: EventPlan): string {
  return `struct aus_${snakeCase(own?.cName ?? type)}_event`;
}

const LIST_KINDS: readonly string[] = ["floats", "shorts", "audio", "words", "slots"];

/** The fields that point to what is gone once the event has been emitted. A trigger queue must copy them. */
export function fleetingFields(plan: EventPlan): string[] {
  return Object.entries(fieldsOf(plan))
    .filter(([, { kind }]) => LIST_KINDS.includes(kind) || (kind === "text" && plan.hasFleetingText))
    .map(([name]) => name);
}

/** The most frames that one tick brings. */
export function burstOf(format: SignalFormat): number {
  return format.burst ?? Math.ceil(format.rate / TICK_HZ);
}
