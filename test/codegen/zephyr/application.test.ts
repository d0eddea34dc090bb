import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { type DeviceDefinition, type DeviceOptions, defineDevice, heart, mic, ppg, spot } from "auscult";
import { simulate } from "auscult/sim";
import { expect, test } from "vitest";
import { parse } from "yaml";
import type { Board } from "../../../boards/board.js";
import { boardNames, findBoard } from "../../../codegen/device/find-board.js";
import { zephyrApplication } from "../../../codegen/emit/zephyr/application.js";
import type { ImageTarget } from "../../../codegen/emit/zephyr/features.js";
import { requireTool } from "../../../codegen/toolchain/tools.js";
import wristband from "../../../examples/wristband/device.js";
import { firmwareOf } from "../../../sim/run/firmware.js";
import { band, bandWith, pulseOf } from "../../support/band.js";
import { scratchFolder } from "../../support/command.js";
import { lacks } from "../../support/tools.js";
import { deviceProperties, textOf } from "./double.js";

const applicationOf = async (device: DeviceDefinition, board?: string, target: ImageTarget = "board") =>
  zephyrApplication(await firmwareOf(device, board), { target });

async function ownBoard(json: object | string, files: Record<string, string> = {}) {
  const folder = join(await scratchFolder(), "mine");
  mkdirSync(folder);
  const text =
    typeof json === "string" ? json : JSON.stringify({ version: 1, extends: "nrf52840-dk", ...json });
  for (const [name, content] of Object.entries({ "board.json": text, ...files }))
    writeFileSync(join(folder, name), content);
  return folder as DeviceOptions["board"];
}

const BOARDS = boardNames();

/** Stands in for the target's devicetree. It has the nodes that the board's folder names, and Zephyr's USB controller. */
function baseTree(board: Board) {
  const defined = board.overlay.match(/\w+(?=: )/g) ?? [];
  const { zephyr, pins, buses, mic, battery, debugUart, partitions } = board;
  const labels = new Set([
    ...(board.overlay.match(/(?<=&)\w+/g) ?? []),
    ...[zephyr.uart, zephyr.usbPort, partitions.log?.external, "zephyr_udc0", "flash0"],
    ...[...Object.values(buses), mic, battery, debugUart].map((each) => each?.node),
    ...pins.map(({ controller }) => controller),
  ]);
  const nodes = [...labels]
    .filter((label) => label && !defined.includes(label))
    .map((label) => `${label}: ${label} { #gpio-cells = <2>; #io-channel-cells = <1>; #pwm-cells = <3>; };`);
  return `/dts-v1/;\n/ {\n${nodes.join("\n")}\nsoc { qspi@40029000 {}; };\n};\n`;
}

