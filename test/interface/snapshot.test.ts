/**
 * Holds what the user docs show to the files in released/. A line there may go or change only as
 * docs/interface.md allows. `npm run interface` writes the files again.
 */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as describing from "auscult";
import { expect, test } from "vitest";
import { clientSource } from "../../codegen/emit/client.js";
import { generateFirmware } from "../../codegen/emit/firmware.js";
import { EVENT_TYPES, type FieldSpec } from "../../host/protocol/events.js";
import { packagePath } from "../../host/system/paths.js";
import { firmwareOf } from "../../sim/run/firmware.js";
import { wristband } from "../support/band.js";
import { auscult, scratchFolder } from "../support/command.js";
import { idleProgram, nameOf, withDescendants } from "../support/program.js";
import { deviceFor, NOT_COMPONENTS, USES } from "./components.js";
import { documentedExports, documentedMatchers, needlessExports } from "./exports.js";

const expectReleased = (name: string, lines: string[]) =>
  expect(`${lines.join("\n")}\n`).toMatchFileSnapshot(`released/${name}`);

const withoutComments = (source: string) =>
  source
    .replace(/ *\/\*.*?\*\//gs, "")
    .split("\n")
    .filter((line) => !/^\s*(\/\/|$)/.test(line));

const brief = (facts: object) =>
  Object.entries(facts)
    .flatMap(([name, value]) => (value === undefined ? [] : [`${name}=${JSON.stringify(value)}`]))
    .join(" ");

test("the documented exports, with their documented members", async () => {
  await expectReleased("typescript.txt", documentedExports());
});

test("an entry point exports only what the docs show, and the types that it needs", () => {
  expect(needlessExports()).toEqual([]);
});

test("the vitest matchers, and a generated client", async () => {
  const client = clientSource((await firmwareOf(wristband.device)).description).text;
  // The imports and the contract's value are private to the client.
  const declarations = withoutComments(client.replace(/^import .*?$|^(export )?const .*?^\S.*?$/gms, ""));
  await expectReleased("client.txt", [...documentedMatchers(), ...declarations]);
});

test("the commands, with their arguments and flags", async () => {
  const lines = withDescendants(idleProgram()).flatMap((command) => [
    `${nameOf(command)} ${command.registeredArguments.map((each) => `${each.required ? "" : "?"}${each.argChoices?.join("|") ?? each.name()}${each.variadic ? "..." : ""}`).join(" ")}`.trim(),
    ...command.options.map(({ flags, argChoices, defaultValue, mandatory }) =>
      `  ${flags} ${brief({ choices: argChoices, default: defaultValue, required: mandatory || undefined })}`.trimEnd(),
    ),
  ]);
  await expectReleased("commands.txt", lines);
});

test("the events' fields, in their order on the wire", async () => {
  const lines = Object.entries(EVENT_TYPES).flatMap(([type, fields]) => [
    type,
    ...Object.entries<FieldSpec>(fields).map(
      ([name, spec]) => `  ${name} ${brief({ ...spec, help: undefined })}`,
    ),
  ]);
  await expectReleased("events.txt", lines);
});

test("each component's events and settings", async () => {
  expect(Object.keys(USES)).toEqual(
    Object.keys(describing)
      .filter((name) => !NOT_COMPONENTS.test(name))
      .sort(),
  );
  const lines = [];
  for (const [component, use] of Object.entries(USES)) {
    const { events, settings } = (await generateFirmware(deviceFor(use))).description;
    lines.push(
      component,
      ...events
        .filter(({ type }) => !["gap", "reboot", "low-battery", "sample-count"].includes(type))
        .map(({ name, type }) => `  event ${name}: ${type}`),
      ...settings
        .filter(({ name }) => !name.startsWith("source"))
        .map(({ name, key: _, help: __, ...facts }) => `  setting ${name} ${brief(facts)}`),
    );
  }
  await expectReleased("components.txt", lines);
});

/** The members that the headers and docs/c-api.md make public, in structs that also have private ones. */
const PUBLIC_MEMBERS: [struct: RegExp, members: string[]][] = [
  [/^aus_memory_stream$/, ["stream", "position"]],
  [/^aus_\w+_stream$/, ["stream"]],
  [/^aus_\w+_memory$/, []],
  [/^aus_event_type$/, ["name"]],
  [/^aus_event$/, ["type", "time_us", "fields"]],
];

/** One line for each declaration and each macro with a value. Private members and a model's layout are left out. */
function publicDeclarations(header: string): string[] {
  const lines = withoutComments(header.replace(/#ifdef __cplusplus.*?#endif/gs, ""));
  const macros = lines.flatMap((line) => /^#define (\w+) \S/.exec(line)?.[1] ?? []);
  const code = lines
    .filter((line) => !line.startsWith("#"))
    .join(" ")
    .replace(/\s+/g, " ");
  const declarations = (code.match(/[^;{]+(\{.*?\})?;/g) ?? []).map((declaration) =>
    declaration.trim().replace(/^struct (\w+) \{(.*)\}/, (_, name: string, body: string) => {
      const kept = PUBLIC_MEMBERS.find(([struct]) => struct.test(name))?.[1];
      const members = body
        .match(/[^;]+;/g)
        .filter((member) => member !== " char unused;" && (kept?.includes(/(\w*);/.exec(member)[1]) ?? true));
      return `struct ${name} {${members.join("")} }`;
    }),
  );
  return [
    ...macros.map((name) => `#define ${name}`),
    ...declarations.filter((each) => !/^struct \w+;$/.test(each)),
  ];
}

test("the public C headers", async () => {
  const folder = await scratchFolder();
  await auscult("save", "commands", "--format", "source", "--out", join(folder, "task"));
  await auscult(
    "save",
    packagePath("test", "support", "components", "fall.tflite"),
    "--format",
    "source",
    "--out",
    join(folder, "fall.c"),
  );
  const headers = [
    ...["session", "status", "stream", "stream_wav", "version"].map((name) =>
      packagePath("firmware", "session", `aus_${name}.h`),
    ),
    packagePath("firmware", "core", "aus_event_types.h"),
    packagePath("firmware", "ports", "desktop", "aus_stream_desktop.h"),
    join(folder, "task", "commands_session.h"),
    join(folder, "fall.h"),
  ];
  const lines = headers.flatMap((path) => [
    `// ${path.split("/").at(-1)}`,
    ...publicDeclarations(readFileSync(path, "utf8")),
  ]);
  await expectReleased("headers.txt", lines);
});
