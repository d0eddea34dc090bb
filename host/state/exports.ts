/** What `auscult/state` exports on every platform, besides `openState`. */

export type { CapabilityLevel } from "./access/capability.js";
export { AccessError } from "./access/capability.js";
export type { ConsentType } from "./access/policy.js";
export type { ImportProgress } from "./apple-health/import.js";
export type { CloudStatus } from "./cloud/cloud.js";
export type { CloudOptions } from "./cloud/endpoint.js";
export type { Aggregate } from "./engine/aggregate.js";
export type { BaselineSnapshot, Baselines } from "./engine/baselines.js";
export type { DailyScores } from "./engine/daily.js";
export type { Night } from "./engine/night.js";
export { readinessScore, recoveryScore, resilienceScore, type Score } from "./engine/scores.js";
export type { TimeRange } from "./history/range.js";
export type { StateSession, StateSessionSummary } from "./history/session-log.js";
export type { HsiPayload } from "./hsi/schema.js";
export { type HsiLevel, type HsiProblem, validateHsi } from "./hsi/validate.js";
export { type HumanState, readHsi } from "./hsi/view.js";
export type { Sample } from "./input/samples.js";
export type { UndatedBoot } from "./input/undated.js";
export type { StateOptions } from "./options.js";
export { browserPlatform } from "./platforms/browser/platform.js";
export { expoPlatform } from "./platforms/expo.js";
export type { KeyStore, SqlConnection, StatePlatform } from "./platforms/platform.js";
export type { StateRuntime } from "./runtime.js";
