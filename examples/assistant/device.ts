import { accel, defineDevice, heart, mic, ppg, wakeThenSpeech } from "auscult";

export default defineDevice({
  name: "assistant",
  board: "xiao-sense",
  // Only the speech after the wake word is sent.
  allow: { record: true },
  pipeline() {
    const pulse = heart(ppg({ rate: 100 }), { motion: accel({ rate: 52 }) });
    const { wake, audio } = wakeThenSpeech(mic(), { wake: "computer" });
    return { wake, question: audio, heartRate: pulse.rate, beat: pulse.beats };
  },
});
