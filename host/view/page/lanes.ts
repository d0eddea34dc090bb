/** The stack of charts, and the figures above it. */
import type { Frame } from "../model.js";
import { Chart } from "./chart.js";
import { byId, element, note, render } from "./dom.js";

let charts: Chart[] = [];

export function showLanes(frame: Frame): void {
  const { lanes } = frame;
  render(
    byId("lanes"),
    lanes.map(({ id, labels }) => [id, labels]),
    () => {
      for (const chart of charts) chart.destroy();
      charts = lanes.map((lane, at) => new Chart(lane, at === 0, at === lanes.length - 1));
      return lanes.length > 0 ? charts.map(({ root }) => root) : [note("This device has nothing to chart.")];
    },
  );
  for (const [at, lane] of lanes.entries()) charts[at]?.show(lane, frame);
}

export function showVitals({ vitals }: Pick<Frame, "vitals">): void {
  render(byId("vitals"), vitals, () =>
    vitals.map(({ title, value, unit, detail }) =>
      element(
        "div",
        { class: "card vital" },
        element("h2", {}, title),
        element("p", { class: "value" }, element("b", {}, value), unit && element("span", {}, ` ${unit}`)),
        note(detail),
      ),
    ),
  );
}
