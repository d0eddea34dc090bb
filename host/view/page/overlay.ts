/** What is drawn over a chart's curves: its breaks, its threshold, and its marks. */
import type uPlot from "uplot";
import type { Break, Lane } from "../model.js";
import { colour } from "./dom.js";

/** With fewer pixels than this for each beat, dots would hide the curve. */
const DOT_SPACE = 7;
/** A mark that is further than this from any point lies in a hole of the curve. */
const NEAR_SECONDS = 0.25;

const BREAK_LABELS: Readonly<Record<Break["kind"], string>> = {
  hole: "Samples lost",
  outage: "No link",
  gap: "Gap",
  restart: "Restart",
};

export const breakColour = ({ kind }: Break): string => colour(kind === "restart" ? "muted" : "bad");

function setLabelFont(ctx: CanvasRenderingContext2D): void {
  ctx.font = `600 ${12 * devicePixelRatio}px ${getComputedStyle(document.body).fontFamily}`;
  ctx.textBaseline = "middle";
  ctx.textAlign = "left";
}

export function drawBreaks(plot: uPlot, breaks: readonly Break[], isLabelled: boolean): void {
  const { ctx, bbox } = plot;
  const pixel = devicePixelRatio;
  const xOf = (time: number): number =>
    Math.max(bbox.left, Math.min(bbox.left + bbox.width, plot.valToPos(time, "x", true)));
  let labelledTo = -Infinity;
  ctx.save();
  setLabelFont(ctx);
  for (const each of breaks) {
    const [left, label] = [xOf(each.time), BREAK_LABELS[each.kind]];
    ctx.fillStyle = `${breakColour(each)}1f`;
    ctx.fillRect(left, bbox.top, xOf(each.to) - left, bbox.height);
    ctx.fillStyle = breakColour(each);
    ctx.fillRect(left, bbox.top, pixel, bbox.height);
    if (!isLabelled || left < labelledTo) continue;
    ctx.fillText(label, left + 5 * pixel, bbox.top + 8 * pixel);
    labelledTo = left + ctx.measureText(label).width + 10 * pixel;
  }
  ctx.restore();
}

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

function drawMarks(plot: uPlot, { kind, marks, times, values }: Lane, fill: string): void {
  const { ctx, bbox } = plot;
  const pixel = devicePixelRatio;
  const isCrowded = marks.length * DOT_SPACE * pixel > bbox.width;
  let labelledTo = -Infinity;
  setLabelFont(ctx);
  ctx.lineWidth = 2 * pixel;
  ctx.lineJoin = "round";
  ctx.strokeStyle = colour("card");
  for (const { time, label, value } of marks) {
    const x = plot.valToPos(time, "x", true);
    const nearest = plot.valToIdx(time);
    const isNearCurve = !isCrowded && Math.abs((times[nearest] ?? Infinity) - time) < NEAR_SECONDS;
    const height = value ?? (isNearCurve ? values[0]?.[nearest] : null);
    const isOnCurve = typeof height === "number";
    const floor = kind === "marks" ? bbox.height / 2 : bbox.height - 6 * pixel;
    const y = isOnCurve ? plot.valToPos(height, "y", true) : bbox.top + floor;
    ctx.fillStyle = fill;
    if (isOnCurve || (kind === "marks" && !isCrowded)) {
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
  drawMarks(plot, lane, colour(lane.kind === "score" || lane.kind === "marks" ? lane.kind : "text"));
  plot.ctx.restore();
}
