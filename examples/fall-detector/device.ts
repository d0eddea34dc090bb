import { accel, classify, defineDevice, magnitude } from "auscult";
import { impacts } from "./impacts.js";

export default defineDevice({
  name: "fall-detector",
  board: "xiao-sense",
  pipeline() {
    const size = magnitude(accel({ rate: 52, range: 8 }));
    const { impact } = impacts(size);
    // The model runs only at an impact, on the last 3 s.
    const falls = classify(size, {
      model: "./fall.tflite",
      window: 3,
      when: impact,
      labels: ["fall"],
      threshold: 0.8,
    });
    return { impact, fall: falls.labels };
  },
});
