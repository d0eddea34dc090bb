// Answers what the wearer asks after "computer". README.md says how to run it with no board.
import { connect } from "auscult/host";
import { type DownloadProgress, LanguageModel, Transcriber } from "auscult/language";
import { openState } from "auscult/state";
import { answers } from "./assistant.js";

const [
  address = "ble:assistant",
  name = "Qwen/Qwen2.5-1.5B-Instruct-GGUF/qwen2.5-1.5b-instruct-q4_k_m.gguf",
] = process.argv.slice(2);

function onProgress({ file, bytes, totalBytes }: DownloadProgress) {
  if (bytes === totalBytes) console.error(`\rDownloaded ${file}`);
  else if (process.stderr.isTTY) process.stderr.write(`\r${Math.round(bytes / 1e6)} MB`);
}

const model = await LanguageModel.load({ model: name, onProgress });
const transcriber = await Transcriber.load({ onProgress });
// It is in memory only. An app that stores it asks the wearer first.
const state = await openState();
await state.consent.grant("biosignals");

const device = await connect(address);
console.log('Say "computer", and then ask.');
for await (const { question, readings, status, answer } of answers(device, { transcriber, model, state })) {
  console.log(`\n"${question}"\n${readings}`);
  console.log(answer ?? `No answer: ${status}`);
}
await Promise.all([model.close(), transcriber.close(), state.close()]);
