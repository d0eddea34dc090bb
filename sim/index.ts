/** `auscult/sim`: run a device's firmware natively or in Renode. */
export type { FileFormat, SaveFormat } from "../codegen/task/formats.js";
export type { TaskFileSource } from "../codegen/task/open.js";
export type { SavedTask, SaveOptions } from "../codegen/task/save.js";
export { readAudio } from "../host/files/audio.js";
export { microphone } from "../host/files/microphone.js";
export type { Simulator } from "./board/board.js";
export type { Faults } from "./board/faults.js";
export type { BusWrite, PwmState } from "./board/outputs.js";
export {
  type RunComponentOptions,
  type RunComponentResult,
  runComponent,
  type TestSignal,
} from "./component/run.js";
export { type Listener, type ListenOptions, listen } from "./listen/listen.js";
export type { EventDifference, Tolerance } from "./replay/compare.js";
export { type ReplayOptions, type ReplayResult, replay } from "./replay/replay.js";
export type { EventsOf } from "./run/collect.js";
export type { DateOptions } from "./run/date.js";
export type { Inputs } from "./run/inputs.js";
export { type PowerOptions, type PowerResult, simulatePower } from "./run/power.js";
export { type FileProviderOptions, fileProvider } from "./run/pulse.js";
export { type SelftestOptions, selftest } from "./run/selftest.js";
export type { Drift } from "./run/simulate.js";
export { type SimulateOptions, type SimulateResult, simulate } from "./run/simulate.js";
export { type Simulation, type SimulationOptions, startSimulation } from "./run/simulation.js";
export { SessionError, type SessionErrorCode } from "./session/error.js";
export type { SessionOutcome, SessionSamples } from "./session/handle.js";
export { Session, type SessionHandler, type SessionProfile } from "./session/session.js";
export type { SessionSource, SessionSources } from "./session/sources.js";
