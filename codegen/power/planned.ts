/** Predicts the meters from a device's plan, for what no simulation has measured. */
import { sum } from "../../host/common/lists.js";
import { TICK_HZ } from "../../host/protocol/constants.js";
import type { Graph, Sensor } from "../device/graph.js";
import { busOf } from "../device/sensor.js";
import type { Rtos } from "../emit/firmware.js";
import { currentsByPart, type PartCurrent } from "./currents.js";
import { typicalLogBytesPerSecond, typicalLogWritesPerSecond } from "./log-hours.js";
import { busMeter, ledMeter, type Meters } from "./meters.js";

/** The schedule. */
const INSTRUCTIONS_PER_TICK = 600;
/** The main loop, the drivers and the link. */
const INSTRUCTIONS_PER_WAKEUP = 3000;
/** A poll reads the FIFO's level, and then its samples. */
const TRANSFERS_PER_POLL = 2;
const BYTES_PER_REGISTER_READ = 3;
const ERASE_BYTES = 4096;

const shareOn = ({ sensor: { duty } }: Sensor): number => (duty ? duty.on / duty.every : 1);

/** The share of its sensor's frames in which an LED flashes, by the duty of the `leds` that take it. */
function shareLit({ components, description }: Graph, sensor: Sensor, led: string): number {
  const initial = (name: string): number =>
    Number(description.settings.find((each) => each.name === name)?.initial);
  const shares = components
    .filter(({ plan, inputs }) => inputs[0]?.from === sensor && plan.leds?.some((each) => each === led))
    .map(({ id }) => Math.min(1, initial(`${id}.dutyOn`) / initial(`${id}.dutyEvery`)));
  return shares.length > 0 ? Math.max(...shares) : 1;
}

export function plannedInstructions({ components }: Graph, wakeups: number): number {
  return components.reduce(
    (sum, { plan }) => sum + plan.instructionsPerSecond,
    TICK_HZ * INSTRUCTIONS_PER_TICK + wakeups * INSTRUCTIONS_PER_WAKEUP,
  );
}

export function plannedMeters(graph: Graph): Meters {
  const { board, sensors, memory } = graph;
  const meters = new Map<string, number>();
  const add = (name: string, amount: number): unknown => meters.set(name, (meters.get(name) ?? 0) + amount);
  const polls = 1000 / memory.batchMs;
  add("wakeups", polls);
  for (const [index, each] of sensors.entries()) {
    const { format, driver, burstFrames, use } = each.sensor;
    const bus = busOf(each.sensor);
    const on = shareOn(each);
    add(`sensor.${index}.${format.rate}`, on);
    if (driver === "mic") {
      add("clock.crystal+pdm", on);
      add("wakeups", (on * format.rate) / burstFrames);
    }
    if (use?.chosen.leds) {
      const lit = sum(use.chosen.leds.map((led) => shareLit(graph, each, led)));
      add(ledMeter(board, use, "flashes"), on * format.rate * lit);
    }
    if (bus === undefined || !Object.hasOwn(board.buses, bus)) continue;
    const transfers = on * Math.min(polls, format.rate) * TRANSFERS_PER_POLL;
    const sampleBytes = on * format.rate * format.channels * Math.ceil((format.bits ?? 16) / 8);
    add(busMeter(board, bus, "transfers"), transfers);
    add(busMeter(board, bus, "bytes"), sampleBytes + transfers * BYTES_PER_REGISTER_READ);
  }
  if (graph.logBytes > 0) {
    add("flash.writes", typicalLogWritesPerSecond(graph));
    add("flash.writtenBytes", typicalLogBytesPerSecond(graph));
    add("flash.erases", typicalLogBytesPerSecond(graph) / ERASE_BYTES);
  }
  add("instructions", plannedInstructions(graph, meters.get("wakeups") ?? 0));
  return meters;
}

/** With no host near. The bare-metal port has no radio. */
export function plannedCurrents(graph: Graph, rtos: Rtos): PartCurrent[] {
  const radio = rtos === "zephyr" && graph.bluetooth ? "advertising" : "off";
  return currentsByPart(graph, plannedMeters(graph), { radio, countsUart: true, knowsLight: false });
}
