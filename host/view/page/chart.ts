/** One lane, drawn by uPlot. */
import uPlot from "uplot";
import type { Break, Frame, Lane } from "../model.js";
import { colour, div, element, setText } from "./dom.js";
import { clockText, compactText } from "./format.js";
import { drawBreaks, drawOverlay } from "./overlay.js";

const HEIGHTS: Readonly<Record<Lane["kind"], number>> = {
  pulse: 132,
  rate: 96,
  level: 80,
  score: 108,
  other: 80,
  marks: 40,
};
const TIME_AXIS_HEIGHT = 22;
const TIME_STEPS = [1, 2, 5, 10, 15, 30, 60, 120];
const PALETTE = ["other", "level", "score", "rate", "pulse", "threshold"];

/** Three digits would make the same label of 1,001 and 1,002. */
const tickText = (value: number): string =>
  Math.abs(value) < 10_000 ? String(Number(value.toPrecision(4))) : compactText(value);

function colourOf({ kind }: Lane, curve: number): string {
  if (kind === "rate" && curve === 1) return "confidence";
  return curve === 0 ? kind : (PALETTE[curve] as string);
}

/** Sets the colour of the mark that goes before a title or a key. */
function marked(target: HTMLElement, colourName: string): HTMLElement {
  target.style.setProperty("--own", `var(--${colourName})`);
  return target;
}

function rangeOf({ kind }: Lane): uPlot.Range.Function {
  return (_, low: number | null, high: number | null): uPlot.Range.MinMax => {
    if (kind === "score") return [0, 1];
    if (kind === "level") return [-96, 0];
    if (low === null || high === null) return [0, 1];
    if (kind === "rate") return [Math.floor(low / 10 - 0.3) * 10, Math.ceil(high / 10 + 0.3) * 10];
    const margin = (high - low) * 0.08 || Math.abs(high) * 0.05 || 1;
    return [low - margin, high + margin];
  };
}

/** The points that no line would show. */
function lonePoints(values: ArrayLike<number | null | undefined>, isDotted = false): number[] {
  const has = (at: number): boolean => typeof values[at] === "number";
  return Array.from(values, (_, at) => at).filter(
    (at) => has(at) && (isDotted || !(has(at - 1) || has(at + 1))),
  );
}

function seriesOf(lane: Lane, curve: number): uPlot.Series {
  const stroke = (): string => colour(colourOf(lane, curve));
  const isConfidence = lane.kind === "rate" && curve === 1;
  const isFilled = lane.kind === "level" || lane.kind === "score";
  return {
    stroke,
    scale: isConfidence ? "share" : "y",
    width: isConfidence || lane.kind === "level" ? 1 : 1.75,
    points: {
      show: false,
      size: isConfidence ? 3 : 7,
      fill: stroke,
      filter: (plot, at): number[] => lonePoints(plot.data[at] ?? [], lane.isDotted),
    },
    ...(lane.isDotted && { paths: (): null => null }),
    pxAlign: 0,
    ...(isFilled && {
      fill: (): string => `${stroke()}30`,
      fillTo: lane.kind === "level" ? -96 : 0,
    }),
  };
}

export class Chart {
  readonly root: HTMLElement;
  readonly #reading = element("span", { class: "reading" });
  readonly #absent = element("p", { class: "absent" });
  readonly #area = element("div", { class: "plot", role: "img" });
  readonly #plot: uPlot;
  readonly #resizing: ResizeObserver;
  #lane: Lane;
  #breaks: readonly Break[] = [];
  #range: uPlot.Range.MinMax = [0, 1];

  constructor(
    lane: Lane,
    private readonly isFirst: boolean,
    hasTimeAxis: boolean,
  ) {
    this.#lane = lane;
    const keys = lane.labels.length > 1 ? lane.labels : [];
    const legend = keys.map((label, curve) =>
      marked(element("span", { class: "key" }, label), colourOf(lane, curve)),
    );
    const title = marked(element("h3", {}, lane.title), lane.kind);
    this.root = element(
      "div",
      { class: "lane", "data-kind": lane.kind },
      div("lane-head", title, ...legend, this.#reading),
      div("lane-body", this.#area, this.#absent),
    );
    const height = HEIGHTS[lane.kind] + (hasTimeAxis ? TIME_AXIS_HEIGHT : 0);
    this.#plot = new uPlot(this.#options(height, hasTimeAxis), [[]], this.#area);
    this.#resizing = new ResizeObserver(() => this.#plot.setSize({ width: this.#area.clientWidth, height }));
    this.#resizing.observe(this.#area);
  }

  show(lane: Lane, { from, to, breaks }: Frame): void {
    this.#breaks = breaks;
    this.#lane = lane;
    this.#range = [from, to];
    setText(this.#reading, lane.reading);
    setText(this.#absent, lane.absent ?? "");
    this.#area.setAttribute("aria-label", `${lane.title}. ${lane.absent ?? lane.reading}`);
    // With no points at all, uPlot would have no scales to place the marks by.
    const data =
      lane.times.length > 0
        ? [lane.times, ...lane.values]
        : [[from, to], ...lane.labels.map(() => [null, null])];
    this.#plot.setData(data as uPlot.AlignedData);
  }

  destroy(): void {
    this.#resizing.disconnect();
    this.#plot.destroy();
  }

  #options(height: number, hasTimeAxis: boolean): uPlot.Options {
    const lane = this.#lane;
    const axis: uPlot.Axis = {
      stroke: (): string => colour("muted"),
      font: "11px system-ui, sans-serif",
      grid: { stroke: (): string => colour("grid"), width: 1 },
      ticks: { show: false },
      gap: 4,
    };
    const timeAxis: uPlot.Axis = {
      ...axis,
      size: hasTimeAxis ? TIME_AXIS_HEIGHT : 0,
      incrs: TIME_STEPS,
      space: 64,
      values: (_, ticks): string[] => ticks.map((time) => (hasTimeAxis && time >= 0 ? clockText(time) : "")),
    };
    const hasScale = (): boolean =>
      lane.kind === "score" || this.#lane.values.some((curve) => curve.some((value) => value !== null));
    const valueAxis: uPlot.Axis = {
      ...axis,
      size: 42,
      space: 26,
      values: (_, ticks): string[] => ticks.map((value) => (hasScale() ? tickText(value) : "")),
    };
    return {
      width: 300,
      height,
      padding: [8, 16, hasTimeAxis ? 0 : 7, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: { time: false, range: (): uPlot.Range.MinMax => this.#range },
        y: { range: rangeOf(lane) },
        share: { range: [0, 1] },
      },
      axes: [timeAxis, valueAxis],
      series: [{}, ...lane.labels.map((_, curve) => seriesOf(lane, curve))],
      hooks: {
        draw: [
          (plot): void => drawBreaks(plot, this.#breaks, this.isFirst),
          (plot): void => drawOverlay(plot, this.#lane),
        ],
      },
    };
  }
}
