/** Checks a device description, and plans each part of it. */
import { dirname, resolve } from "node:path";
import { z } from "zod";
import { type Board, type Pin, wiredPins } from "../../boards/board.js";
import { BOARDS } from "../../boards/index.js";
import { InputError, messageOf } from "../../host/errors.js";
import { CHANNEL, MAX_SAMPLE_BYTES, PROTOCOL } from "../../host/protocol/constants.js";
import { snakeCase } from "../c/text.js";
import { withSaved } from "../task/settings.js";
import {
  burstOf,
  type ComponentKind,
  type ComponentPlan,
  ELEMENT_BYTES,
  type EnrollmentPlan,
  type EventPlan,
} from "./component.js";
import type { DeviceDefinition } from "./define.js";
import { findBoard, lackOf, PAGE_BYTES, pages } from "./find-board.js";
import type { Node } from "./node.js";
import { Problems, thrownAt } from "./problems.js";
import { isBoardSensor, SENSOR_NAMES, type SensorKind, type SensorPlan } from "./sensor.js";
import { eventsFrom, formatOf, mismatch } from "./wiring.js";

export interface Sensor {
  readonly id: string;
  readonly sensor: SensorPlan;
}

export interface Source {
  readonly from: Sensor | Component;
  readonly output: string;
}

export interface Component {
  readonly id: string;
  readonly kind: string;
  /** K in `struct aus_K` and `aus_K_step`. */
  readonly cName: string;
  /** Starts the names of its generated C. */
  readonly symbol: string;
  /** In the order of the step function's arguments. */
  readonly inputs: readonly (Source | undefined)[];
  readonly plan: ComponentPlan;
  readonly node: Node;
  /** Each path that its plan resolved, and the result. A task file embeds these files. */
  readonly resolved: ReadonlyMap<string, string>;
}

interface NamedEvents extends EventPlan {
  readonly name: string;
  readonly from: Component;
  readonly output: string;
}

export interface Graph {
  readonly name: string;
  readonly board: Board;
  readonly allow: { readonly record: boolean; readonly feed: boolean };
  /** Undefined if it is off. */
  readonly bluetooth: { readonly heartRateService: boolean } | undefined;
  readonly logBytes: number;
  readonly baud: number;
  readonly sensors: readonly Sensor[];
  /** Each comes after those that it reads from. This is the schedule. */
  readonly components: readonly Component[];
  readonly events: readonly NamedEvents[];
  /** Those of the one component that may have them. */
  readonly enrollments: (EnrollmentPlan & { readonly id: string }) | undefined;
  /** In a Session the caller supplies the samples, so sensors get no drivers. */
  readonly driverless?: boolean;
}

const RESERVED_EVENTS = [...Object.keys(CHANNEL), "link"];

export const identifier = z
  .string()
  .regex(/^[A-Za-z][\w-]{0,47}$/, 'must start with a letter, and hold up to 48 letters, digits, "-" and "_"');

const deviceOptions = z.strictObject({
  name: identifier,
  board: z.string(),
  pipeline: z.custom<() => unknown>((value) => typeof value === "function", "must be a function"),
  allow: z
    .strictObject({ record: z.boolean().default(false), feed: z.boolean().default(false) })
    .prefault({}),
  bluetooth: z
    .union(
      [z.boolean(), z.strictObject({ heartRateService: z.boolean() })],
      "must be true, false or { heartRateService }",
    )
    .default(true),
  logBytes: pages.min(2 * PAGE_BYTES).optional(),
  baud: z.literal([115_200, 250_000, 1_000_000]).default(1_000_000),
});

/** Thrown by `fail` to leave a plan, after its problem has been noted. */
class Abandoned extends Error {}

function outputOf(value: unknown): { node: Node; output: string; type?: string; sink?: true } | undefined {
  return typeof value === "object" && value !== null && "node" in value
    ? (value as { node: Node; output: string })
    : undefined;
}

/** Visits what the returned events depend on. A part with a mistake, or above one, plans as undefined. */
class Planner {
  readonly sensors: Sensor[] = [];
  readonly components: Component[] = [];
  readonly #planned = new Map<Node, Sensor | Component | undefined>();
  readonly #shareable = new Map<string, Sensor | Component>();
  readonly #ids = new Set<string>(SENSOR_NAMES);
  readonly #pins: Pin[] = [];

  constructor(
    private readonly device: string,
    private readonly board: Board,
    private readonly allow: Graph["allow"],
    private readonly problems: Problems,
  ) {}

