/** What is drawn over a chart's curves: its threshold, and its marks. */
import type uPlot from "uplot";
import type { Lane } from "../model.js";
import { colour } from "./dom.js";

/** With fewer pixels than this for each beat, dots would hide the curve. */
const DOT_SPACE = 7;

function drawThreshold(plot: uPlot, { threshold = [] }: Lane): void {
  const { ctx, bbox } = plot;
  ctx.strokeStyle = colour("threshold");
  ctx.lineWidth = 1.25 * devicePixelRatio;
  ctx.setLineDash([5 * devicePixelRatio, 4 * devicePixelRatio]);
  ctx.beginPath();
  for (const [at, { time, value }] of threshold.entries()) {
    const next = threshold[at + 1];
    const y = plot.valToPos(value, "y", true);
    ctx.lineTo(Math.max(bbox.left, plot.valToPos(time, "x", true)), y);
    ctx.lineTo(next ? plot.valToPos(next.time, "x", true) : bbox.left + bbox.width, y);
  }
  ctx.stroke();
  ctx.setLineDash([]);
}

function drawMarks(plot: uPlot, { marks, times, values }: Lane, fill: string): void {
  const { ctx, bbox } = plot;
  const pixel = devicePixelRatio;
  const isCrowded = marks.length * DOT_SPACE * pixel > bbox.width;
  let labelledTo = -Infinity;
  ctx.font = `600 ${12 * pixel}px ${getComputedStyle(document.body).fontFamily}`;
  ctx.textBaseline = "middle";
  ctx.textAlign = "left";
  ctx.lineWidth = 2 * pixel;
  ctx.lineJoin = "round";
  ctx.strokeStyle = colour("card");
  for (const { time, label, value } of marks) {
    const x = plot.valToPos(time, "x", true);
    const height = value ?? (times.length > 0 && !isCrowded ? values[0]?.[plot.valToIdx(time)] : null);
    const y =
      typeof height === "number" ? plot.valToPos(height, "y", true) : bbox.top + bbox.height - 6 * pixel;
    ctx.fillStyle = fill;
    if (typeof height === "number") {
      ctx.beginPath();
      ctx.arc(x, y, 4 * pixel, 0, 2 * Math.PI);
      ctx.fill();
      ctx.stroke();
    } else {
      ctx.fillRect(x - pixel / 2, y - 4 * pixel, pixel, 10 * pixel);
    }
    const width = label ? ctx.measureText(label).width : 0;
    const left = x - width - 9 * pixel < bbox.left ? x + 9 * pixel : x - width - 9 * pixel;
    if (!label || left < labelledTo) continue;
    ctx.fillStyle = colour("text");
    ctx.strokeText(label, left, y);
    ctx.fillText(label, left, y);
    labelledTo = left + width + 12 * pixel;
  }
}

export function drawOverlay(plot: uPlot, lane: Lane): void {
  plot.ctx.save();
  drawThreshold(plot, lane);
  drawMarks(plot, lane, colour(lane.kind === "score" ? "score" : "text"));
  plot.ctx.restore();
}
