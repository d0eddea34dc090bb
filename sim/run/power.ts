/** Runs a device on a simulated board with its meters on, and works out its current. */

import type { DeviceDefinition } from "../../codegen/device/define.js";
import type { Graph } from "../../codegen/device/graph.js";
import type { Firmware } from "../../codegen/emit/firmware.js";
import {
  type Conditions,
  currentsByPart,
  milliampsByPart,
  type PartCurrent,
  rounded,
} from "../../codegen/power/currents.js";
import { EXAMPLE_MILLIAMP_HOURS } from "../../codegen/power/format.js";
import { logHours } from "../../codegen/power/log-hours.js";
import { busMeter, type Meters, metersUnder } from "../../codegen/power/meters.js";
import { plannedInstructions, plannedMeters } from "../../codegen/power/planned.js";
import { unknownsOf } from "../../codegen/power/unknowns.js";
import { InputError, ToolError } from "../../host/common/errors.js";
import { sum } from "../../host/common/lists.js";
import type { Link } from "../../host/link/link.js";
import { TICK_HZ } from "../../host/protocol/constants.js";
import { during, percent } from "../../host/system/progress.js";
import { type BoardOptions, SimulatedBoard, type Simulator } from "../board/board.js";
import { type DateOptions, startTime } from "./date.js";
import { checkSettings, firmwareOf, type Settings } from "./firmware.js";
import { givenInputs, type Inputs } from "./inputs.js";
import { stopBeforeRun } from "./simulate.js";

export interface PowerOptions extends Inputs, DateOptions, Pick<BoardOptions, "rtos"> {
  /** "renode" by default, where the board has an image that Renode can run. Natively, instructions are estimates. */
  readonly on?: Simulator | undefined;
  readonly settings?: Settings | undefined;
  readonly board?: string | undefined;
  /** How long to count, while the inputs repeat. By default their length, within limits that keep the run short. */
  readonly seconds?: number | undefined;
  /** Whether an app takes the events as they come. By default none is near, and they go to the log. */
  readonly connected?: boolean | undefined;
  /** The battery's capacity; 100 by default. */
  readonly milliampHours?: number | undefined;
}

export interface PowerResult {
  /** The mean current, estimated from typical figures. */
  readonly milliamps: number;
  readonly wakeupsPerSecond: number;
  readonly instructionsPerSecond: number;
  /** Written to flash, after compression and with all headers. */
  readonly logBytesPerSecond: number;
  /** The mean current of each part, in mA. */
  readonly parts: Readonly<Record<string, number>>;
  readonly batteryHours: number;
  /** How long the log takes to fill. Null if nothing was written to it. */
  readonly logHours: number | null;
  readonly seconds: number;
  readonly on: Simulator;
  /** Each part's states, with their shares of the time, their currents and the sources of those. */
  readonly details: readonly PartCurrent[];
  /** What the estimate leaves out or assumes. */
  readonly unknowns: readonly string[];
}

/** Long enough for a device to start, and to notice that its host has left. */
const SETTLING_SECONDS = 10;
const SHORTEST_SECONDS = 30;
const LONGEST_DEFAULT_SECONDS = 600;
const LONGEST_SECONDS = 7 * 86_400;
/** Renode runs this many in well under a minute. */
const DEFAULT_INSTRUCTIONS = 5e8;
const READING_SECONDS = 0.001;

function checkOptions({ seconds, milliampHours }: PowerOptions): void {
  if (seconds !== undefined && !(seconds >= 1 && seconds <= LONGEST_SECONDS))
    throw new InputError(`seconds must be from 1 to ${LONGEST_SECONDS}, not ${seconds}.`);
  if (milliampHours !== undefined && !(milliampHours > 0 && Number.isFinite(milliampHours)))
    throw new InputError(`The battery's capacity must be more than 0 mAh, not ${milliampHours}.`);
}

