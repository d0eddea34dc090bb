/** What an app does with the client. Each scene runs on Hermes, over the real JavaScript of react-native-ble-plx. */
import { AuscultError, connect, InputError, Measurer, speechSegments } from "auscult/host";
import { blePlx } from "auscult/host/bluetooth";
import { fromDevice, processor, sink, startGraph } from "auscult/host/graph";
// @ts-expect-error The test generates this client.
import { connect as connectBand } from "generated-client";
import { PermissionsAndroid, Platform } from "react-native";
import { BleManager } from "react-native-ble-plx";
import type { NodeSide } from "../../support/phone/hermes.js";

const bluetooth = () => blePlx({ manager: new BleManager(), PermissionsAndroid, Platform });
const failureOf = (work: Promise<unknown>) =>
  work.then(
    () => "no failure",
    (error) => `${error.name} ${error instanceof AuscultError ? error.code : "-"}: ${error.message}`,
  );

const SCENES = {
  absent: async () =>
    ["crypto", "TextDecoder", "TextEncoder", "Buffer", "atob", "structuredClone", "URL", "require"].filter(
      (name) => !(name in globalThis),
    ),

  async session(node: NodeSide, seconds: number) {
    const phone = bluetooth();
    const nearby = await phone.scan(1);
    const band = await connectBand(phone.transport(nearby[0].handle));
    const [states, events] = [[], []];
    band.on("link", ({ state }) => states.push(state));
    await band.rename("Zoë 😴");
    let rates = 0;
    for await (const event of band.events()) {
      events.push(event);
      if (event.name !== "heartRate") continue;
      if (event.time >= seconds) break;
      if (++rates === 2) await node.call("drop");
    }
    await band.set("heart.minConfidence", 0.75);
    const setting = await band.get("heart.minConfidence");
    const misspelt = await band.get("heart.minConfidenc").catch((error) => error instanceof InputError);
    const parts = (await band.selftest()).map(({ part }) => part);
    await band.close();
    return { nearby, name: band.name, setting, misspelt, parts, states, events };
  },

  async update(_: NodeSide, handle: string, image: number[]) {
    const band = await connect(bluetooth().transport(handle));
    const stop = new AbortController();
    const first = { signal: stop.signal, onProgress: ({ sentBytes }) => sentBytes > 4000 && stop.abort() };
    const aborted = await failureOf(band.update(Uint8Array.from(image), first));
    const steps = [];
    const result = await band.update(Uint8Array.from(image), { onProgress: (step) => steps.push(step) });
    await band.close();
    return { aborted, resumedAt: steps[0].sentBytes, result };
  },

  async measure(_: NodeSide, handle: string) {
    const band = await connect(bluetooth().transport(handle));
    return new Measurer(band).measure({ seconds: 20 }).finally(() => band.close());
  },

  async graph(_: NodeSide, handle: string) {
    const band = await connect(bluetooth().transport(handle));
    const { ticks } = processor({
      name: "counting",
      triggers: { rate: fromDevice(band).events("heartRate") },
      outputs: { ticks: { rate: 1, channels: 1 } },
      setup({ give }) {
        let count = 0;
        return { rate: () => give.ticks([++count]) };
      },
    });
    const seen = [];
    const block = ({ values }) => void (seen.push(values[0]) === 3 && graph.stop());
    const graph = await startGraph([
      sink({ name: "seeing", triggers: { block: ticks }, setup: () => ({ block }) }),
    ]);
    await graph.done.finally(() => band.close());
    return seen.slice(0, 3);
  },

  async speech(_: NodeSide, blocks: never[]) {
    const lengths = [];
    for await (const { samples } of speechSegments(blocks)) lengths.push(samples.length);
    return lengths;
  },

  async refused(_: NodeSide, handle: string, system: object) {
    Object.assign(Platform, system);
    return failureOf(connect(bluetooth().transport(handle)));
  },

  async abandoned(node: NodeSide, handle: string) {
    const stop = new AbortController();
    node.on("abandon", () => stop.abort());
    return failureOf(
      bluetooth()
        .transport(handle)
        .open({ data() {}, lost() {} }, stop.signal),
    );
  },

  /** React Native's WebSocket declares `bufferedAmount`, and never sets it. */
  async socket(node: NodeSide) {
    class WebSocket {
      OPEN = 1;
      readyState = 1;
      [member: string]: unknown;
      constructor() {
        node.on("bytes", (bytes: number[]) => this.onmessage({ data: Uint8Array.from(bytes).buffer }));
        void node.call("open").then(() => this.onopen());
      }
      send = (bytes: Uint8Array) => node.call("send", Array.from(bytes));
      close() {}
    }
    Object.assign(globalThis, { WebSocket });
    const band = await connect("ws://band/");
    await band.close();
    return [band.id, await failureOf(connect("ble:band")), await failureOf(connect("replay:night.mcap"))];
  },
};

export default function run(node: NodeSide, scene: string, ...values: unknown[]) {
  Object.assign(globalThis, { node });
  return SCENES[scene](node, ...values);
}
