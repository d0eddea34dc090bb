import { defineDevice, led, mic, personal, spot } from "auscult";
import { countdown } from "./countdown.js";

export default defineDevice({
  name: "timer",
  board: "xiao-sense",
  pipeline() {
    const wake = personal(mic());
    const commands = spot(mic(), { model: "commands", after: wake.phrases, keepListening: true });
    const { set, cancelled, rang } = countdown(commands.phrases);
    const light = led(rang, { hold: 10 });
    return { enrollment: wake.enrollment, wake: wake.phrases, set, cancelled, rang, light };
  },
});
