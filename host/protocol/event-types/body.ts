import type { EventSpecs } from "../events.js";

const VARIABILITY = {
  rmssd: { kind: "float", unit: "ms", nullable: true, help: "RMS of the steps between normal intervals" },
  sdnn: { kind: "float", unit: "ms", nullable: true, help: "Standard deviation of normal intervals" },
  pnn50: { kind: "float", unit: "%", nullable: true, help: "Share of those steps that exceed 50 ms" },
  intervals: { kind: "count", help: "How many normal intervals there were" },
  rejected: { kind: "float", help: "Share of the intervals that were left out, from 0 to 1" },
  reason: {
    kind: "choice",
    values: ["few-beats", "irregular", "motion"],
    nullable: true,
    help: "Why there are no figures",
  },
} as const;

export const BODY_EVENTS = {
  "heart-rate": {
    bpm: { kind: "float", unit: "1/min", nullable: true, help: "Heart rate, if it can be measured" },
    confidence: { kind: "float", help: "From 0 to 1" },
    reason: {
      kind: "choice",
      values: ["settling", "no-pulse", "noisy", "gap", "motion", "flicker"],
      nullable: true,
      help: "Why there is no rate",
    },
  },
  beat: {
    interval: {
      kind: "float",
      unit: "ms",
      nullable: true,
      help: "Time since the beat before, if that one was seen",
    },
  },
  hrv: VARIABILITY,
  breathing: {
    breathsPerMinute: {
      kind: "float",
      unit: "1/min",
      nullable: true,
      help: "Rate of breathing, if it shows",
    },
    confidence: { kind: "float", help: "From 0 to 1" },
    reason: {
      kind: "choice",
      values: ["few-beats", "unclear", "motion"],
      nullable: true,
      help: "Why there is no rate",
    },
  },
  "pulse-quality": {
    quality: { kind: "float", help: "Share of the PPG's power that is the pulse, from 0 to 1" },
    worn: { kind: "boolean", help: "Whether the sensor sees a pulse, or has only just lost it" },
    clipped: { kind: "boolean", help: "Whether the light reached the top of the sensor's range" },
  },
  motion: {
    rms: { kind: "float", unit: "g", help: "RMS of the acceleration without gravity, since the last event" },
    steps: { kind: "count", help: "Steps since the pipeline started" },
    activity: {
      kind: "choice",
      values: ["still", "walking", "running", "cycling"],
      nullable: true,
      help: "What the wearer is doing, if it is one of these",
    },
    cadence: { kind: "float", unit: "1/min", nullable: true, help: "Steps a minute, on foot" },
  },
  measurement: {
    run: { kind: "count", help: "The value of the setting that started it" },
    stage: {
      kind: "choice",
      values: ["started", "frame", "completed", "stopped", "sensor-unavailable"],
      help: "The last three end it, with the figures of its whole length",
    },
    begin: { kind: "time", unit: "s", help: "Where the figures begin" },
    bpm: { kind: "float", unit: "1/min", nullable: true, help: "Mean heart rate" },
    bpmSamples: { kind: "count", help: "How many rates that is the mean of" },
    ...VARIABILITY,
    breathsPerMinute: { kind: "float", unit: "1/min", nullable: true, help: "Mean rate of breathing" },
    motionRms: { kind: "float", unit: "g", nullable: true, help: "RMS of the acceleration without gravity" },
    motionSamples: { kind: "count", help: "How many samples of acceleration there were" },
  },
  biosignal: {
    run: { kind: "count", help: "The measurement that asked for each beat" },
    bpm: { kind: "float", unit: "1/min", nullable: true, help: "The latest heart rate" },
    interval: { kind: "float", unit: "ms", nullable: true, help: "Time since the beat before" },
    x: { kind: "float", unit: "g", nullable: true, help: "The latest acceleration" },
    y: { kind: "float", unit: "g", nullable: true, help: "The latest acceleration" },
    z: { kind: "float", unit: "g", nullable: true, help: "The latest acceleration" },
  },
  oxygen: {
    spo2: { kind: "float", unit: "%", nullable: true, help: "Oxygen saturation, by the calibration curve" },
    ratio: { kind: "float", nullable: true, help: "The pulse's share of red light, over that of infrared" },
    perfusionIndex: {
      kind: "float",
      unit: "%",
      nullable: true,
      help: "The pulse's share of infrared light, from peak to trough",
    },
    reason: {
      kind: "choice",
      values: ["settling", "no-pulse", "noisy", "gap", "motion", "flicker", "clipped", "implausible"],
      nullable: true,
      help: "Why there is no saturation",
    },
  },
} as const satisfies EventSpecs;
