import { Session } from "auscult/sim";
import { expect, test } from "vitest";
import { DEMO, samplesOf } from "../../firmware/voice/support.js";
import { scratchFolder } from "../../support/command.js";
import { readSources } from "../../support/session-program.js";
import { heardOnCortexM4, timesAndScores } from "./on-cortex-m4.js";
import { spotted } from "./support.js";

test("on a simulated Cortex-M4, a source and its subset give Node's events", async () => {
  const session = await Session.load("commands");
  const folder = await scratchFolder();
  const saved = [await session.save("source-ram", folder), await session.save("subset-init", folder)];
  const sources = await readSources(saved.flatMap(({ files }) => files));
  const speech = (await samplesOf(DEMO)).slice(0, 7 * 16_000);
  const setUp =
    'aus_session_require(&session, "spot ^1"); aus_session_set_text(&session, "spot.threshold=0.7");';
  const expected = await spotted(session.set("spot.threshold", 0.7), speech);
  expect(expected).toHaveLength(2);
  expect(await heardOnCortexM4(sources, setUp, speech)).toEqual(timesAndScores(expected));
});
