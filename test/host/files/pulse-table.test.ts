import { describe, expect, test } from "vitest";
import { openPulseFile } from "../../../host/files/pulse.js";
import { seededRandom } from "../../../sim/board/random.js";
import { PPG_FULL_SCALE, syntheticPulse } from "../../support/synthetic-pulse.js";
import { collect, correlation, fuzz, saved } from "./support.js";

const PPG = { rate: 100, channels: 1 };
const ACCEL = { rate: 52, countsPerG: 4096 };

async function read(content: string | Uint8Array, rate?: number) {
  const file = await openPulseFile(saved("pulse.csv", content), { rate });
  return {
    ppg: file.hasPpg ? await collect(file.ppg(PPG)) : [],
    accel: file.hasAcceleration ? await collect(file.accel(ACCEL)) : [],
  };
}

const wave = (time: number) => Math.sin(7.3 * time) + 0.4 * Math.sin(14.6 * time + 1);
const WAVE = Array.from({ length: 1200 }, (_, at) => wave(at / 100));

/** Twelve seconds of rows. */
function table(header: string, rate: number, row: (time: number, index: number) => unknown[]) {
  const rows = Array.from({ length: Math.round(12 * rate) }, (_, index) =>
    row(index / rate, index).join(","),
  );
  return [header, ...rows, ""].join("\n");
}

const CLEAN = [...syntheticPulse({ seconds: 12, cadence: 110 }).csv(125)].join("");

describe("the same table saved another way", () => {
  const [header, ...rows] = CLEAN.trimEnd().split("\n");
  const renamed = (names: string) => CLEAN.replace(header, names);

  test.each(
    Object.entries({
      "Windows line ends and a byte order mark": `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`,
      "carriage returns alone": CLEAN.replaceAll("\n", "\r"),
      tabs: CLEAN.replaceAll(",", "\t"),
      "every row twice": CLEAN.replace(/^\d.*\n/gm, "$&$&"),
      "a few rows twice": CLEAN.replace(/^\d+\.2.*\n/gm, "$&$&"),
      "a packet sent again": [header, ...rows.toSpliced(700, 0, ...rows.slice(690, 700))].join("\n"),
      "notes that span lines": [`${header},note`, ...rows.map((row) => `${row},"a,\n""b"""`)].join("\n"),
      "notes with stray quotes": [
        `${header},note`,
        ...rows.map((row, at) => `${row},${['"so" tired', '"a', "b"][at % 7] ?? ""}`),
      ].join("\n"),
      "semicolons and decimal commas": CLEAN.replaceAll(",", ";").replaceAll(".", ","),
      "quoted cells with decimal commas": CLEAN.replace(/[^,\n]+/g, (cell) => `"${cell.replace(".", ",")}"`),
      "grouped thousands": CLEAN.replace(/,(\d{3})(\d{3}),/g, ',"$1,$2",'),
      "aligned with spaces": CLEAN.replaceAll(",", "   "),
      "a title, empty rows and a footer": `Run of 3 May 2024\n\n${CLEAN.replace("\n1,", "\n\n,,,,\n1,")}End of log\n`,
      "the header as a comment": `# ${CLEAN}`,
      "the header repeated": CLEAN.replace("\n2,", `\n${header}\n2,`),
      "a row of units": renamed("time,ppg,ax,ay,az\n(s),(counts),(g),(g),(g)"),
      "other names": renamed("Elapsed Time (s),PLETH,AccelX,AccelY,AccelZ"),
      "an index and a label": [`,${header},note`, ...rows.map((row, at) => `${at},${row},walk`)].join("\n"),
    }),
  )("%s", async (_, content) => {
    expect(await read(content)).toEqual(await read(CLEAN));
  });
});