  async plan(node: Node): Promise<Sensor | Component | undefined> {
    if (!this.#planned.has(node)) {
      const { kind } = node;
      this.#planned.set(
        node,
        "sensor" in kind ? this.#sensor(node, kind) : await this.#component(node, kind),
      );
    }
    return this.#planned.get(node);
  }

  #sensor({ options, site }: Node, kind: SensorKind<unknown>): Sensor | undefined {
    const parsed = this.problems.parse(kind.options, options, kind.name, site) as { id?: string } | undefined;
    if (parsed === undefined) return undefined;
    const { id = kind.name } = parsed;
    const lack = isBoardSensor(kind.name) && lackOf(this.board, kind.name, parsed as object);
    if (lack) this.problems.add(site, lack);
    try {
      const sensor = { id, sensor: kind.sensor(parsed, this.board) };
      const earlier = this.sensors.find((each) => each.id === id);
      if (earlier && JSON.stringify(earlier) === JSON.stringify(sensor)) return earlier;
      if (earlier && isBoardSensor(kind.name))
        throw new InputError(`there is one ${id}, and it is already used with other options.`);
      if (sensor.sensor.own) this.#claim(id, kind.name, site);
      this.#claimPins(sensor.sensor.own?.pins, site);
      this.sensors.push(sensor);
      return sensor;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return void this.problems.add(site, error.message);
    }
  }

  #claim(id: string, kind: string, site: Node["site"]): void {
    if (this.#ids.has(snakeCase(id)))
      this.problems.add(site, `the id "${id}" is already in use. Give this ${kind} an id of its own.`, "id");
    this.#ids.add(snakeCase(id));
  }

  #claimPins(pins: readonly Pin[] | undefined, site: Node["site"]): void {
    for (const pin of pins ?? []) {
      if ([...wiredPins(this.board), ...this.#pins].includes(pin))
        this.problems.add(site, `${pin} is already in use on ${this.board.name}.`);
      this.#pins.push(pin);
    }
  }

  async #inputs(node: Node, kind: ComponentKind<unknown>): Promise<(Source | undefined)[] | undefined> {
    const sources: (Source | undefined)[] = [];
    let whole = true;
    for (const [name, spec] of Object.entries(kind.inputs)) {
      const given = node.inputs[name];
      const output = outputOf(given);
      const from = output && (await this.plan(output.node));
      const source = from && { from, output: output.output };
      sources.push(source);
      if (given === undefined && spec.optional) continue;
      // A source with a mistake of its own has been reported.
      const problem = output && !source ? undefined : mismatch(spec, source, given);
      if (problem) this.problems.add(node.site, `the ${name} input takes ${problem}.`, name);
      whole &&= source !== undefined && problem === undefined;
    }
    return whole ? sources : undefined;
  }

  async #component(node: Node, kind: ComponentKind<unknown>): Promise<Component | undefined> {
    const { site } = node;
    const inputs = await this.#inputs(node, kind);
    const common = z.looseObject({ id: identifier.default(kind.name) }).prefault({});
    const { id, ...own } = this.problems.parse(common, node.options, kind.name, site) ?? {};
    const options = id === undefined ? undefined : this.problems.parse(kind.options, own, id, site);
    if (id === undefined || options === undefined || inputs === undefined) return undefined;

    const sameWork = JSON.stringify([
      id,
      kind.name,
      options,
      inputs.map((input) => [input?.from.id, input?.output]),
    ]);
    const twin = this.#shareable.get(sameWork);
    if (twin) return twin as Component;
    this.#claim(id, kind.name, site);

    const symbol = `${snakeCase(this.device)}_${snakeCase(id)}`;
    const byName = <Found>(find: (source: Source) => Found): Record<string, Found | undefined> =>
      Object.fromEntries(Object.keys(kind.inputs).map((name, at) => [name, inputs[at] && find(inputs[at])]));
    const resolved = new Map<string, string>();
    try {
      const planned = await kind.plan({
        options,
        inputs: byName(formatOf),
        triggers: byName(eventsFrom),
        allow: this.allow,
        board: this.board,
        symbol,
        resolve: (path) => {
          resolved.set(path, node.stored?.resolve(path) ?? resolve(site ? dirname(site.file) : ".", path));
          return resolved.get(path) as string;
        },
        fail: (option: string, message: string): never => {
          this.problems.add(site, message, option);
          throw new Abandoned();
        },
      });
      const plan = withSaved(planned, id, node.stored);
      if (plan.enrollments && this.components.some((earlier) => earlier.plan.enrollments))
        throw new InputError("a device has one personal(), which can hold several users and phrases.");
      const component = {
        id,
        kind: kind.name,
        cName: plan.cName ?? kind.name,
        symbol,
        inputs,
        plan,
        node,
        resolved,
      };
      this.#claimPins(plan.pins, site);
      this.components.push(component);
      if (!plan.events && !plan.settings && !plan.pins) this.#shareable.set(sameWork, component);
      return component;
    } catch (error) {
      if (error instanceof InputError) this.problems.add(site, error.message);
      else if (!(error instanceof Abandoned)) throw error;
      return undefined;
    }
  }
}

