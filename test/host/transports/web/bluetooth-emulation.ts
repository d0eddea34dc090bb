/** Peripherals on Chromium's own emulated adapter, so that its chooser and its GATT client are the real ones. */
import type { Browser, Page } from "playwright-core";
import { packagePath } from "../../../../host/system/paths.js";
import {
  AUSCULT_PROFILE,
  HEART_RATE_PROFILE,
  type Profile,
  SMP_PROFILE,
} from "../../../../host/transports/ble/gatt.js";

const CLIENT_CONFIGURATION = "00002902-0000-1000-8000-00805f9b34fb";
const INSUFFICIENT_AUTHENTICATION = 5;
const NOTIFICATION_BYTES = 20;
/**
 * A radio has few buffers. With no limit, a busy computer passes frames on more slowly than they are sent again,
 * and each answer waits behind ever more repeats.
 */
const MAX_UNSENT_NOTIFICATIONS = 32;

interface Options {
  name: string;
  /** A unit has one, and a strap has none. */
  id?: string;
  onWrite?(bytes: Buffer): void;
  /** With this, the unit has the SMP service. */
  onSmp?(bytes: Buffer): void;
}

export async function emulateBluetooth(browser: Browser, page: Page) {
  const adapter = await browser.newBrowserCDPSession();
  await adapter.send("BluetoothEmulation.enable", { state: "powered-on", leSupported: true });
  // An answer can come too late, when the page or the link has gone.
  const answer: typeof adapter.send = (...args) => adapter.send(...args).catch(() => ({}) as never);
  adapter.on("BluetoothEmulation.descriptorOperationReceived", ({ descriptorId, type }) =>
    answer("BluetoothEmulation.simulateDescriptorOperationResponse", { descriptorId, type, code: 0 }),
  );
  const chooser = await page.context().newCDPSession(page);
  const offered: number[] = [];
  const answered = new Set<string>();
  await chooser.send("DeviceAccess.enable");
  chooser.on("DeviceAccess.deviceRequestPrompted", ({ id, devices }) => {
    if (devices[0] === undefined || answered.has(id)) return;
    answered.add(id);
    offered.push(devices.length);
    void chooser.send("DeviceAccess.selectPrompt", { id, deviceId: devices[0].id });
  });
  await page.addScriptTag({ path: packagePath("test", "host", "transports", "web", "emulation-mends.js") });

  let added = 0;
  async function add({ name, id, onWrite, onSmp }: Options) {
    const address = `F0:00:00:00:00:0${++added}`;
    const profile: Profile = id ? AUSCULT_PROFILE : HEART_RATE_PROFILE;
    const state = { isPaired: true, largestWrite: 0 };
    const services = [{ profile, onWrite }, ...(onSmp ? [{ profile: SMP_PROFILE, onWrite: onSmp }] : [])].map(
      (service) => ({ ...service, unsent: [] as Buffer[], outlet: "", isReading: false }),
    );
    type Service = (typeof services)[number];
    await adapter.send("BluetoothEmulation.simulatePreconnectedPeripheral", {
      address,
      name,
      manufacturerData: id ? [{ key: 0xffff, data: Buffer.from(id, "hex").toString("base64") }] : [],
      knownServiceUuids: [profile.service],
    });

    const characteristics = new Map<string, Service>();
    async function addService(own: Service) {
      const { profile } = own;
      const service = await adapter.send("BluetoothEmulation.addService", {
        address,
        serviceUuid: profile.service,
      });
      const addCharacteristic = async (characteristicUuid: string, properties: object) => {
        const { characteristicId } = await adapter.send("BluetoothEmulation.addCharacteristic", {
          ...service,
          characteristicUuid,
          properties,
        });
        characteristics.set(characteristicId, own);
        return characteristicId;
      };
      const isShared = profile.takesWrites === profile.notifies;
      if (profile.takesWrites && !isShared)
        await addCharacteristic(profile.takesWrites, { write: true, writeWithoutResponse: true });
      own.outlet = await addCharacteristic(profile.notifies, {
        notify: true,
        read: true,
        writeWithoutResponse: isShared,
      });
      await adapter.send("BluetoothEmulation.addDescriptor", {
        characteristicId: own.outlet,
        descriptorUuid: CLIENT_CONFIGURATION,
      });
    }
    adapter.on("BluetoothEmulation.gattOperationReceived", async (operation) => {
      if (operation.address !== address) return;
      // The emulation forgets a peripheral's services with its link.
      if (operation.type === "discovery") for (const service of services) await addService(service);
      await answer("BluetoothEmulation.simulateGATTOperationResponse", { ...operation, code: 0 });
    });

    const respond = (characteristicId: string, type: "read", more: { code?: number; data?: string } = {}) =>
      answer("BluetoothEmulation.simulateCharacteristicOperationResponse", {
        characteristicId,
        type,
        code: 0,
        ...more,
      });
    function flush(service: Service) {
      const data = service.isReading ? service.unsent.shift()?.toString("base64") : undefined;
      if (data === undefined) return;
      service.isReading = false;
      void respond(service.outlet, "read", { data });
    }
    adapter.on(
      "BluetoothEmulation.characteristicOperationReceived",
      ({ characteristicId, type, data = "" }) => {
        const service = characteristics.get(characteristicId);
        if (!service) return;
        if (type === "read") {
          service.isReading = true;
          return flush(service);
        }
        const bytes = Buffer.from(data, "base64");
        state.largestWrite = Math.max(state.largestWrite, bytes.length);
        if (type === "write" && state.isPaired) service.onWrite?.(bytes);
        void respond(characteristicId, type as "read", {
          code: state.isPaired ? 0 : INSUFFICIENT_AUTHENTICATION,
        });
      },
    );

    return {
      state,
      notify(bytes: Uint8Array, from = profile) {
        const service = services.find((each) => each.profile === from) as Service;
        if (service.unsent.length > MAX_UNSENT_NOTIFICATIONS) return;
        for (let at = 0; at < bytes.length; at += NOTIFICATION_BYTES)
          service.unsent.push(Buffer.from(bytes.subarray(at, at + NOTIFICATION_BYTES)));
        flush(service);
      },
      async drop() {
        await page.evaluate("finishOperations()");
        await adapter.send("BluetoothEmulation.simulateGATTDisconnection", { address });
        // What was waiting for the link is lost with it.
        for (const { unsent } of services) unsent.length = 0;
      },
    };
  }
  return { add, offered };
}
