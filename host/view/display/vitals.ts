/** The few figures at the top of the page. */
import type { AnyEvent } from "../../client/events.js";
import type { Vital } from "../model.js";
import type { ViewSource } from "../sources/source.js";
import { ifCurrent, type Stretch } from "./stretch.js";
import { numberText, oxygenDetail, rateDetail } from "./text.js";

/** The losses of the whole source, and not only up to the right edge. */
function lossesOf({ history, isCutOff }: ViewSource): string {
  const breaks = history.breaksIn(history.from, Infinity);
  const gaps = breaks.filter(({ kind }) => kind === "gap").length;
  const holes = breaks.filter(({ kind }) => kind === "hole");
  const seconds = holes.reduce((sum, { time, to }) => sum + to - time, 0);
  return [
    holes.length > 0 && `${numberText(seconds)} s of samples were lost`,
    gaps > 0 && `${gaps} ${gaps === 1 ? "gap" : "gaps"} in all`,
    isCutOff && "the end was lost",
  ]
    .filter(Boolean)
    .join("; ");
}

export function vitalsOf(stretch: Stretch): Vital[] {
  const { source, to, silence } = stretch;
  const { description, history } = source;
  const namesOf = (wanted: string): string[] =>
    description.events.filter(({ type }) => type === wanted).map(({ name }) => name);
  const latest = (type: string): AnyEvent | undefined =>
    namesOf(type)
      .flatMap((name) => history.events.of(name).latest(to) ?? [])
      .sort((a, b) => b.time - a.time)[0];
  const whole = (value: unknown): string => (typeof value === "number" ? String(Math.round(value)) : "–");
  const vitals: Vital[] = [];

  if (namesOf("heart-rate").length > 0) {
    const rate = ifCurrent(stretch, latest("heart-rate"));
    const detail = rate ? rateDetail(rate) : (silence ?? "no rate has come");
    vitals.push({ title: "Heart rate", value: whole(rate?.bpm), unit: "bpm", detail });
  }
  if (namesOf("beat").length > 0) {
    const beat = ifCurrent(stretch, latest("beat"));
    const detail = beat ? "since the beat before" : (silence ?? "no beat has come");
    vitals.push({ title: "Beat interval", value: whole(beat?.interval), unit: "ms", detail });
  }
  if (namesOf("oxygen").length > 0) {
    const oxygen = ifCurrent(stretch, latest("oxygen"));
    const detail = oxygen ? oxygenDetail(oxygen) : (silence ?? "no value has come");
    vitals.push({ title: "Oxygen saturation", value: whole(oxygen?.spo2), unit: "%", detail });
  }
  if (namesOf("phrase").length > 0) {
    const phrase = latest("phrase");
    const detail = phrase
      ? `score ${Number(phrase.score).toFixed(2)}, ${Math.round(to - phrase.time)} s ago`
      : "nothing heard yet";
    vitals.push({
      title: "Last phrase",
      value: phrase ? String(phrase.text) : "–",
      unit: "",
      detail: silence ?? detail,
    });
  }
  const count = [...history.events.values()].reduce((sum, series) => sum + series.countUpTo(to), 0);
  const detail = lossesOf(source) || (silence ?? "nothing was lost");
  vitals.push({ title: "Events", value: count.toLocaleString("en"), unit: "", detail });
  return vitals;
}