function runPipeline(pipeline: () => unknown, name: string): [string, unknown][] {
  try {
    return Object.entries(pipeline() ?? {});
  } catch (error) {
    throw new InputError(thrownAt(error, name), { cause: error });
  }
}

/** Reports every mistake in one InputError. `boardName` overrides the description's. */
export async function planDevice(definition: DeviceDefinition, boardName?: string): Promise<Graph> {
  const { site } = definition;
  const problems = new Problems();
  const options = problems.parse(deviceOptions, definition.options, "device", site);
  const pipeline = definition.options?.pipeline;
  if (typeof pipeline !== "function") await problems.throwIfAny();

  // Stand-ins let the pipeline be checked even if these options are wrong.
  const name = options?.name ?? "device";
  const ownBoard = async (): Promise<Board | undefined> =>
    options &&
    findBoard(options.board, site ? dirname(site.file) : ".").catch(
      (error: unknown) => void problems.add(site, messageOf(error), "board"),
    );
  const board =
    (await (boardName === undefined ? ownBoard() : findBoard(boardName, "."))) ?? BOARDS["xiao-sense"];
  const planner = new Planner(name, board, options?.allow ?? { record: true, feed: true }, problems);
  const returned = runPipeline(pipeline.bind(definition.options), name);
  const events: NamedEvents[] = [];
  const complain = (message: string): void => problems.add(site, message, "pipeline");
  if (returned.length === 0)
    complain("pipeline() must return its events by name: { heartRate: pulse.rate }.");
  for (const [key, value] of returned) {
    const { node, output, type, sink } = outputOf(value) ?? {};
    const from = node && (await planner.plan(node));
    if (sink) continue;
    const twin = events.find((event) => event.from === from && event.output === output);
    if (RESERVED_EVENTS.includes(key)) complain(`pipeline() returns "${key}", which is a reserved name.`);
    else if (type === undefined)
      complain(
        `pipeline() returns "${key}", which is not a component's events. To get a signal's samples, return send(signal).`,
      );
    else if (twin) complain(`pipeline() returns the same events as "${twin.name}" and as "${key}".`);
    else if (from && "plan" in from && output) {
      events.push({ name: key, from, output, ...(from.plan.events?.[output] as EventPlan) });
    }
  }

  const settingCount = planner.components.flatMap(({ plan }) => Object.keys(plan.settings ?? {})).length;
  if (settingCount > PROTOCOL.maxSettings) {
    complain(`the device has ${settingCount} settings, and the limit is ${PROTOCOL.maxSettings}.`);
  }
  const tickBytes = planner.sensors.reduce(
    (sum, { sensor: { format } }) => sum + burstOf(format) * format.channels * ELEMENT_BYTES[format.element],
    1,
  );
  if (planner.sensors.length > PROTOCOL.maxSensors || tickBytes > MAX_SAMPLE_BYTES)
    complain(
      `a device may have ${PROTOCOL.maxSensors} sensors, which give at most ${MAX_SAMPLE_BYTES} bytes in a tick.`,
    );
  const logBytes = options?.logBytes ?? board.qspi.bytes;
  if (logBytes > board.qspi.bytes) {
    problems.add(site, `${board.name} has ${board.qspi.bytes} bytes for the log.`, "logBytes");
  }
  await problems.throwIfAny();
  const { allow, baud, bluetooth: radio } = options as z.infer<typeof deviceOptions>;
  const hasRate = events.some(({ type }) => type === "heart-rate");
  const bluetooth = radio
    ? { heartRateService: hasRate && (radio === true || radio.heartRateService) }
    : undefined;
  const builtIn = SENSOR_NAMES.flatMap((id) => planner.sensors.filter((sensor) => sensor.id === id));
  const sensors = [...builtIn, ...planner.sensors.filter(({ sensor }) => sensor.own)];
  const { components } = planner;
  const [enrollments] = components.flatMap(({ id, plan }) =>
    plan.enrollments ? [{ ...plan.enrollments, id }] : [],
  );
  return { name, board, allow, bluetooth, baud, logBytes, sensors, components, events, enrollments };
}
