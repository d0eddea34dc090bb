/** Each component that `auscult` exports, used in the simplest way, so that its settings and events can be listed. */
import * as a from "auscult";
import { packagePath } from "../../host/system/paths.js";

const once = <Result>(make: () => Result) => {
  let made: Result;
  return () => (made ??= make());
};

const size = once(() => a.magnitude(a.accel()));
const rises = once(() => a.threshold(size(), { id: "source" }).rises);
const words = () => a.spot(a.mic(), { id: "source", model: "commands" }).phrases;
const model = packagePath("test", "support", "components", "fall.tflite");

export const USES: Record<string, () => object> = {
  accel: () => a.accel(),
  bandLevels: () => a.bandLevels(a.mic()),
  beatDetector: () => {
    const front = a.pulseFrontEnd(a.ppg());
    const { features: _, ...events } = a.beatDetector(front, a.pulseEstimator(front));
    return events;
  },
  between: () => a.between(size(), { begin: rises(), end: rises() }),
  butterworth: () => a.butterworth(size(), { above: 1 }),
  button: () => a.button(),
  chip: () => ({ replies: a.chip({ address: 0x5a }).replies }),
  classify: () => a.classify(size(), { model, labels: ["fall"] }),
  fir: () => a.fir(size(), { below: 5 }),
  gpio: () => ({ pin: a.gpio.input({ pin: "P0.28" }), out: a.gpio.output(size(), { pin: "P0.29" }) }),
  gyro: () => a.gyro(),
  heart: () => a.heart(a.ppg()),
  i2c: () => a.i2c({ address: 0x48, rate: 1, bytes: 2 }),
  infer: () => a.infer(size(), { model }),
  intents: () => a.intents(words(), { intents: { move: "go {side left | right}" } }),
  led: () => ({ size: size(), light: a.led(size()) }),
  leds: () => a.leds(a.ppg(), ["green"], { id: "leds" }),
  logMel: () => a.logMel(a.mic()),
  magnitude: size,
  markers: () => a.markers(size(), rises()),
  measurement: () => a.measurement(a.heart(a.ppg(), { id: "source" })),
  merge: () => a.merge([size(), a.accel()]),
  mfcc: () => a.mfcc(a.mic()),
  mic: () => a.mic(),
  microFeatures: () => a.microFeatures(a.mic()),
  motion: () => a.motion(a.accel()),
  peaks: () => a.peaks(size()),
  personal: () => a.personal(a.mic()),
  ppg: () => a.ppg(),
  pulseEstimator: () => ({ count: a.sampleCount(a.pulseEstimator(a.pulseFrontEnd(a.ppg()))) }),
  pulseFrontEnd: () => ({ count: a.sampleCount(a.pulseFrontEnd(a.ppg()).wave) }),
  pwm: () => ({ size: size(), motor: a.pwm(size()) }),
  resample: () => a.resample(size(), { rate: 10 }),
  rest: () => ({ size: size(), off: a.rest(a.ppg(), size()) }),
  rms: () => a.rms(size()),
  sampleCount: () => a.sampleCount(size()),
  select: () => a.select(a.accel(), { channels: [0] }),
  send: () => a.send(size()),
  sensor: () => a.sensor({ role: "gyro" }),
  sideBySide: () => a.sideBySide(a.mic(), { first: "computer", second: "commands" }),
  slidingMean: () => a.slidingMean(size()),
  spectrum: () => a.spectrum(a.mic()),
  spot: () => a.spot(a.mic(), { model: "commands" }),
  spotIntents: () =>
    a.spotIntents(a.mic(), { model: "commands", intents: { move: "go {side left | right}" } }),
  statistics: () => a.statistics(size()),
  threshold: () => a.threshold(size()),
  timeOfDay: () => ({ ...a.timeOfDay(), size: size() }),
  vad: () => a.vad(a.mic()),
  wake: () => ({ size: size(), on: a.wake(a.ppg(), size()) }),
  wakeThenCommands: () => a.wakeThenCommands(a.mic(), { wake: "computer", commands: "commands" }),
  wakeThenSpeech: () => a.wakeThenSpeech(a.mic(), { wake: "computer" }),
  zephyrSensor: () => a.zephyrSensor({ role: "light", node: "lamp", channels: ["light"], rate: 1, scale: 1 }),
};

export const NOT_COMPONENTS = /^(define.*|savedTask|[iuf]\d+)$/;

/** A signal is counted, since only what gives events is built. */
export function deviceFor(use: () => object) {
  return a.defineDevice({
    name: "sample",
    board: "nrf52840-dk",
    allow: { record: true },
    pipeline() {
      const result = use();
      const parts = Object.entries("node" in result ? { result } : result);
      return Object.fromEntries(
        parts.map(([name, part]) => [
          name,
          "content" in part ? a.sampleCount(part, { id: `source-${name.toLowerCase()}` }) : part,
        ]),
      );
    },
  });
}