describe("time", () => {
  const start = Date.UTC(2024, 11, 31, 23, 59, 55);
  const iso = (time: number) => new Date(start + Math.round(1000 * time)).toISOString();
  const random = seededRandom(1);

  test.each<[string, number, (time: number, index: number) => unknown]>([
    ["seconds at 25 Hz", 25, (time) => time],
    ["seconds rounded to milliseconds at 256 Hz", 256, (time) => time.toFixed(3)],
    ["seconds rounded coarser than the period", 500, (time) => time.toFixed(2)],
    ["milliseconds since 1970", 64, (time) => Math.round(start + 1000 * time)],
    ["microseconds", 117, (time) => Math.round(1e6 * time)],
    ["nanoseconds since 1970", 55, (time) => 1e6 * start + 1e9 * time],
    ["dates across a new year", 100, iso],
    ["times of day across midnight", 100, (time) => iso(time).slice(11, -1)],
    ["one stamp for each packet of 20", 100, (_, index) => 200 * Math.floor(index / 20)],
    ["bursts of 10, stamped as they arrive", 50, (_, index) => 200 * Math.floor(index / 10) + (index % 10)],
    ["whole seconds only", 100, (time) => iso(time).slice(0, 19)],
    ["stamps that are up to a period late", 30, (time) => Math.round(1000 * time + 33 * random())],
  ])("%s", async (_, rate, stamp) => {
    const { ppg } = await read(
      table("timestamp,ppg", rate, (time, index) => [stamp(time, index), wave(time)]),
    );
    expect(Math.abs(ppg.length - 1200)).toBeLessThanOrEqual(4);
    expect(correlation(ppg, WAVE)).toBeGreaterThan(0.98);
  });

  test("the rate may be given, or stated above the samples", async () => {
    const column = table("", 50, (time) => [wave(time).toFixed(4)]);
    const { ppg } = await read(column, 50);
    expect(correlation(ppg, WAVE)).toBeGreaterThan(0.9999);
    expect((await read(`# Sampling rate: 50 Hz\n${column}`)).ppg).toEqual(ppg);
    expect((await read(`1646059181.00\n50.000000${column}`)).ppg).toEqual(ppg);
    expect((await read(`ppg${column.replaceAll(".", ",")}`, 50)).ppg).toEqual(ppg);
  });

  test("a given rate overrides timestamps", async () => {
    expect((await read(CLEAN, 250)).ppg).toHaveLength(600);
  });

  test("a short gap is bridged and a long one is marked, and neither shifts what follows", async () => {
    const rows = table("time,ppg", 100, (time) => [time, wave(time)]).split("\n");
    const { ppg } = await read(
      rows.filter((_, at) => (at < 200 || at > 203) && (at < 600 || at > 800)).join("\n"),
    );
    expect(correlation(ppg.slice(190, 210), WAVE.slice(190))).toBeGreaterThan(0.999);
    expect([ppg.indexOf(-1), ppg.lastIndexOf(-1), new Set(ppg.slice(599, 800)).size]).toEqual([599, 799, 1]);
    expect(correlation(ppg.slice(800), WAVE.slice(800))).toBeGreaterThan(0.9999);
  });

  test("sensors at different rates may share a table", async () => {
    const row = (time: number, index: number) => [
      time,
      wave(time),
      ...(index % 4 ? ["", "", ""] : [0, 0, 1]),
    ];
    const { ppg, accel } = await read(table("time,ppg,ax,ay,az", 100, row));
    expect([ppg.length, accel.length / 3, accel.at(-1)]).toEqual([1200, 624, 4096]);
  });

  test("cutting a file anywhere changes only the last 0.15 s before the cut", async () => {
    const whole = await read(CLEAN);
    for (let end = CLEAN.length >> 1; end < CLEAN.length; end += 2503) {
      const cut = await read(CLEAN.slice(0, end));
      expect(cut.ppg.slice(0, -15)).toEqual(whole.ppg.slice(0, cut.ppg.length - 15));
      expect(cut.accel.slice(0, -24)).toEqual(whole.accel.slice(0, cut.accel.length - 24));
    }
  });
});

