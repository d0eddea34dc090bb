/** `auscult/host`: talk to a device. It loads no compiler. */
export { type ConnectOptions, connect } from "./client/connect.js";
export type { Contract } from "./client/contract.js";
export type { AnyCommands, AnyEvents, AnySettings, Device } from "./client/device.js";
export type {
  AnyEvent,
  BuiltInEvents,
  DeviceEvent,
  EventId,
  GapEvent,
  LinkEvent,
  LinkState,
  LowBatteryEvent,
  PlainEvent,
  RebootEvent,
} from "./client/events.js";
export type { Health, SensorFault, SensorHealth } from "./client/health.js";
export type { PartReport } from "./client/selftest.js";
export type { SettingValue } from "./client/settings.js";
export {
  AuscultError,
  type AuscultErrorOptions,
  type ErrorCode,
  InputError,
  LinkError,
  RefusedError,
  ToolError,
} from "./common/errors.js";
export type { Wearer } from "./measure/energy.js";
export {
  type Behavior,
  MeasurementError,
  type MeasurementErrorCode,
  type MeasurementEvent,
  type MeasurementMetrics,
  type MeasurementSummary,
} from "./measure/events.js";
export { type MeasurementSource, Measurer, type MeasurerOptions } from "./measure/measurer.js";
export type { BehaviorProvider, BiosignalProvider, BiosignalSample } from "./measure/providers.js";
export type { IngestedHrv, MeasurementStatus } from "./measure/reporter.js";
export type { MeasurementRequest } from "./measure/request.js";
export type { DeviceDescription } from "./protocol/description.js";
export type { VariableValue, VariableValues } from "./protocol/variables.js";
export type { Recording, RecordingSummary } from "./recording/recorder.js";
export type { ForceOption } from "./system/output.js";
export type { Port, PortListener, Transport } from "./transports/transport.js";
export { UpdateError, type UpdateErrorReason } from "./update/error.js";
export type { ImageSource, UpdateOptions, UpdateProgress, UpdateResult } from "./update/update.js";
export type { Enrollment } from "./voice/enrollment-record.js";
export type { EnrollmentRequest, Enrollments } from "./voice/enrollments.js";
export type { Grammar } from "./voice/grammar.js";
export type { Word } from "./voice/intent-fields.js";
export { type SpeechSegment, speechSegments } from "./voice/segments.js";
