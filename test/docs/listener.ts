/** The `device` that excerpts on the voice pages talk to. */
import { defineDevice, intents, mic, personal, spot } from "auscult";

export default defineDevice({
  name: "listener",
  board: "xiao-sense",
  pipeline() {
    const meant = intents(spot(mic(), { model: "commands" }).phrases, {
      intents: { move: "go {way {side} [{height up | down}]}", halt: "stop" },
      rules: { side: "left | right" },
    });
    return { intent: meant.intents, enrollment: personal(mic()).enrollment };
  },
});
