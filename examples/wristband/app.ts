// Prints what a wristband hears and measures. README.md says how to run it with no board.
import { connect } from "./generated/wristband.js";

const band = await connect(process.argv[2] ?? "serial:/dev/ttyACM0");
band.on("phrase", ({ text }) => console.log(`Heard "${text}"`));
band.on("gap", ({ reason, count }) => console.warn(`Lost ${count ?? "some"}: ${reason}`));
await band.set("commands.threshold", 0.6);
for await (const { bpm } of band.events("heartRate")) if (bpm !== null) console.log(`${Math.round(bpm)} bpm`);