describe("counts", () => {
  test("a sensor's own counts at the device's rate pass unchanged", async () => {
    const counts = WAVE.map((value) => Math.round(90_000 + 700 * value));
    expect((await read(table("time,ir", 100, (time, index) => [time, counts[index]]))).ppg).toEqual(counts);
  });

  test.each([
    [1e-9, 0],
    [300, -5e6],
    [1e7, 0],
  ])("a pulse of size %d at level %d fits with fine steps", async (size, level) => {
    const { ppg } = await read(table("time,ppg", 100, (time) => [time, level + size * wave(time)]));
    expect(correlation(ppg, WAVE)).toBeGreaterThan(0.99999);
  });

  test.each([1e-4, 1e4])("a signal that changes size by %d is followed", async (factor) => {
    const rows = Array.from({ length: 2400 }, (_, at) => WAVE[at % 1200] * (at < 500 ? 1 : factor));
    const { ppg } = await read(rows.join("\n"), 100);
    expect(ppg.every((count) => count >= 0 && count <= PPG_FULL_SCALE)).toBe(true);
    expect(correlation(ppg.slice(1500), WAVE.slice(300))).toBeGreaterThan(0.9999);
  });

  test("hum above the new rate does not fold into the pulse's band", async () => {
    const hum = (time: number) => Math.sin(2 * Math.PI * 98.5 * time);
    const { ppg } = await read(table("time,ppg", 500, (time) => [time, wave(time) + 3 * hum(time)]));
    expect(correlation(ppg.slice(5), WAVE.slice(5, -5))).toBeGreaterThan(0.999);
  });

  test("green is preferred, unless it is switched off", async () => {
    const lights = (green: (time: number) => number) =>
      read(table("time,red,green,ambient", 100, (time) => [time, -wave(time), green(time), time % 1]));
    expect(correlation((await lights(wave)).ppg, WAVE)).toBeCloseTo(1);
    expect(correlation((await lights(() => 0)).ppg, WAVE)).toBeCloseTo(-1);
  });

  test("each LED gets the column of its colour", async () => {
    const path = saved("leds.csv", "IR,Red,ambient\n170000,150000,9\n170004,150002,8\n");
    const counts = async (...leds: string[]) =>
      collect((await openPulseFile(path, { rate: 100, leds })).ppg({ rate: 100, channels: leds.length }));
    expect(await counts("red", "ir")).toEqual([150_000, 170_000, 150_002, 170_004]);
    expect(await counts("red")).toEqual([150_000, 150_002]);
    expect(await counts("green")).toEqual([170_000, 170_004]);
    await expect(counts("green", "ir")).rejects.toThrow(
      `no column for the device's green LED, only "IR", "Red"`,
    );
  });

  test.each([
    ["Red,IR", true],
    ["redValue,irValue", true],
    ["RedLED,IRValue", true],
    ["PPG_R,PPG_IR", true],
    ["PPGRED,PPGIR", true],
    ["660nm,940nm", true],
    ["ppg_660,ppg_880", true],
    ["red,infra-red", true],
    ["ppg1,ppg2", false],
    ["green,ir", false],
    ["ppg,infra-red", false],
    ["ambient red,ir", false],
  ])("are %s red and infrared? %s", async (names, isPair) => {
    const path = saved("pair.csv", `${names}\n${"150000,170000\n150002,170004\n".repeat(2)}`);
    const file = await openPulseFile(path, { rate: 100 });
    const first = file.hasOximetry && (await collect(file.oximetry({ rate: 100, channels: 2 }))).slice(0, 2);
    expect(first).toEqual(isPair && [150_000, 170_000]);
  });

  test.each(["m/s^2", "m/s²", "m·s⁻²"])(
    "acceleration with no gravity is read in %s, as its columns say",
    async (unit) => {
      const { accel } = await read(
        table(`t,x (${unit}),y (${unit}),z (${unit})`, 52, (time) => [time, 9.80665 * wave(time), 0, 0]),
      );
      expect(accel[30]).toBe(Math.round(4096 * wave(10 / 52)));
    },
  );

  test("channels are averaged for a device with one, and kept for a device with more", async () => {
    const file = await openPulseFile(saved("two.csv", "ppg1,ppg2\n50000,60000\n50002,60004\n"), {
      rate: 100,
    });
    expect(await collect(file.ppg(PPG))).toEqual([55_000, 55_003]);
    expect(await collect(file.ppg({ rate: 100, channels: 2 }))).toEqual([50_000, 60_000, 50_002, 60_004]);
  });

  test.each([
    ["x,y,z", 1],
    ["acc_x,acc_y,acc_z", 9.80665],
    ["X [mg],Y [mg],Z [mg]", 1000],
    ["ax,ay,az", 16_384],
  ])("acceleration in columns %s with 1 g as %d", async (names, g) => {
    const { accel } = await read(table(`t,${names}`, 50, (time) => [time, 0, -0.6 * g, 0.8 * g]));
    expect(accel.slice(30, 33)).toEqual([0, -2458, 3277]);
  });
});

