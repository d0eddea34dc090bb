/** The public components for speech. */
export { type Intents, type IntentsOptions, intents } from "./intents.js";
export { type Personal, type PersonalOptions, personal } from "./personal.js";
export { type SampleCountOptions, sampleCount } from "./sample-count.js";
export { type Spot, type SpotOptions, spot } from "./spot.js";
export {
  sideBySide,
  type WakeThenCommandsOptions,
  type WakeThenSpeechOptions,
  wakeThenCommands,
  wakeThenSpeech,
} from "./templates.js";
export { type Vad, type VadOptions, vad } from "./vad.js";
