/** Multiplies the time in each state by that state's current. */

import { type Currents, type Figure, USUAL_CURRENTS } from "../../boards/currents.js";
import { pinNumber } from "../../boards/pins.js";
import { sum } from "../../host/common/lists.js";
import { type Graph, type Sensor, usedBuses, usedPwm } from "../device/graph.js";
import { figureFor, type Role } from "../device/part.js";
import { busMeter, ledMeter, type Meters, metersUnder } from "./meters.js";

export interface StateCurrent extends Figure {
  readonly state: string;
  /** Of the time, from 0 to 1. `milliamps` is the current in this state, and not the mean. */
  readonly share: number;
}

export interface PartCurrent {
  readonly name: string;
  /** The mean. */
  readonly milliamps: number;
  readonly states: readonly StateCurrent[];
  /** What would lower the current. */
  readonly advice: string | undefined;
}

export interface Conditions {
  readonly radio: "off" | "advertising" | "connected";
  /** False where the simulation's UART only stands for the radio or USB. */
  readonly countsUart: boolean;
  /** Whether the input answers to the LEDs' current, so that the driver's choice of current means something. */
  readonly knowsLight: boolean;
}

interface Context extends Conditions {
  readonly graph: Graph;
  readonly meters: Meters;
  readonly currents: Currents;
  read(meter: string): number;
}

/** Assumed, since no simulator here models them. */
export const TIMING = {
  processorHertz: 64e6,
  cyclesPerInstruction: 1.5,
  wakeupSeconds: 20e-6,
  flashWriteSeconds: 1e-3,
  flashWriteSecondsPerByte: 8e-6,
  flashReadSecondsPerByte: 1e-6,
  flashEraseSeconds: 0.06,
} as const;

/** The speeds that the ports set. An I²C byte has nine bits, and a transfer sends the address twice. */
const BUS = {
  i2c: { byteSeconds: 9 / 400e3, transferSeconds: 20 / 400e3 },
  spi: { byteSeconds: 8 / 4e6, transferSeconds: 0 },
} as const;

/** An event's length is the profiler's charge, 20.24 µC or 8.43 µC, over 6.4 mA. */
export const RADIO = {
  advertisingEventSeconds: 3.16e-3,
  connectionEventSeconds: 1.32e-3,
  byteSeconds: 8e-6,
  advertisingIntervalSeconds: 2.025,
  connectionIntervalSeconds: 0.3,
} as const;

/** No figure here is better than three digits. */
export const rounded = (value: number): number => Number(value.toPrecision(3));

function state(name: string, share: number, figure: Figure): StateCurrent {
  return { state: name, share: Math.min(1, share), milliamps: figure.milliamps, source: figure.source };
}

function part(name: string, states: readonly StateCurrent[], advice?: string): PartCurrent {
  const used = states.filter(({ share, milliamps }) => share * milliamps > 1e-9);
  return {
    name,
    milliamps: sum(used.map(({ share, milliamps }) => share * milliamps)),
    states: used,
    advice,
  };
}

function busShare({ graph: { board }, read }: Context, bus: string): number {
  const { byteSeconds, transferSeconds } = BUS[board.buses[bus]?.type ?? "i2c"];
  return (
    read(busMeter(board, bus, "bytes")) * byteSeconds +
    read(busMeter(board, bus, "transfers")) * transferSeconds
  );
}

function flashTransferShare({ read }: Context): number {
  return (
    read("flash.writes") * TIMING.flashWriteSeconds +
    read("flash.writtenBytes") * TIMING.flashWriteSecondsPerByte +
    read("flash.readBytes") * TIMING.flashReadSecondsPerByte
  );
}