test.each([
  ["the file is empty", "\n"],
  ["it holds no rows of numbers", "time,ppg\n"],
  ["it is not a file of samples in a known format", "PK\x03\x04\0\0\0\x08\0\n"],
  [
    "it is not a file of samples in a known format (CSV or other text, JSON, EDF, WFDB, FIT, MCAP). If it is text in UTF-16, as Excel's Unicode Text is, save it as UTF-8",
    Buffer.from(`\ufeff${CLEAN}`, "utf16le"),
  ],
  ['column "heart_rate" is a heart rate, not a pulse wave', "time,heart_rate\n0,75\n1,75\n2,76\n"],
  ['column "HR" is a heart rate', "time,HR\n10:00:00,75\n10:00:01,75\n10:00:02,76\n"],
  [
    "its acceleration has no gravity in it, so its unit cannot be told",
    table("t,x,y,z", 50, (time) => [time, 3 * wave(time), wave(time + 1), 0]),
  ],
  ["every row is there twice", `# fs 50\n${WAVE.map((value) => `${value}\n${value}\n`).join("")}`],
  ['line 5: "x" in column "ppg"', 'time,ppg,note\n0,1,"a\nb"\n0.01,2,\n0.02,x,\n0.03,3,\n'],
  ["it has no timestamps and states no rate. Pass the sample rate with --rate", "530\n518\n506\n"],
  ['column "time" only counts the rows. Pass the sample rate', "time,ppg\n0,5\n1,6\n2,7\n3,6\n"],
  ['column "time_s" gives a sample rate outside 8 to 5000 Hz', "time_s,ppg\n0,5\n1,6\n2,7\n3,6\n"],
  ['the times in column "time" do not rise', "time,ppg\n0.03,5\n0.02,6\n0.01,7\n"],
  ['none of its columns ("time", "a", "c") is known to be PPG', "time,a,c\n0,1,2\n0.01,2,3\n"],
  ["its 3 columns have no names", "1,2,3\n4,5,6\n"],
  ["it holds intervals between beats", "RR (ms)\n812\n790\n"],
  ['line 252: "12x" in column "ppg" is not a usable number', CLEAN.replace(/\n2,\d+/, "\n2,12x")],
  ["it holds intervals between beats", "1646059181.0, IBI\n14.57,0.92\n15.56,0.98\n16.57,1.01\n"],
  ['line 2: "0.097 g" in column "ax"', CLEAN.replace(/\n([\d.]+,\d+),[^,]+/g, "\n$1,0.097 g")],
  ["line 1502: the time goes back by 12 s", CLEAN + CLEAN.slice(CLEAN.indexOf("\n") + 1)],
  ["line 252: the time jumps ahead by more than a day", CLEAN.replace("\n2,", "\n2e9,")],
  ["it is not a table of samples: a line has over 65536 characters", "1".repeat(200_000)],
])("says that %s", async (cause, content) => {
  await expect(read(content)).rejects.toThrow(`pulse.csv: ${cause}`);
});

test.each([",,", "0.1,,1", "NaN,NaN,NaN", ",0.2,"])(
  "PPG is read though its acceleration is %j",
  async (axes) => {
    const rows = WAVE.map((value, at) => `${at / 100},${value},${axes}\n`);
    const file = await openPulseFile(saved("empty.csv", `time,ppg,ax,ay,az\n${rows.join("")}`));
    expect(file.hasAcceleration).toBe(false);
    expect(correlation(await collect(file.ppg({ rate: 100, channels: 1 })), WAVE)).toBeGreaterThan(0.9999);
  },
);

test("a missing file, a wrong rate and a missing sensor are named", async () => {
  await expect(openPulseFile("nowhere.csv")).rejects.toThrow("nowhere.csv: no such file");
  await expect(read(CLEAN, Number.NaN)).rejects.toThrow("the rate must be 8 to 5000 Hz");
  const file = await openPulseFile(saved("light.csv", "ppg\n1\n2\n"), { rate: 100 });
  expect(() => file.accel(ACCEL)).toThrow("light.csv: it holds no acceleration");
});

test("damage never causes a crash", () =>
  fuzz("damaged.csv", Buffer.from(CLEAN.slice(0, 3000)), async (path) => {
    const file = await openPulseFile(path);
    // A damaged timestamp can stand for hours of samples.
    for await (const block of file.ppg({ rate: 25, channels: 1 }))
      expect(block[0]).toBeLessThanOrEqual(PPG_FULL_SCALE);
    for await (const _ of file.accel(ACCEL)) break;
  }));
