/** A timed measurement as HSI payloads. Nothing is stored, so the baseline is that of a seated adult. */
import type { MeasurementEvent } from "../../host/measure/events.js";
import { engineOptions } from "../../host/state/engine/engine.js";
import { hashSubject, toHsi } from "../../host/state/hsi/produce.js";
import type { Hsi13 } from "../../host/state/hsi/schema.js";
import { TransientState } from "../../host/state/transient.js";

export function asPayloads(onPayload: (payload: Hsi13) => void): (event: MeasurementEvent) => void {
  const { engine } = new TransientState(engineOptions.parse({}), { provider: "measurement", tier: 2 });
  const disclosure = { subject: hashSubject("anonymous", ""), embedding: true, consent: "implicit" } as const;
  let start = 0;
  return (event): void => {
    if (event.type === "measurement-started") start = event.date.getTime();
    if ("bpm" in event && event.time > event.begin)
      onPayload(toHsi(engine.rowOfMeasurement(event, start), disclosure));
  };
}
