/** Flags that several commands share. */
import { InvalidArgumentError, Option } from "commander";
import type { Rtos } from "../codegen/emit/firmware.js";
import type { Settings } from "../sim/run/firmware.js";

/** The flags of a command that simulates a device on files. */
export interface InputFlags {
  readonly audio?: string;
  readonly ppg?: string;
  readonly accel?: string;
  readonly inputs?: Readonly<Record<string, string>>;
  readonly rate?: number;
  readonly set?: Settings;
}

/** The flags of a command that writes firmware. */
export interface OutputFlags {
  readonly out: string;
  readonly board?: string;
  readonly rtos: Rtos;
  readonly json?: boolean;
}

export function parseNumber(text: string): number {
  if (text.trim() === "" || !Number.isFinite(Number(text)))
    throw new InvalidArgumentError("It must be a number.");
  return Number(text);
}

/** A name is checked later, against the setting's named values. */
export function parseNumberOrName(text: string): number | string {
  return /^[a-z][\w-]*$/i.test(text) ? text : parseNumber(text);
}

/** For a flag that takes NAME=VALUE, repeated or separated by commas. */
export function parsePairs(
  text: string,
  earlier: Record<string, number | boolean | string> = {},
): Record<string, number | boolean | string> {
  const pairs = text.split(",").map((pair) => {
    const [, name, value = ""] = /^\s*([^=\s]+)\s*=\s*(.*?)\s*$/.exec(pair) ?? [];
    if (name === undefined) throw new InvalidArgumentError("It must be NAME=VALUE.");
    return [name, value === "true" || value === "false" ? value === "true" : parseNumberOrName(value)];
  });
  return { ...earlier, ...Object.fromEntries(pairs) };
}

export const onOption = (simulators = "native, renode"): Option =>
  new Option(
    "--on <target>",
    `where the firmware runs: ${simulators}, or a device's address such as serial:/dev/ttyACM0`,
  );

function parseInput(text: string, earlier: InputFlags["inputs"] = {}): InputFlags["inputs"] {
  const [, id, file] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (id === undefined || file === undefined)
    throw new InvalidArgumentError("It must be ID=FILE, such as gyro=imu.csv.");
  if (Object.hasOwn(earlier, id)) throw new InvalidArgumentError(`${id} already has a file.`);
  return { ...earlier, [id]: file };
}

/** Its value is `inputs`, as in the options of a simulation. */
export const inputOption = (): Option =>
  Object.assign(
    new Option("--input <id=file>", "what the sensor with that id reads; can be repeated").argParser(
      parseInput,
    ),
    { attributeName: (): string => "inputs" },
  );

export const rateOption = (): Option =>
  new Option("--rate <hz>", "the sample rate of a table that does not say").argParser(parseNumber);

export const contentOption = (): Option =>
  new Option("--content <content>", "what a table holds, if that cannot be told from it").choices([
    "ppg",
    "intervals",
    "beats",
  ]);

/** A date means its midnight, and a time with no zone is local. */
export function parseTime(text: string): number {
  const isIso =
    /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?$/.test(text) &&
    new Date(text.slice(0, 10)).getUTCDate() === Number(text.slice(8, 10));
  const time = isIso ? Date.parse(text.length === 10 ? `${text}T00:00` : text) : Number.NaN;
  if (!(time >= 0))
    throw new InvalidArgumentError("It must be like 2026-03-01 or 2026-03-01T08:30:00Z, from 1970 on.");
  return time;
}

export const storeOption = (): Option =>
  new Option("--store <file>", "the encrypted store").default("state.db");

export const keyOption = (): Option =>
  new Option("--key <file>", "the store's key (default: ~/.config/auscult/state.key)");

export const jsonOption = (): Option => new Option("--json", "print only JSON, one object a line");

/** `what` is what the command would otherwise refuse to replace. */
export const forceOption = (what: string): Option => new Option("--force", `replace ${what}`);

export const boardOption = (): Option =>
  new Option("--board <name>", "build for this board, or the board in this folder, not the description's");

export const rtosOption = (): Option =>
  new Option("--rtos <rtos>", "none is bare metal, with a UART only")
    .choices(["zephyr", "none"])
    .default("zephyr");

export const signingOptions = (): Option[] => [
  new Option(
    "--key <file>",
    "add MCUboot, and sign the image with this key, so that the device takes updates",
  ),
  new Option("--signer <command>", "sign with this command, so that --key may be the public key"),
  new Option("--lock", "make the firmware lock the debug port; only erasing the chip unlocks it"),
];

export function example(...lines: string[]): string {
  return `\nExample${lines.length > 1 ? "s" : ""}:\n${lines.map((line) => `  auscult ${line}`).join("\n")}`;
}

export const MODEL_HELP =
  "a .tflite file, a microWakeWord manifest, a trained model's folder, a task file, or a shipped model: commands or computer";

/** For a flag that can be repeated. */
export function collect(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

export const parseBetween =
  (lowest: number, highest: number) =>
  (text: string): number => {
    const value = parseNumber(text);
    if (value < lowest || value > highest)
      throw new InvalidArgumentError(`It must be from ${lowest} to ${highest}.`);
    return value;
  };

export const unknownOption = (): Option =>
  new Option("--unknown <label>", "a label that is to give no event; can be repeated").argParser(collect);

/** What chooses the features of motion, as `FeatureOptions`. */
export const featureOptions = (): Option[] => [
  new Option("--sensors <sensors>", "by default the gyroscope too, if every file has one").choices([
    "accel",
    "accel+gyro",
  ]),
  new Option("--feature-rate <hertz>", "frames of features a second; 26 by default").argParser(
    parseBetween(1, 208),
  ),
  new Option(
    "--device <device.ts>",
    "in their place, a signal that this pipeline returns through send()",
  ).conflicts(["sensors", "featureRate"]),
  new Option("--signal <name>", "which of the device's signals, if it returns several"),
];
