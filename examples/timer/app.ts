// Enrolls a wake word if the device has none, and then prints what the timer does.
import { connect } from "auscult/host";

const [address = "ble:timer", phrase = "hello kitchen"] = process.argv.slice(2);
const timer = await connect(address);

timer.on("enrollment", ({ stage, take, guidance }) => {
  if (stage === "next") console.log(`Say "${phrase}" (take ${take}).`);
  if (stage === "fail") console.log(guidance);
  if (stage === "done" || stage === "cancelled") console.log(`Enrollment ${stage}.`);
});
timer.on("wake", () => console.log('Say "up" to add a minute, or "stop".'));
timer.on("set", ({ secondsLeft }) => console.log(`${Math.round(Number(secondsLeft))} s left.`));
timer.on("cancelled", () => console.log("Cancelled."));
timer.on("rang", () => console.log("Time is up."));

if ((await timer.enrollments.list()).length === 0) await timer.enrollments.enroll({ user: "cook", phrase });
