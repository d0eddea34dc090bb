import { accel, classify, defineDevice, magnitude } from "auscult";
import { impacts } from "./impacts.js";

export default defineDevice({
  name: "fall-detector",
  board: "xiao-sense",
  pipeline() {
    const motion = accel({ rate: 52, range: 8 });
    const { impact } = impacts(magnitude(motion));
    // Without `when`, the model would run several times a second.
    const falls = classify(motion, { model: "./falls", when: impact });
    return { impact, fall: falls.labels };
  },
});
