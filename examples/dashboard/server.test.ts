import { fileURLToPath } from "node:url";
import { connect } from "auscult/host";
import { expect, onTestFinished, test } from "vitest";
import { serveDashboard } from "./server.js";

test("a page that opens late gets what the wristband has heard", async () => {
  const dashboard = await serveDashboard(0);
  onTestFinished(dashboard.close);
  const device = await connect(`replay:${fileURLToPath(new URL("demo/wristband.mcap", import.meta.url))}`);
  for await (const event of device.events("phrase")) dashboard.show(event);

  const { body } = await fetch(`${dashboard.url}events`);
  let stream = "";
  for await (const text of body?.pipeThrough(new TextDecoderStream()) ?? []) {
    stream += text;
    if (stream.includes('"stop"')) break;
  }
  const heard = [...stream.matchAll(/"text":"(\w+)"/g)].map(([, text]) => text);
  expect(heard).toEqual(["go", "left", "right", "yes", "down", "stop"]);
});