/** The longest period of any duty cycle, in seconds; or 0. */
function dutyPeriod({ graph, description }: Firmware, settings: Settings = {}): number {
  const set = description.settings.flatMap(({ name, initial }) =>
    name.endsWith(".dutyEvery") ? Number(settings[name] ?? initial) : [],
  );
  const fixed = graph.sensors.map(({ sensor }) => (sensor.liveRates ? 0 : (sensor.duty?.every ?? 0)));
  return Math.max(0, ...set, ...fixed);
}

/** Whole periods of the duty cycle, since a part of one would give too much or too little. */
function defaultSeconds(inputSeconds: number, period: number, planned: Meters, on: Simulator): number {
  const affordable = DEFAULT_INSTRUCTIONS / (planned.get("instructions") ?? 1);
  const longest = on === "renode" ? Math.min(LONGEST_DEFAULT_SECONDS, affordable) : LONGEST_SECONDS;
  const wanted = Math.round(Math.max(SHORTEST_SECONDS, Math.min(inputSeconds, longest)));
  return period > 0 && period <= Math.max(wanted, longest)
    ? Math.max(1, Math.round(wanted / period)) * period
    : wanted;
}

async function readTotals(board: SimulatedBoard): Promise<Meters> {
  const counted = { instructions: board.instructions, "link.bytes": board.link.sentBytes };
  board.control.readMeters();
  await board.advance(READING_SECONDS);
  return new Map([...board.outputs.meters, ...Object.entries(counted)]);
}

async function measure(board: SimulatedBoard, seconds: number): Promise<Meters> {
  const startedAt = board.clock.now();
  const run = async (): Promise<Meters> => {
    // The first reading starts the meters, before the LEDs first flash.
    board.control.readMeters();
    await board.advance(SETTLING_SECONDS);
    const before = await readTotals(board);
    await board.advance(seconds - READING_SECONDS);
    const after = await readTotals(board);
    return new Map([...after].map(([name, total]) => [name, (total - (before.get(name) ?? 0)) / seconds]));
  };
  return during("Running", run, () =>
    percent(board.clock.now() - startedAt, (SETTLING_SECONDS + seconds) * 1000),
  );
}

/** Fills in from the plan what this simulation could not measure. */
function completed(graph: Graph, measured: Meters, planned: Meters, { on, connected }: PowerOptions): Meters {
  const meters = new Map(measured);
  const takePlanned = (name: string): unknown => meters.set(name, planned.get(name) ?? 0);
  for (const {
    sensor: { use },
  } of graph.sensors) {
    if (use === undefined || use.part.model !== undefined) continue;
    takePlanned(busMeter(graph.board, use.bus, "bytes"));
    takePlanned(busMeter(graph.board, use.bus, "transfers"));
  }
  if (on === "native") {
    const mic = graph.sensors.findIndex(({ sensor }) => sensor.driver === "mic");
    const listening = sum(metersUnder(measured, `sensor.${mic}.`).map(([, share]) => share));
    meters.set("clock.crystal+pdm", listening);
    meters.set("clock.crystal+uart", connected ? 1 - listening : 0);
    meters.set("instructions", plannedInstructions(graph, measured.get("wakeups") ?? 0));
  }
  return meters;
}

/** A device that was reset or lost a sensor draws less than one that works. */
async function troubleOf(link: Link, boot: number): Promise<string[]> {
  const { resetCause, sensors, eventsDropped } = await link.health();
  if (link.status.next.boot !== boot)
    throw new ToolError(
      `${link.address}: it was reset during the run (${resetCause}). \`auscult run\` tells where.`,
    );
  const faults = Object.entries(sensors).flatMap(([id, { fault }]) =>
    fault ? `${id} ended with the fault "${fault}", so its figure may be too low.` : [],
  );
  return eventsDropped ? [...faults, `${eventsDropped} events were dropped, and cost nothing.`] : faults;
}

interface Run {
  readonly meters: Meters;
  readonly seconds: number;
  readonly remarks: readonly string[];
}

