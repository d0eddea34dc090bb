import { defineComponent, type f32, type i32 } from "auscult";

/** The mean of each channel's last frames, or of as many as have come. */
export const slidingMean = defineComponent({
  name: "sliding-mean",
  options: { frames: { default: 5, min: 1, max: 100, integer: true, help: "Frames in the mean" } },
  inputs: { signal: {} },
  outputs: { mean: { like: "signal" } },
  setup({ options, inputs, outputs }) {
    const channels = inputs.signal.length;
    const history = new Float32Array(options.frames * channels);
    let next: i32 = 0;
    let count: i32 = 0;
    return {
      step() {
        count = Math.min(count + 1, options.frames);
        for (let channel = 0; channel < channels; channel++) {
          history[next * channels + channel] = inputs.signal[channel];
          let sum: f32 = 0;
          for (let frame = 0; frame < options.frames; frame++) sum += history[frame * channels + channel];
          outputs.mean[channel] = sum / count;
        }
        next = next + 1 === options.frames ? 0 : next + 1;
      },
    };
  },
});