function processor(context: Context): PartCurrent {
  const { graph, currents, read } = context;
  const computing = (read("instructions") * TIMING.cyclesPerInstruction) / TIMING.processorHertz;
  const waking = read("wakeups") * TIMING.wakeupSeconds;
  // Transfers take no time in a simulation. On a board, the bare-metal port waits for them awake.
  const waiting = flashTransferShare(context) + sum(usedBuses(graph).map((bus) => busShare(context, bus)));
  const idle = Math.max(0, 1 - computing);
  const [heaviest] = [...graph.components].sort(
    (a, b) => b.plan.instructionsPerSecond - a.plan.instructionsPerSecond,
  );
  return part(
    "processor",
    [
      state("computing", computing, currents.running),
      state("waking up and waiting for transfers", Math.min(idle, waking + waiting), currents.running),
      state("asleep", idle - waking - waiting, currents.asleep),
    ],
    waking + waiting > computing || heaviest === undefined
      ? "Read fewer samples, or raise `latency` so that it wakes less often."
      : `By the plan, ${heaviest.id} computes the most. Give its sensor a \`duty\`, or \`rest\` the sensor while it is not needed.`,
  );
}

function clocks({ meters, currents, countsUart }: Context): PartCurrent {
  const sets = metersUnder(meters, "clock.").map(([names, share]) => {
    const all = names.split("+").filter(Boolean);
    const users = all.filter((name) => name !== "crystal" && (countsUart || name !== "uart"));
    const isOnlyForUart = users.length === 0 && all.includes("uart");
    return { users, share, hasCrystal: all.includes("crystal") && !isOnlyForUart };
  });
  const held = sets.filter(({ users }) => users.length > 0);
  const shareOf = (some: typeof sets): number => sum(some.map(({ share }) => share));
  const users = [...new Set(held.flatMap((set) => set.users))].join(", ");
  return part(
    "clocks",
    [
      state(`the fast clock, for ${users}`, shareOf(held), currents.fastClock),
      state("the crystal", shareOf(sets.filter(({ hasCrystal }) => hasCrystal)), currents.crystal),
    ],
    users.includes("pdm")
      ? "The microphone holds the fast clock, so give it a `duty`."
      : users.includes("uart")
        ? "The UART holds the fast clock while a host uses it. Let the app connect only now and then."
        : undefined,
  );
}

/** A part's clock gives 99.9 Hz for 100. */
function nearest(rates: readonly number[], rate: number): number {
  return rates.reduce((best, each) => (Math.abs(each - rate) < Math.abs(best - rate) ? each : best));
}

function lowerRateAdvice({ rates }: Role, rate: number): string {
  const lower = rates.filter((each) => each < rate);
  return lower.length > 0
    ? `Lower its \`rate\` from ${rate} to ${Math.max(...lower)}, or give it a \`duty\`.`
    : "Give it a `duty`, or `rest` it while it is not needed.";
}

function sensor(
  context: Context,
  { id, sensor: { use, driver, format } }: Sensor,
  index: number,
): PartCurrent[] {
  const { graph, meters, currents, knowsLight } = context;
  const sampled = metersUnder(meters, `sensor.${index}.`);
  const on = sum(sampled.map(([, share]) => share));
  if (driver === "mic") return [part(id, [state("listening", on, currents.mic)], "Give it a `duty`.")];
  const role = use?.part.roles[use.role];
  if (use === undefined || role?.current === undefined) return [];
  const { milliamps, forEachLed, source, led } = role.current;
  const figure = (value: number): Figure => ({ milliamps: value, source: `${use.part.name}: ${source}` });
  // A part with no model reports no flashes, and is taken to flash every LED in every frame.
  const frames = sum(sampled.map(([rate, share]) => Number(rate) * share));
  const flashes = meters.get(ledMeter(graph.board, use, "flashes")) ?? frames * format.channels;
  const conversions = meters.get(ledMeter(graph.board, use, "conversions")) ?? flashes;
  const states = sampled.map(([measured, share]) => {
    const rate = nearest(role.rates, Number(measured));
    return state(
      `sampling at ${rate} Hz`,
      share,
      figure((figureFor(milliamps, rate) ?? 0) * (forEachLed ? conversions / frames : 1)),
    );
  });
  const advice = lowerRateAdvice(role, format.rate);
  const chip = part(id, [...states, state("resting", 1 - on, currents.sensorResting)], advice);
  if (led === undefined) return [chip];

  const drive = (knowsLight && meters.get(ledMeter(graph.board, use, "drive"))) || flashes;
  const averaged = Math.max(1, (led.slowestRate ?? 0) / format.rate);
  const most = averaged * format.rate * format.channels;
  const pulse = led.pulses.find(({ mostPerSecond = most }) => most <= mostPerSecond) ?? led.pulses.at(-1);
  const lit = averaged * flashes * (pulse?.microseconds ?? 0) * 1e-6;
  return [chip, part(`${id} LEDs`, [state("lit", lit, figure((led.milliamps * drive) / flashes))], advice)];
}

