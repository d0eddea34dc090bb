import { defineComponent, type f32, type i32 } from "auscult";

/** The mean of each channel's last frames, or of as many as have come. */
export const slidingMean = defineComponent({
  name: "sliding-mean",
  options: { width: { default: 5, min: 1, max: 100, integer: true, help: "Frames in the mean" } },
  inputs: { signal: {} },
  outputs: { mean: { like: "signal" } },
  setup({ options, inputs, outputs }) {
    const channels = inputs.signal.length;
    const history = new Float32Array(options.width * channels);
    let next: i32 = 0;
    let count: i32 = 0;
    return {
      step() {
        count = Math.min(count + 1, options.width);
        for (let channel = 0; channel < channels; channel++) {
          history[next * channels + channel] = inputs.signal[channel];
          let sum: f32 = 0;
          for (let frame = 0; frame < options.width; frame++) sum += history[frame * channels + channel];
          outputs.mean[channel] = sum / count;
        }
        next = next + 1 === options.width ? 0 : next + 1;
      },
    };
  },
});