async function runMetered(
  firmware: Firmware,
  options: PowerOptions & { readonly on: Simulator },
): Promise<Run> {
  const { on, rtos, connected } = options;
  const settings = checkSettings(firmware.description, options.settings);
  const planned = plannedMeters(firmware.graph);
  const period = dutyPeriod(firmware, options.settings);
  const board = await SimulatedBoard.start(firmware, { on, rtos });
  board.clock.startedAt = startTime(options).zeroMs;
  try {
    const inputs = await board.prepare(options, true);
    const inputSeconds = inputs.ticks / TICK_HZ;
    const seconds = options.seconds ?? defaultSeconds(inputSeconds, period, planned, on);
    const link = await board.connect({ from: "now" });
    await stopBeforeRun(link, options);
    for (const [setting, value] of settings) await link.set(setting, value, false);
    board.load(inputs, true);
    const { boot } = (await link.start("measure")).next;
    if (connected) {
      link.listen({ event: ({ id }) => link.confirm(id), link: () => {} });
      link.flow(true);
    } else await link.close();
    const meters = completed(firmware.graph, await measure(board, seconds), planned, options);
    const remarks = [
      ...(await troubleOf(connected ? link : await board.connect({ from: "now" }), boot)),
      givenInputs(options).length === 0 &&
        "There was no input, so the sensors saw silence, darkness and no motion.",
      inputSeconds > seconds + 1 &&
        `Only ${seconds} s of the input's ${Math.round(inputSeconds)} s were counted.`,
      period > 0 &&
        seconds % period !== 0 &&
        `The run does not cover whole periods of the duty cycle, which takes ${period} s.`,
      on === "native" &&
        "The run was native, so instructions and clocks are estimated from the plan, as if no component ever rested or idled.",
      on === "renode" &&
        rtos !== "zephyr" &&
        "This is the bare-metal image. Zephyr adds instructions of its own, and can wake at the end of each bus transfer.",
      on === "renode" &&
        rtos !== "zephyr" &&
        !firmware.graph.board.bare?.dcdc &&
        "The board has no `bare.dcdc`, so this image leaves the DC/DC converter off. The processor then draws nearly twice the usual figure.",
    ];
    return { meters, seconds, remarks: remarks.filter((line) => typeof line === "string") };
  } finally {
    await board.close();
  }
}

export async function powerOf(firmware: Firmware, options: PowerOptions): Promise<PowerResult> {
  checkOptions(options);
  const { graph } = firmware;
  const { rtos, connected, milliampHours = EXAMPLE_MILLIAMP_HOURS } = options;
  const { on = rtos === "zephyr" || (graph.board.bare && graph.board.renode) ? "renode" : "native" } =
    options;
  const { meters, seconds, remarks } = await runMetered(firmware, { ...options, on });
  const radio = graph.bluetooth === undefined ? "off" : connected ? "connected" : "advertising";
  const conditions: Conditions = {
    radio,
    countsUart: radio !== "connected" && !(rtos === "zephyr" && graph.board.cable === "usb"),
    knowsLight: options.followLeds === true,
  };
  const details = currentsByPart(graph, meters, conditions);
  const milliamps = sum(details.map((part) => part.milliamps));
  const logBytesPerSecond = meters.get("flash.writtenBytes") ?? 0;
  return {
    milliamps: rounded(milliamps),
    wakeupsPerSecond: rounded(meters.get("wakeups") ?? 0),
    instructionsPerSecond: Math.round(meters.get("instructions") ?? 0),
    logBytesPerSecond: rounded(logBytesPerSecond),
    parts: milliampsByPart(details),
    batteryHours: rounded(milliampHours / milliamps),
    logHours: logBytesPerSecond > 0 ? rounded(logHours(graph, logBytesPerSecond)) : null,
    seconds,
    on,
    details,
    unknowns: [...unknownsOf(graph, conditions), ...remarks],
  };
}

/** Runs the firmware on the inputs, and estimates its current from the time that each part spends in each state. */
export async function simulatePower(
  device: DeviceDefinition | string,
  options: PowerOptions = {},
): Promise<PowerResult> {
  return powerOf(await firmwareOf(device, options.board), options);
}