/** As Zephyr's build would see it, but with a stand-in for each of Zephyr's macros. */
const preprocessed = (overlay: string) =>
  execFileSync(requireTool("cc").path, ["-E", "-P", "-undef", "-x", "assembler-with-cpp", "-"], {
    input: overlay.replace(/^#include .*/gm, ""),
    encoding: "utf8",
  }).replace(/<.*?>/g, (cells) => cells.replace(/\b[A-Z]\w+(\(.*?\))?/g, "1"));

test.for([
  ...BOARDS.map((name) => [name, "board"] as const),
  ["xiao-sense", "renode-hci"],
  ["a board with USB of its own", "board"],
] as const)("the overlay for %s passes dtc and fits the binding (%s)", async ([name, target], { skip }) => {
  skip(lacks("dtc"), "dtc is not installed");
  const board = name.includes(" ") ? await ownBoard({ cable: "usb" }) : name;
  const files = await applicationOf(wristband, board, target);
  const overlay = textOf(files, "app.overlay");
  const dtc = spawnSync("dtc", ["-Wno-unit_address_vs_reg", "-I", "dts", "-O", "dts", "-"], {
    input: baseTree(findBoard(board)) + preprocessed(overlay),
    encoding: "utf8",
  });
  expect([dtc.status, dtc.stderr]).toEqual([0, ""]);
  expect(dtc.stdout).toContain('"auscult,device"');
  const { properties } = parse(textOf(files, "firmware/ports/zephyr/dts/bindings/auscult,device.yaml"));
  const used = [...deviceProperties(overlay).keys()];
  expect(used.filter((property) => !(property in properties))).toEqual(["compatible"]);
  expect(used).toEqual(
    expect.arrayContaining(Object.keys(properties).filter((property) => properties[property].required)),
  );
});

test.for(BOARDS)("prj.conf for %s meets what the module's options depend on", async (board) => {
  const files = await applicationOf(wristband, board);
  const on = new Set(textOf(files, "prj.conf").match(/(?<=^CONFIG_)\w+(?==y)/gm)).add("SOC_NRF52840");
  const options = textOf(files, "firmware/ports/zephyr/Kconfig").split(/^(?:menu)?config /m);
  for (const name of [...on].filter((option) => option.startsWith("AUSCULT"))) {
    const definition = options.find((text) => text.startsWith(`${name}\n`)) ?? "depends on UNDEFINED";
    const needs = [...definition.matchAll(/depends on (.*)/g)].flatMap(([, list = ""]) => list.split(" && "));
    expect(
      needs.filter((need) => on.has(need.replace("!", "")) === need.startsWith("!")),
      name,
    ).toEqual([]);
  }
});

test("an application holds only what its device uses", async () => {
  const everything = (files: Awaited<ReturnType<typeof applicationOf>>) =>
    [
      ...["west.yml", "prj.conf"].map((name) => textOf(files, name)),
      textOf(files, "app.overlay").replace(/^#include.*(?=\/\* What this device uses)/ms, ""),
      ...files.map(({ path }) => path).filter((path) => !/core|device|ports/.test(path)),
    ].join("\n");
  const ear = defineDevice({
    name: "ear",
    board: "nrf52840-dk",
    bluetooth: false,
    pipeline: () => ({ phrase: spot(mic(), { model: "commands" }).phrases }),
  });
  const [listening, measuring] = [
    everything(await applicationOf(ear)),
    everything(await applicationOf(band)),
  ];
  expect(listening).not.toMatch(/CONFIG_(BT|I2C|ADC|USB)|mbedtls|&i2c|aus_heart/);
  expect(listening).toMatch(/CONFIG_AUDIO_DMIC/);
  expect(measuring).not.toMatch(/DMIC|pdm0|spot_component|aus_features/);
  expect(measuring).toMatch(/mbedtls.*HEART_RATE_SERVICE/s);
  expect(everything(await applicationOf(bandWith({ bluetooth: { heartRateService: false } })))).not.toMatch(
    /HEART_RATE/,
  );
  expect(parse(textOf(await applicationOf(ear), "west.yml")).manifest.projects).toMatchObject([
    { revision: "v4.4.0", import: { "name-allowlist": ["cmsis_6", "hal_nordic"] } },
  ]);
});

test("only the files that are named for a chip use a maker's own calls", async () => {
  const sources = (await applicationOf(band)).filter(({ path }) =>
    /ports\/zephyr\/.*\.([ch]|ld|yaml)$/.test(path),
  );
  const named = sources
    .filter(({ text }) => /nrf|nordic|soc\.h|gpio[01]/i.test(text))
    .map(({ path }) => basename(path));
  expect(named.filter((name) => !name.includes("nrf52840"))).toEqual([]);
  expect(sources.length).toBeGreaterThan(named.length);
});

test("the Heart Rate service needs a bond, unless the description opens it", async () => {
  const conf = async (bluetooth: DeviceOptions["bluetooth"] & {}) =>
    textOf(await applicationOf(bandWith({ bluetooth })), "prj.conf").match(
      /(?<=CONFIG_AUSCULT_HEART_RATE_)\w+/g,
    );
  expect(await conf(true)).toEqual(["SERVICE"]);
  expect(await conf({ heartRateService: true })).toEqual(["SERVICE"]);
  expect(await conf({ heartRateService: "open" })).toEqual(["SERVICE", "OPEN"]);
});

test("a board of the user's own is one folder, and runs in Renode", async () => {
  const board = await ownBoard(
    { mic: null, ppg: { bus: 1, address: 87, scl: "P1.02", sda: "P1.03" } },
    { "zephyr.overlay": "/* mine */", "zephyr.conf": "CONFIG_MINE=y" },
  );
  const files = await applicationOf(bandWith({ board }));
  expect(textOf(files, "app.overlay")).toMatch(/TWIM_SCL, 1, 2.*\/\* mine \*\/.*&i2c1 \{\s+status/s);
  expect(textOf(files, "prj.conf")).toContain("CONFIG_MINE=y");
  const pulse = await pulseOf(8);
  expect((await simulate(bandWith({ board }), { on: "renode", ppg: pulse })).timeline).toEqual(
    (await simulate(band, { ppg: pulse })).timeline,
  );
});

const SENSOR = { bus: 0, address: 87, scl: "P0.27", sda: "P0.26" };

test.for([
  [{ ppg: null }, /application\.test\.ts:\d+: mine has no ppg\./],
  [{ ppg: { ...SENSOR, rates: [25, 50] } }, /:\d+: the ppg of mine runs at 25 or 50 Hz, not 100\./],
  [{ ppg: { ...SENSOR, leds: ["red", "ir"] } }, /the ppg of mine has no green LED/],
  [
    { uart: { tx: "P0.32", rx: "P0.08" } },
    /board\.json: P0\.32 is not a pin of mine, which has P0\.00 to P0\.31, P1\.00 to P1\.15/,
  ],
  [{ uart: { tx: "P0.01", rx: "P0.08" } }, /P0\.01 .* uses that one for the 32 kHz crystal/],
  [{ buttons: ["P0.18"] }, /uses that one for reset/],
  [{ uart: { tx: "P0.30", rx: "P0.08" } }, /board\.json: P0\.30 has two uses/],
  [{ ppg: { ...SENSOR, address: 106 } }, /board\.json: sensors on one bus need/],
  [{ settingsAddress: 0x80000 }, /board\.json: the firmware's flash must end/],
  [{ zephyr: { target: "a)\nmessage(", logFlash: "b" } }, /must be a Zephyr board target/],
  [{ zephyr: { target: "nrf54l15dk/nrf54l15/cpuapp", logFlash: "b" } }, /version 1 is for the nrf52840, but/],
  [{ zephyr: { target: "nrf54l15dk_nrf54l15_cpuapp", logFlash: "b" } }, /version 1 is for the nrf52840, but/],
  [{ zephyr: { target: "thingy53//cpuapp", logFlash: "b" } }, /version 1 is for the nrf52840, but/],
  [
    { version: 2, zephyr: { target: "nrf54l15dk/nrf54l15/cpuapp" } },
    /the overlay of nrf52840-dk is for nrf52840dk/,
  ],
  [{ version: 3 }, /board\.version is 3/],
  [{ version: 2, extends: "dk" }, /board\.extends is "dk", but must be one of/],
  [{ version: 2, extends: undefined }, /board\.json: board\.zephyr is missing/],
  [{ version: 2, pins: { PA: "gpioa" } }, /board\.pins\.PA .* must end in a number/],
  [{ version: 2, pins: { "PA0-15": "gpioa" } }, /`pins` must be P0\.00-31/],
  [{ version: 2, mic: { node: "a>; b" } }, /must be a devicetree label/],
  [{ version: 2, buses: {} }, /the part ppg is on i2c0, which `buses` does not have/],
  [{ cabel: "usb" }, /Did you mean "cable"/],
  ["{ version: 1 }", /board\.json: .*JSON/],
] as const)("what a board lacks or gets wrong is an error at generation: %j", async ([json, message]) => {
  const device = defineDevice({
    name: "a",
    board: await ownBoard(json),
    pipeline: () => ({ rate: heart(ppg()).rate }),
  });
  await expect(firmwareOf(device)).rejects.toThrow(message);
});

test("a board's parts may keep their usual addresses, and a faulty board gives only its own error", async () => {
  const pipeline = () => ({ rate: heart(ppg({ part: "finger" })).rate });
  const withParts = async (finger: object) => {
    const parts = { finger, imu: { part: "lis2dw12", bus: "i2c0" } };
    return firmwareOf(defineDevice({ name: "a", board: await ownBoard({ version: 2, parts }), pipeline }));
  };
  const { graph } = await withParts({ part: "maxm86161", bus: "i2c0" });
  expect(graph.sensors[0]?.sensor.use?.address).toBe(0x62);
  await expect(withParts({ part: "maxm86161", bus: "i2c7" })).rejects.toThrow(/^[^\n]*does not have\.$/);
});