function buses(context: Context): PartCurrent {
  const states = usedBuses(context.graph).map((bus) =>
    state(`${bus} busy`, busShare(context, bus), context.currents.bus),
  );
  return part("buses", states, "Read fewer samples, or use SPI, which is ten times as fast as I²C.");
}

function flash(context: Context): PartCurrent {
  const { graph, currents, read } = context;
  const busy = flashTransferShare(context) + read("flash.erases") * TIMING.flashEraseSeconds;
  const hasChip = graph.board.partitions.log?.external !== undefined;
  return part(
    "flash",
    [
      state("writing, erasing and reading", busy, currents.flashBusy),
      state("awake", hasChip ? read("flash.awake") : 0, currents.flashAwake),
      state("asleep", hasChip ? 1 - read("flash.awake") : 0, currents.flashAsleep),
    ],
    "Return fewer events from the pipeline, or make their periods longer.",
  );
}

function radio({ radio, currents, read }: Context): PartCurrent {
  const every = (seconds: number): string => `every ${seconds} s`;
  const { advertisingIntervalSeconds: advertising, connectionIntervalSeconds: connection } = RADIO;
  if (radio === "off") return part("radio", []);
  if (radio === "advertising") {
    const advertises = state(
      `advertising ${every(advertising)}`,
      RADIO.advertisingEventSeconds / advertising,
      currents.radio,
    );
    return part("radio", [advertises], "Turn Bluetooth off, if a cable can fetch the events.");
  }
  const states = [
    state(
      `connection events ${every(connection)}`,
      RADIO.connectionEventSeconds / connection,
      currents.radio,
    ),
    state("sending", read("link.bytes") * RADIO.byteSeconds, currents.radio),
  ];
  return part("radio", states, "Let the app connect only now and then. The log keeps the events meanwhile.");
}

function outputs({ graph, currents, read }: Context): PartCurrent {
  const { board, components } = graph;
  const leds = board.leds
    .filter((led) => components.some(({ plan }) => plan.pins?.includes(led)))
    .map((led) => {
      const lit = read(`pin.${pinNumber(board, led)}.${board.activeHigh.includes(led) ? "high" : "low"}`);
      return state(`the LED on ${led} lit`, lit, currents.led);
    });
  const loads = usedPwm(graph).map((index) =>
    state(`PWM ${index} high`, read(`pwm.${index}`), currents.pwmLoad),
  );
  return part("outputs", [...leds, ...loads], "Keep LEDs and motors on for less time.");
}

/** The parts that draw anything, the hungriest first. */
export function currentsByPart(graph: Graph, meters: Meters, conditions: Conditions): PartCurrent[] {
  const currents = { ...USUAL_CURRENTS, ...graph.board.currents };
  const context = {
    ...conditions,
    graph,
    meters,
    currents,
    read: (name: string): number => meters.get(name) ?? 0,
  };
  return [
    ...[processor, clocks, buses, flash, radio, outputs].map((each) => each(context)),
    ...graph.sensors.flatMap((each, index) => sensor(context, each, index)),
    part("board", [state("always", 1, currents.board)]),
  ]
    .filter(({ milliamps }) => milliamps > 0)
    .sort((a, b) => b.milliamps - a.milliamps);
}

/** A user may give a sensor the name of another part, such as "radio". The two are then added. */
export function milliampsByPart(parts: readonly PartCurrent[]): Record<string, number> {
  const named = (wanted: string): number[] =>
    parts.flatMap(({ name, milliamps }) => (name === wanted ? milliamps : []));
  return Object.fromEntries(parts.map(({ name }) => [name, rounded(sum(named(name)))]));
}
