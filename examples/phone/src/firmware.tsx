import type { UpdateProgress } from "auscult/host";
import { useState } from "react";
import { Text } from "react-native";
import type { Client } from "../generated/sleep-band";
import { Button, Card, Problem, styles } from "./parts";
import { platform } from "./platform";

function progressText({ stage, sentBytes, totalBytes }: UpdateProgress) {
  if (stage === "sending") return `Sending: ${Math.floor((100 * sentBytes) / totalBytes)}%`;
  return stage === "restarting" ? "The band is restarting…" : "The band is trying the new version…";
}

export function Firmware({ client }: { client: Client }) {
  const [status, setStatus] = useState<{ text?: string; problem?: string; isBusy?: boolean }>({});

  async function update() {
    try {
      const image = await platform.pickFile();
      if (!image) return;
      setStatus({ text: "Starting…", isBusy: true });
      const { version, changed } = await client.update(image, {
        onProgress: (progress) => setStatus({ text: progressText(progress), isBusy: true }),
      });
      setStatus({ text: changed ? `Updated to ${version}` : `Version ${version} is installed already` });
    } catch (error) {
      setStatus({ problem: (error as Error).message });
    }
  }

  const { version, build } = client.description;
  return (
    <Card title="Firmware">
      <Text style={styles.text}>{status.text ?? (version ? `Version ${version}` : `Build ${build}`)}</Text>
      <Problem text={status.problem} />
      <Button label="Update from a file" disabled={status.isBusy} onPress={update} />
    </Card>
  );
}
