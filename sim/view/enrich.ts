/** Adds what takes a compiler, once the page is up: the linker's sizes, and a recording's scores. */
import { recallBuild } from "../../codegen/builds.js";
import type { Firmware } from "../../codegen/firmware.js";
import { InputError, messageOf } from "../../host/errors.js";
import { describedCosts } from "../../host/view/outline.js";
import { RecordedSource } from "../../host/view/recorded.js";
import type { ViewSource } from "../../host/view/source.js";
import { firmwareOf } from "../source.js";
import { addLinkedCosts } from "./costs.js";
import { rescore } from "./rescore.js";

/**
 * Loading a device.ts runs it. So only the user's word, or this computer's own note of a build, can name one:
 * never a path inside a recording.
 */
async function firmwareBehind({ description }: ViewSource, named: string | undefined): Promise<Firmware> {
  const path = named ?? (await recallBuild(description.build, "source"));
  if (path === undefined)
    throw new InputError(
      `build ${description.build} was not made on this computer. Name its device.ts with --device`,
    );
  const firmware = await firmwareOf(path);
  if (firmware.description.build === description.build) return firmware;
  throw new InputError(
    `${path} is now build ${firmware.description.build}, and this is ${description.build}`,
  );
}

/** It never rejects: the page says what could not be had. */
export async function enrich(
  source: ViewSource,
  device: Firmware | string | undefined,
  signal: AbortSignal,
): Promise<void> {
  const { description } = source;
  const causeOf = (error: unknown): string => messageOf(error).replace(/\.?$/, ".");
  const firmware = typeof device === "object" ? Promise.resolve(device) : firmwareBehind(source, device);
  const costs = firmware
    .then((found) => addLinkedCosts(source, found))
    .catch((error: unknown) => {
      const stated = describedCosts(description);
      const note = `${stated.note} Here, ${causeOf(error)}`;
      if (description.pipeline) source.costs = { ...stated, build: description.build, note };
    });
  if (source instanceof RecordedSource && description.pipeline?.some(({ gauges }) => gauges)) {
    await firmware
      .then((found) => rescore(source, found, signal))
      .catch((error: unknown) => {
        source.noScores = `Only the phrases' own scores are shown. The rest need the firmware, and ${causeOf(error)}`;
      });
  }
  await costs;
}
