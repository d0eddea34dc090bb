import { accel, defineDevice, heart, ppg } from "auscult";

export default defineDevice({
  name: "hrv-logger",
  board: "xiao-sense",
  pipeline: () => ({ hrv: heart(ppg(), { motion: accel() }).hrv }),
});
