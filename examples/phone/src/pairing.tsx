import { useState } from "react";
import { Text } from "react-native";
import { Button, Card, Problem, styles } from "./parts";
import { type AppPlatform, platform } from "./platform";

export function Pairing({ onChosen }: { onChosen(handle: string): void }) {
  const [found, setFound] = useState<Awaited<ReturnType<AppPlatform["find"]>>>([]);
  const [isSearching, setSearching] = useState(false);
  const [problem, setProblem] = useState<string>();

  async function search() {
    setSearching(true);
    try {
      const bands = await platform.find();
      setFound(bands);
      setProblem(bands.length === 0 ? "No band was found." : undefined);
    } catch (error) {
      setProblem((error as Error).message);
    }
    setSearching(false);
  }

  return (
    <Card title="Your band">
      <Text style={styles.text}>{platform.pairingHelp}</Text>
      <Text style={styles.note}>
        By pairing, you let this app store your heart and movement data. It is encrypted, and is sent nowhere.
      </Text>
      <Button label={isSearching ? "Searching…" : "Search"} disabled={isSearching} onPress={search} />
      {found.map(({ name, id, handle }) => (
        <Button
          key={handle}
          label={`Pair with ${name ?? "a band"} (${id})`}
          onPress={() => onChosen(handle)}
        />
      ))}
      <Problem text={problem} />
    </Card>
  );
}
