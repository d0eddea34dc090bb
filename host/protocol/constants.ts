/** The numbers of the wire protocol. firmware/core/aus_protocol.h is made from them. */

export const PROTOCOL = {
  protocolVersion: 1,
  maxPayloadBytes: 512,
  maxSensors: 8,
  maxSettings: 128,
  maxNameBytes: 23,
  maxPhraseBytes: 64,
  maxIntentWords: 12,
  maxEnrollments: 8,
  enrollmentVersion: 1,
  maxEnrollmentSteps: 60,
  enrollmentStepBytes: 64,
  enrollmentFlashBytes: 65_536,
  minTakes: 3,
  maxTakes: 4,
  /** With the longest sector erase, an event is then in flash within a second. */
  commitAgeMs: 600,
} as const;

export const TICK_HZ = 100;

/** Kinds from `status` on are sent by the device. */
export const MESSAGE = {
  hello: 0,
  ack: 1,
  command: 2,
  status: 16,
  events: 17,
  reply: 18,
  samples: 19,
} as const;

export const ACK = { pause: 1, missed: 2, askStatus: 4 } as const;

export const COMMAND = {
  describe: 0,
  get: 1,
  set: 2,
  forget: 3,
  start: 4,
  stop: 5,
  feed: 6,
  endRecording: 7,
  clock: 8,
  anchor: 9,
  health: 10,
  rename: 11,
  maintain: 12,
  readEnrollment: 13,
  writeEnrollment: 14,
  enroll: 15,
  gauges: 16,
  selftest: 17,
} as const;

export const MODE = { measure: 0, record: 1, feed: 2 } as const;

/** What a device does only for a host on its cable. */
export const MAINTENANCE = { openPairing: 0, forgetBonds: 1, enterBootloader: 2 } as const;

export const SELFTEST_STAGE = { idle: 0, settling: 1, watching: 2, done: 3 } as const;

/** Of the flash and the radio, in the results of a self-test. */
export const PART_STATE = { works: 0, absent: 1, starting: 2, failed: 3 } as const;

export const OUTCOME = {
  ok: 0,
  malformed: 1,
  unknownCommand: 2,
  unknownSetting: 3,
  outOfRange: 4,
  notAllowed: 5,
  linkTooSlow: 6,
  outOfStep: 7,
  needsCable: 8,
  unsupported: 9,
} as const;

/** Every other channel is a hash of the event's name, type and fields. */
export const CHANNEL = { gap: 1, reboot: 2, lowBattery: 3 } as const;

/** The most bytes of packed ticks in one feed command or samples message. */
export const MAX_SAMPLE_BYTES = 480;
