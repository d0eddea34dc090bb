// The morning summary, from what auscult/state has worked out.
import type { Aggregate, Night, StateRuntime } from "auscult/state";
import { Text, View } from "react-native";
import { Card, COLORS, clockTime, styles } from "./parts";

const BARS = 60;
const CHART_HEIGHT = 96;
const DAY = 86_400_000;

const FIGURES = [
  ["Heart rate", "bpm", " bpm"],
  ["Variability", "rmssd", " ms"],
  ["Breathing", "breathsPerMinute", "/min"],
  ["Oxygen", "spo2", "%"],
] as const;

export function lastNight(state: StateRuntime) {
  const { night, sleep } = state.days({ from: Date.now() - 2 * DAY }).findLast((day) => day.night) ?? {};
  return (
    night && { night, score: sleep?.score, minutes: state.minutes({ from: night.begin, to: night.end }) }
  );
}

function meanOf(minutes: readonly Aggregate[], figure: (typeof FIGURES)[number][1]) {
  const values = minutes.flatMap((minute) => minute[figure] ?? []);
  return values.length > 0 ? values.reduce((sum, value) => sum + value) / values.length : undefined;
}

function Chart({ night, minutes }: { night: Night; minutes: readonly Aggregate[] }) {
  const width = (night.end - night.begin) / BARS;
  const bars = Array.from({ length: BARS }, (_, index) => {
    const from = night.begin + index * width;
    const middle = from + width / 2;
    const own = minutes.filter(({ begin }) => begin >= from && begin < from + width);
    const isAsleep = night.stretches.some(({ begin, end }) => begin <= middle && middle < end);
    return { from, bpm: meanOf(own, "bpm"), backgroundColor: isAsleep ? COLORS.asleep : COLORS.awake };
  });
  const rates = bars.flatMap(({ bpm }) => bpm ?? []);
  if (rates.length === 0) return null;
  const [least, most] = [Math.floor(Math.min(...rates)), Math.ceil(Math.max(...rates))];
  const heightOf = (bpm: number) => (CHART_HEIGHT * (bpm - least + 5)) / (most - least + 5);
  return (
    <>
      <Text style={styles.note}>
        Heart rate, {least} to {most} bpm, <Text style={{ color: COLORS.asleep }}>asleep</Text> and{" "}
        <Text style={{ color: COLORS.awake }}>awake</Text>
      </Text>
      <View style={{ flexDirection: "row", alignItems: "flex-end", gap: 1, height: CHART_HEIGHT }}>
        {bars.map(({ from, bpm, backgroundColor }) => (
          <View
            key={from}
            style={{ flex: 1, backgroundColor, height: bpm === undefined ? 0 : heightOf(bpm) }}
          />
        ))}
      </View>
    </>
  );
}

export function NightCard({ summary }: { summary: ReturnType<typeof lastNight> }) {
  if (!summary) {
    return (
      <Card title="Last night">
        <Text style={styles.text}>
          No night yet. It shows here once the band has synced two hours of sleep.
        </Text>
      </Card>
    );
  }
  const { night, score, minutes } = summary;
  const asleep = Math.round(night.asleepSeconds / 60);
  return (
    <Card title="Last night">
      <View style={styles.row}>
        <Text style={styles.large}>
          {Math.floor(asleep / 60)} h {asleep % 60} min
        </Text>
        {score !== undefined && <Text style={styles.text}>Score {Math.round(score)}</Text>}
      </View>
      <Chart night={night} minutes={minutes} />
      <View style={styles.row}>
        <Text style={styles.note}>{clockTime(night.begin)}</Text>
        <Text style={styles.note}>{clockTime(night.end)}</Text>
      </View>
      <View style={styles.row}>
        {FIGURES.map(([label, figure, unit]) => {
          const mean = meanOf(minutes, figure);
          return (
            <View key={figure} testID={figure}>
              <Text style={styles.text}>{mean === undefined ? "–" : `${Math.round(mean)}${unit}`}</Text>
              <Text style={styles.note}>{label}</Text>
            </View>
          );
        })}
      </View>
      <Text style={styles.note}>These are estimates, not medical readings.</Text>
    </Card>
  );
}
