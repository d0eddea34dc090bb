/** Misses or recall against false events an hour, as an SVG picture. */
import type { Point } from "./point.js";

const [WIDTH, HEIGHT] = [720, 460];
const AREA = { left: 70, right: 690, top: 70, bottom: 400 };

const STYLE = `
  svg { background: #fff; color: #1c2430; font: 13px system-ui, sans-serif }
  text { fill: currentColor }
  .grid { stroke: currentColor; opacity: 0.14 }
  .curve { fill: none; stroke: #2a6fdb; stroke-width: 2; stroke-linejoin: round }
  circle { fill: #2a6fdb }
  .judged { fill: #d9480f }
  @media (prefers-color-scheme: dark) { svg { background: #14181f; color: #dfe5ee } }`;

function escaped(text: string): string {
  return text.replace(/\p{Cc}/gu, " ").replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

function text(x: number, y: number, anchor: "start" | "middle" | "end", content: string, more = ""): string {
  return `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" text-anchor="${anchor}"${more}>${escaped(content)}</text>`;
}

function line(x1: number, y1: number, x2: number, y2: number): string {
  return `<path class="grid" d="M${x1.toFixed(1)} ${y1.toFixed(1)}L${x2.toFixed(1)} ${y2.toFixed(1)}"/>`;
}

export interface Plot {
  readonly title: string;
  readonly caption: string;
  readonly points: readonly Point[];
  /** A classifier's plot shows recall, which is best at the top. */
  readonly kind: "voice" | "classifier";
}

export function plotPoints({ title, caption, points, kind }: Plot): string {
  const [{ hours } = { hours: 0 }] = points;
  const showsRecall = kind === "classifier";
  const rateOf = ({ falseAcceptsPerHour }: Point): number => falseAcceptsPerHour ?? 0;
  const missesOf = ({ missRate }: Point): number => 100 * (missRate ?? 0);
  // Linear near 0 and logarithmic above one false accept, so that none at all has a place too.
  const unit = hours > 0 ? 1 / hours : 1;
  const widest = Math.max(4 * unit, ...points.map(rateOf)) * 1.3;
  const x = (rate: number): number =>
    AREA.left + ((AREA.right - AREA.left) * Math.asinh(rate / unit)) / Math.asinh(widest / unit);
  // A threshold near 1 misses everything, which would flatten the part that matters.
  const wanted = 2 * Math.max(...points.filter(({ name, judged }) => name || judged).map(missesOf));
  const tallest = [5, 10, 20, 50].find((percent) => percent >= wanted) ?? 100;
  const [best, worst] = showsRecall ? [AREA.top, AREA.bottom] : [AREA.bottom, AREA.top];
  const y = (percent: number): number => best + ((worst - best) * percent) / tallest;

  const rates = [-2, -1, 0, 1, 2, 3, 4].flatMap((power) =>
    [1, 2, 5].map((digit) => Number(`${digit}e${power}`)),
  );
  const grid = [
    ...[0, ...rates.filter((rate) => rate > unit / 2 && rate <= widest)].flatMap((rate) => [
      line(x(rate), AREA.top, x(rate), AREA.bottom),
      text(x(rate), AREA.bottom + 20, "middle", String(rate)),
    ]),
    ...[0, 1, 2, 3, 4, 5]
      .map((step) => (step * tallest) / 5)
      .flatMap((percent) => [
        line(AREA.left, y(percent), AREA.right, y(percent)),
        text(AREA.left - 10, y(percent) + 4, "end", `${showsRecall ? 100 - percent : percent}%`),
      ]),
  ];
  const shown = points.filter((point) => missesOf(point) <= tallest);
  const placeOf = (point: Point): [number, number] => [x(rateOf(point)), y(missesOf(point))];
  const labelled: [number, number][] = [];
  const marks = shown.flatMap((point) => {
    const [cx, cy] = placeOf(point);
    const isMain = point.name !== null || point.judged;
    const label = `${point.name ?? ""} ${point.threshold}`.trim();
    const dot = `<circle cx="${cx.toFixed(1)}" cy="${cy.toFixed(1)}" r="${isMain ? 6 : 3}"${point.judged ? ' class="judged"' : ""}><title>${escaped(label)}</title></circle>`;
    if (!isMain) return [dot];
    let top = cy - 10;
    while (labelled.some(([left, other]) => Math.abs(left - cx) < 110 && Math.abs(other - top) < 15))
      top -= 15;
    labelled.push([cx, top]);
    return [dot, cx > AREA.right - 110 ? text(cx - 9, top, "end", label) : text(cx + 9, top, "start", label)];
  });
  const middle = (AREA.top + AREA.bottom) / 2;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" width="${WIDTH}" height="${HEIGHT}" role="img">`,
    `<title>${escaped(title)}</title><style>${STYLE}</style>`,
    text(AREA.left, 28, "start", title, ' font-size="17" font-weight="600"'),
    text(AREA.left, 48, "start", caption),
    ...grid,
    `<polyline class="curve" points="${shown.map((point) => placeOf(point).map((at) => at.toFixed(1))).join(" ")}"/>`,
    ...marks,
    text(
      (AREA.left + AREA.right) / 2,
      HEIGHT - 16,
      "middle",
      `False ${showsRecall ? "alarms" : "accepts"} an hour`,
    ),
    text(20, middle, "middle", showsRecall ? "Recall" : "Misses", ` transform="rotate(-90 20 ${middle})"`),
    "</svg>\n",
  ].join("\n");
}
