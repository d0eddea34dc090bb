/** The cells of a quantised LSTM, on the kernel of aus_lstm.c. */
import { ELEMENT_BYTES } from "../../../emit/c/text.js";
import type { Rescale } from "../../arithmetic/fixed-point.js";
import { sigmoidTable } from "../../arithmetic/int16-tables.js";
import type { LstmCells } from "../../layers.js";
import type { Code } from "../../lowered.js";

/** The kernel loads four sums at a time. */
const SLACK_BYTES = 6;

export function vectorLstmCells(cells: LstmCells): Code {
  const { units, hiddenType, limits } = cells;
  for (const { block } of cells.sums) block.slack = Math.max(block.slack ?? 0, SLACK_BYTES);
  const pair = ({ multiplier, shift }: Rescale): string => `{${multiplier}, ${shift}}`;
  return (writer): string => {
    writer.use("lstm");
    writer.use("move");
    const description = writer.struct("cells", "aus_lstm", {
      units,
      sigmoid: writer.array("sigmoid", "int16", sigmoidTable()),
      to_cell: pair(cells.toCell),
      to_hidden: pair(cells.toHidden),
      cell_min: limits.min,
      cell_max: limits.max,
      cell_shift: cells.power,
      hidden_zero_point: cells.hiddenZeroPoint,
      hidden_is_int16: Number(hiddenType === "int16"),
    });
    return [
      `aus_lstm_cells(&${description}, from_input, from_hidden, cell, hidden);`,
      `aus_move(output, hidden, ${units * ELEMENT_BYTES[hiddenType]});`,
    ].join("\n");
  };
}
