import { defineComponent, type i32 } from "auscult";

const TICKS_PER_SECOND = 100;

/** Counts down on the device, so that the timer rings with no app connected. */
export const countdown = defineComponent({
  name: "countdown",
  triggers: { command: "phrase" },
  events: { set: { secondsLeft: "float" }, cancelled: {}, rang: {} },
  // With no input to set the pace, `step` runs at this rate.
  configure: () => ({ rate: 10 }),
  setup({ emit, now }) {
    let running = false;
    let endTick: i32 = 0;
    return {
      command({ text }) {
        if (text === "up") {
          endTick = (running ? endTick : now.tick) + 60 * TICKS_PER_SECOND;
          running = true;
          emit.set({ secondsLeft: (endTick - now.tick) / TICKS_PER_SECOND });
        } else if (text === "stop" && running) {
          running = false;
          emit.cancelled({});
        }
      },
      step() {
        if (!running || now.tick < endTick) return;
        running = false;
        emit.rang({});
      },
    };
  },
});
