/** A page that offers the scenes and the state to its test. */
import sqlite3InitModule from "@sqlite.org/sqlite-wasm";
import { browserPlatform, openState } from "auscult/state";
import { type Given, playScenes } from "./scenes.js";

const ready = sqlite3InitModule().then(browserPlatform);

export const app = {
  async play(given: Given) {
    const platform = await ready;
    await platform.importFile("released", Uint8Array.from(given.sample));
    const report = await playScenes((path) => ({ path, platform }), given);
    return { report, written: Array.from(await platform.exportFile("released")) };
  },
  /** Adds a sample, and leaves the store open. Returns the samples that it has, or the error's code. */
  async add(time: number) {
    const state = await openState({ path: "kept", platform: await ready }).catch(
      ({ code }) => code as string,
    );
    if (typeof state === "string") return state;
    await state.consent.grant(["biosignals", "research"]);
    state.push({ type: "heart-rate", time, bpm: 60 });
    await state.storage.saved();
    return state.samples().length;
  },
};

Object.assign(globalThis, { app });
