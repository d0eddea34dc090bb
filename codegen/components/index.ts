/**
 * The built-in components. Beside each is the type of its options, unless those are only
 * `ComponentOptions`, and of its result, if that has several parts.
 */
export { type Classifier, type ClassifyOptions, classify, type SpanClassifier } from "./classify/classify.js";
export { type BeatDetector, type BeatDetectorOptions, beatDetector } from "./heart/beats.js";
export { pulseEstimator } from "./heart/estimator.js";
export { type PulseFrontEnd, type PulseFrontEndOptions, pulseFrontEnd } from "./heart/front-end.js";
export { type Heart, type HeartOptions, heart } from "./heart/heart.js";
export { type Measurement, type MeasurementOptions, measurement } from "./heart/measurement.js";
export { type Chip, type ChipOptions, chip } from "./io/chip.js";
export {
  type ButtonOptions,
  button,
  type GpioInputOptions,
  type GpioOutputOptions,
  gpio,
  type I2cOptions,
  i2c,
  type LedOptions,
  led,
  type PwmOptions,
  pwm,
} from "./io/pins.js";
export { type LedsOptions, leds, type RestOptions, rest, wake } from "./io/rest.js";
export { send } from "./io/send.js";
export {
  type AccelOptions,
  accel,
  type GyroOptions,
  gyro,
  type MicOptions,
  mic,
  type PpgOptions,
  ppg,
  type SensorOptions,
  sensor,
} from "./io/sensors.js";
export { type TimeOfDay, type TimeOfDayOptions, timeOfDay } from "./io/time-of-day.js";
export { type ZephyrSensorOptions, zephyrSensor } from "./io/zephyr-sensor.js";
export { type MotionOptions, motion } from "./motion/motion.js";
export { magnitude, merge, type SelectOptions, select } from "./signal/channels.js";
export {
  type BetweenOptions,
  between,
  type Crossings,
  markers,
  type PeaksOptions,
  peaks,
  type ThresholdOptions,
  threshold,
} from "./signal/events.js";
export {
  type ButterworthOptions,
  butterworth,
  type FirOptions,
  fir,
  type ResampleOptions,
  resample,
} from "./signal/filters.js";
export { type InferOptions, infer } from "./signal/models.js";
export { type SampleCountOptions, sampleCount } from "./signal/sample-count.js";
export {
  bandLevels,
  type LogMelOptions,
  logMel,
  type MfccOptions,
  type MicroFeaturesOptions,
  mfcc,
  microFeatures,
  type SpectrumOptions,
  spectrum,
} from "./signal/spectra.js";
export {
  type RmsOptions,
  rms,
  type SlidingMeanOptions,
  type Statistics,
  type StatisticsOptions,
  slidingMean,
  statistics,
} from "./signal/windows.js";
export { type Intents, type IntentsOptions, intents } from "./voice/intents.js";
export type {
  Listener,
  ListenerOptions,
  ScoreThreshold,
  SpotterOptions,
} from "./voice/listener.js";
export { type Personal, type PersonalOptions, personal } from "./voice/personal.js";
export { type Spot, type SpotOptions, spot } from "./voice/spot.js";
export { type SpotIntents, type SpotIntentsOptions, spotIntents } from "./voice/spot-intents.js";
export {
  type Spotter,
  sideBySide,
  type WakeThenCommands,
  type WakeThenCommandsOptions,
  type WakeThenSpeech,
  type WakeThenSpeechOptions,
  wakeThenCommands,
  wakeThenSpeech,
} from "./voice/templates.js";
export { type Vad, type VadOptions, vad } from "./voice/vad.js";
