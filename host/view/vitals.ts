/** The few figures at the top of the page. */
import type { AnyEvent } from "../device/events.js";
import type { Stretch } from "./lanes.js";
import type { Vital } from "./model.js";
import { rateDetail } from "./text.js";

const STALE_RATE_SECONDS = 10;

export function vitalsOf({ source: { description, history }, to }: Stretch): Vital[] {
  const namesOf = (wanted: string): string[] =>
    description.events.filter(({ type }) => type === wanted).map(({ name }) => name);
  const latest = (type: string): AnyEvent | undefined =>
    namesOf(type)
      .flatMap((name) => history.events.of(name).latest(to) ?? [])
      .sort((a, b) => b.time - a.time)[0];
  const whole = (value: unknown): string => (typeof value === "number" ? String(Math.round(value)) : "–");
  const vitals: Vital[] = [];

  if (namesOf("heart-rate").length > 0) {
    const last = latest("heart-rate");
    const rate = last && to - last.time < STALE_RATE_SECONDS ? last : undefined;
    const detail = rate ? rateDetail(rate) : "no rate has come";
    vitals.push({ title: "Heart rate", value: whole(rate?.bpm), unit: "bpm", detail });
  }
  if (namesOf("beat").length > 0) {
    const last = latest("beat");
    const beat = last && to - last.time < STALE_RATE_SECONDS ? last : undefined;
    const detail = beat ? "since the beat before" : "no beat has come";
    vitals.push({ title: "Beat interval", value: whole(beat?.interval), unit: "ms", detail });
  }
  if (namesOf("phrase").length > 0) {
    const phrase = latest("phrase");
    const detail = phrase
      ? `score ${Number(phrase.score).toFixed(2)}, ${Math.round(to - phrase.time)} s ago`
      : "nothing heard yet";
    vitals.push({ title: "Last phrase", value: phrase ? String(phrase.text) : "–", unit: "", detail });
  }
  const count = (names: readonly string[]): number =>
    names.reduce((sum, name) => sum + history.events.of(name).countUpTo(to), 0);
  const gaps = count(["gap"]);
  vitals.push({
    title: "Events",
    value: count([...history.events.keys()]).toLocaleString("en"),
    unit: "",
    detail: gaps === 0 ? "nothing was lost" : `${gaps} of them ${gaps === 1 ? "tells" : "tell"} of a gap`,
  });
  return vitals;
}
