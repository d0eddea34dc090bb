// What the app needs of a phone. The web build has platform.web.ts instead.
import type { Transport } from "auscult/host";
import { blePlx } from "auscult/host/bluetooth";
import { expoPlatform, type StatePlatform } from "auscult/state";
import * as Crypto from "expo-crypto";
import { getDocumentAsync } from "expo-document-picker";
import { File } from "expo-file-system";
import * as SecureStore from "expo-secure-store";
import * as SQLite from "expo-sqlite";
import { PermissionsAndroid, Platform } from "react-native";
import { BleManager } from "react-native-ble-plx";

export interface AppPlatform {
  readonly pairingHelp: string;
  find(): Promise<{ name: string | null; id: string; handle: string }[]>;
  reach(handle: string): Transport | string;
  /** The handle of the band that was paired last, or "". */
  paired(): string;
  remember(handle: string): void;
  storage(): Promise<StatePlatform>;
  /** Undefined if the user picks no file. */
  pickFile(): Promise<Uint8Array | undefined>;
}

const bluetooth = blePlx({ manager: new BleManager(), PermissionsAndroid, Platform });

export const platform: AppPlatform = {
  pairingHelp: "Press the band's button, and pair within a minute.",
  find: () => bluetooth.scan(),
  reach: (handle) => bluetooth.transport(handle),
  paired: () => SecureStore.getItem("band") ?? "",
  remember: (handle) => SecureStore.setItem("band", handle),
  storage: async () => expoPlatform({ SQLite, SecureStore, Crypto }),
  async pickFile() {
    const [file] = (await getDocumentAsync()).assets ?? [];
    return file && new File(file.uri).bytes();
  },
};
