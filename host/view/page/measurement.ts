/** Starts a timed measurement, guides the breath, and shows the figures. */
import type { Figures } from "../../measure/events.js";
import type { Frame, MeasurementProgress } from "../model.js";
import { send } from "./api.js";
import { byId, render, setText, terms } from "./dom.js";
import { clockText } from "./format.js";

const ENDINGS: Readonly<Record<string, string>> = { completed: "Completed", stopped: "Stopped early" };

function figureTerms({ bpm, rmssd, sdnn, reason }: Figures): HTMLElement[] {
  const text = (value: number | null, unit: string, why: string | null): string =>
    value === null ? (why?.replace("-", " ") ?? "–") : `${Math.round(value)} ${unit}`;
  return terms([
    ["Mean rate", text(bpm, "bpm", null)],
    ["RMSSD", text(rmssd, "ms", reason)],
    ["SDNN", text(sdnn, "ms", reason)],
  ]);
}

function showGuide({ running, seconds, elapsed, cue, ending }: MeasurementProgress): void {
  const lung = byId("lung");
  lung.style.transitionDuration = `${cue?.seconds ?? 0.4}s`;
  // The guide has just been shown, and a transition needs a style to start from.
  lung.getBoundingClientRect();
  lung.dataset.breathe = cue?.breathe ?? "";
  const doing = cue ? `Breathe ${cue.breathe}` : "Measuring";
  setText(byId("cue"), ending === null ? doing : (ENDINGS[ending] ?? ending));
  Object.assign(byId("progress"), { max: seconds, value: elapsed });
  setText(
    byId("remaining"),
    running ? `${clockText(Math.ceil(seconds - elapsed))} to go` : `${clockText(elapsed)} measured`,
  );
}

export function showMeasurement({ live }: Frame): void {
  const measurement = live?.measurement ?? null;
  const running = measurement?.running ?? false;
  const [mode, seconds] = [byId<HTMLSelectElement>("mode"), byId<HTMLInputElement>("seconds")];
  byId("measure").hidden = live === null;
  byId("no-measure").hidden = live !== null;
  byId("guide").hidden = measurement === null;
  mode.disabled = seconds.disabled = running;
  setText(byId("start"), running ? "Stop" : "Start");
  byId("measure").onsubmit = (event): void => {
    event.preventDefault();
    const request = { mode: mode.value as MeasurementProgress["mode"], seconds: seconds.valueAsNumber };
    void send(running ? { do: "stop-measuring" } : { do: "measure", ...request });
  };
  if (measurement) showGuide(measurement);
  render(byId("figures"), measurement?.figures ?? null, (figures) => (figures ? figureTerms(figures) : []));
}
