// The pieces that every card is made of.
import type { ReactNode } from "react";
import { Pressable, StyleSheet, Text, View } from "react-native";

export const COLORS = {
  page: "#10141f",
  card: "#1b2233",
  text: "#f2f4f8",
  faint: "#a3adc2",
  asleep: "#7c9cff",
  awake: "#f5b455",
  problem: "#ff9a8f",
};

export const clockTime = (time: number) =>
  new Date(time).toLocaleTimeString(undefined, { hour: "2-digit", minute: "2-digit" });

export function Card({ title, children }: { title: string; children: ReactNode }) {
  return (
    <View style={styles.card}>
      <Text role="heading" style={styles.note}>
        {title}
      </Text>
      {children}
    </View>
  );
}

export function Button(props: { label: string; disabled?: boolean; onPress(): void }) {
  const { label, disabled, onPress } = props;
  return (
    <Pressable
      role="button"
      disabled={disabled}
      onPress={onPress}
      style={[styles.button, disabled && styles.off]}
    >
      <Text style={styles.label}>{label}</Text>
    </Pressable>
  );
}

export function Problem({ text }: { text: string | undefined }) {
  return text ? (
    <Text role="alert" style={styles.problem}>
      {text}
    </Text>
  ) : null;
}

export const styles = StyleSheet.create({
  card: { backgroundColor: COLORS.card, borderRadius: 16, padding: 16, gap: 10 },
  row: { flexDirection: "row", justifyContent: "space-between", alignItems: "baseline" },
  large: { color: COLORS.text, fontSize: 30, fontWeight: "600" },
  text: { color: COLORS.text, fontSize: 17 },
  note: { color: COLORS.faint, fontSize: 13 },
  problem: { color: COLORS.problem, fontSize: 15 },
  button: { backgroundColor: "#2f3b5c", borderRadius: 10, padding: 12 },
  label: { color: COLORS.text, fontSize: 16, textAlign: "center" },
  off: { opacity: 0.4 },
});
