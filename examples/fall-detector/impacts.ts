import { defineComponent, type f32, type i32 } from "auscult";

/** Reports a hard impact 2 s late, when what followed it can be seen too. */
export const impacts = defineComponent({
  name: "impacts",
  options: {
    level: { default: 2.5, min: 1.5, max: 8, unit: "g", live: true, help: "What counts as an impact" },
  },
  inputs: { size: { content: "magnitude" } },
  events: { impact: { peak: { kind: "float", unit: "g" } } },
  configure: ({ inputs }) => ({ constants: { waitFrames: Math.round(2 * inputs.size.rate) } }),
  setup({ options, constants, inputs, emit }) {
    let peak: f32 = 0;
    let framesLeft: i32 = 0;
    return {
      step() {
        const size = inputs.size[0] ?? 0;
        // The wait starts again at a harder impact, so that a stumble does not hide the fall after it.
        if (size > Math.max(options.level, peak)) {
          peak = size;
          framesLeft = constants.waitFrames;
        } else if (framesLeft > 0) {
          framesLeft--;
          if (framesLeft > 0) return;
          emit.impact({ peak });
          peak = 0;
        }
      },
    };
  },
});
