/** What every kind of training is asked for, and where its results go. */
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { InputError } from "../../host/common/errors.js";
import { checkOutput, type ForceOption } from "../../host/system/output.js";
import { CARD_MARK } from "./card.js";

export const EFFORTS = { trial: 0.05, quick: 0.4, normal: 1, thorough: 3 } as const;

export interface Request extends ForceOption {
  readonly negatives?: readonly string[] | undefined;
  readonly noise?: readonly string[] | undefined;
  readonly effort: keyof typeof EFFORTS;
  /** A folder, or NAME.tflite with the rest beside it. */
  readonly out: string;
}

export interface ModelFiles {
  readonly model: string;
  readonly manifest: string;
  readonly card: string;
}

/** `force` replaces an earlier model, but nothing else. */
export async function placesFor({ out, force }: Request): Promise<ModelFiles> {
  const stem = out.replace(/\.tflite$/, "");
  const places =
    stem === out
      ? {
          model: join(out, "model.tflite"),
          manifest: join(out, "manifest.json"),
          card: join(out, "README.md"),
        }
      : { model: out, manifest: `${stem}.json`, card: `${stem}.md` };
  const isOurs = (await readFile(places.card, "utf8").catch(() => "")).includes(CARD_MARK);
  const taken = Object.values(places).find((path) => existsSync(path));
  if (taken && !isOurs) throw new InputError(`${taken}: it would be overwritten. Choose another --out.`);
  for (const path of Object.values(places)) checkOutput(path, { force, makesFolders: true });
  return places;
}
