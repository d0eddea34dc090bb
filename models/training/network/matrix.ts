/** Loads multiply.c into this process. */
import { readFile } from "node:fs/promises";
import { packagePath } from "../../../host/system/paths.js";
import { loadLibrary } from "../../../sim/session/addon.js";

/** The columns of a product are a multiple of this. */
export const TILE_COLUMNS = 16;

export interface Sizes {
  readonly rows: number;
  readonly depth: number;
  readonly columns: number;
  /** The distances in `sums` and in `left` between neighbours. `right` is stored row by row. */
  readonly sumRowStep: number;
  readonly leftRowStep: number;
  readonly leftDepthStep: number;
}

/** Adds the product of `left` and `right` to `sums`. */
export type AddProduct = (sums: Float32Array, left: Float32Array, right: Float32Array, sizes: Sizes) => void;

export async function loadProduct(): Promise<AddProduct> {
  const text = await readFile(packagePath("models", "training", "network", "multiply.c"), "utf8");
  const { multiply } = (await loadLibrary([{ path: "multiply.c", text }], ["-ffp-contract=fast"])) as {
    multiply(sums: Float32Array, left: Float32Array, right: Float32Array, sizes: Uint32Array): void;
  };
  const packed = new Uint32Array(6);
  return (sums, left, right, { rows, depth, columns, sumRowStep, leftRowStep, leftDepthStep }) => {
    const fits =
      columns % TILE_COLUMNS === 0 &&
      (rows - 1) * sumRowStep + columns <= sums.length &&
      (rows - 1) * leftRowStep + (depth - 1) * leftDepthStep < left.length &&
      depth * columns <= right.length;
    if (!fits) throw new RangeError("The matrices do not have these sizes.");
    packed.set([rows, depth, columns, sumRowStep, leftRowStep, leftDepthStep]);
    multiply(sums, left, right, packed);
  };
}
