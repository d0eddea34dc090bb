import { openState, type StateRuntime } from "auscult/state";
import { useEffect, useState } from "react";
import { ScrollView, StatusBar, Text, View } from "react-native";
import { Firmware } from "./firmware";
import { lastNight, NightCard } from "./night";
import { Pairing } from "./pairing";
import { Button, Card, COLORS, clockTime, Problem, styles } from "./parts";
import { platform } from "./platform";
import { type Band, useBand } from "./use-band";

// The app shows nights, so it has no use for a state every 5 s.
const opening = platform
  .storage()
  .then((storage) => openState({ path: "state.db", platform: storage, everySeconds: 60 }));

function linkText({ link, isSynced, syncedTo }: Band) {
  if (link === "connecting") return "Connecting…";
  if (link !== "connected") return "Out of reach. The band keeps its data until it is back.";
  if (isSynced) return "Up to date";
  return syncedTo === undefined ? "Syncing…" : `Syncing, up to ${clockTime(syncedTo)}`;
}

function Paired({ handle, state, onForget }: { handle: string; state: StateRuntime; onForget(): void }) {
  const band = useBand(handle, state);
  const { client, isSynced, syncedTo, bpm } = band;
  const [summary, setSummary] = useState(() => lastNight(state));
  useEffect(() => {
    if (isSynced && syncedTo) setSummary(lastNight(state));
  }, [state, isSynced, syncedTo]);
  return (
    <>
      <Card title={client?.name ?? "Your band"}>
        <View style={styles.row}>
          <Text style={styles.text}>{linkText(band)}</Text>
          {isSynced && bpm ? <Text style={styles.text}>{Math.round(bpm)} bpm</Text> : null}
        </View>
        <Problem text={band.problem} />
      </Card>
      <NightCard summary={summary} />
      {client && <Firmware client={client} />}
      <Button label="Pair another band" onPress={onForget} />
    </>
  );
}

export function Screen() {
  const [state, setState] = useState<StateRuntime>();
  const [problem, setProblem] = useState<string>();
  const [handle, setHandle] = useState(platform.paired);
  const report = (error: Error) => setProblem(error.message);
  useEffect(() => void opening.then(setState, (error: Error) => setProblem(error.message)), []);

  async function choose(chosen: string) {
    if (chosen) await state?.consent.grant("biosignals");
    platform.remember(chosen);
    setHandle(chosen);
  }

  return (
    <ScrollView
      style={{ backgroundColor: COLORS.page }}
      contentContainerStyle={{
        padding: 16,
        paddingVertical: 56,
        gap: 12,
        width: "100%",
        maxWidth: 480,
        alignSelf: "center",
      }}
    >
      <StatusBar barStyle="light-content" />
      <Text style={styles.large}>Sleep band</Text>
      <Problem text={problem} />
      {state && !handle && <Pairing onChosen={(chosen) => choose(chosen).catch(report)} />}
      {state && handle ? (
        <Paired handle={handle} state={state} onForget={() => choose("").catch(report)} />
      ) : null}
    </ScrollView>
  );
}
