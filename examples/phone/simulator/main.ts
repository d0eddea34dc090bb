// Simulates a night with no phone near, and then offers the band to the web build.
import { listen } from "auscult/sim";
import { sleeper } from "./sleeper.js";

const aheadSeconds = 8 * 3600;
const { websocket, done } = await listen(String(process.argv[2]), { ...sleeper(aheadSeconds), aheadSeconds });
console.log("The band has slept for eight hours. Run `npm start` in another terminal, and open");
console.log(`http://localhost:8081/#band=${encodeURIComponent(websocket)}`);
await done;
