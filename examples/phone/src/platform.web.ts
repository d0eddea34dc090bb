// The web build talks to a simulated band. The page's address names it after #band=.
import { browserPlatform } from "auscult/state";
import { getDocumentAsync } from "expo-document-picker";
import type { AppPlatform } from "./platform";

declare const sqlite3InitModule: () => Promise<Parameters<typeof browserPlatform>[0]>;

/** Metro cannot bundle SQLite's WebAssembly build, so `npm run sqlite` copies it into public/. */
function loadSqlite() {
  return new Promise((onload, reject) => {
    const onerror = () => reject(new Error("sqlite3.js is missing. Run `npm run sqlite`."));
    document.head.append(
      Object.assign(document.createElement("script"), { src: "/sqlite3.js", onload, onerror }),
    );
  });
}

const linkedBand = () => new URLSearchParams(location.hash.slice(1)).get("band");

export const platform: AppPlatform = {
  pairingHelp: 'This page finds the simulated band that its link names. The script "band" prints that link.',
  async find() {
    const handle = linkedBand();
    return handle?.startsWith("ws://127.0.0.1:") ? [{ name: "sleep-band", id: "simulated", handle }] : [];
  },
  reach: (handle) => handle,
  paired() {
    // Each simulation has a new address, so a link to another one replaces the last.
    const last = localStorage.getItem("band") ?? "";
    return (linkedBand() ?? last) === last ? last : "";
  },
  remember: (handle) => localStorage.setItem("band", handle),
  storage: () => loadSqlite().then(async () => browserPlatform(await sqlite3InitModule())),
  async pickFile() {
    const file = (await getDocumentAsync({ base64: false })).assets?.[0]?.file;
    return file && new Uint8Array(await file.arrayBuffer());
  },
};
