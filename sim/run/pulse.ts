/** Heart, oxygen and motion events from one file, for `fileProvider`, `auscult pulse` and `auscult state`. */

import type { SignalFormat } from "../../codegen/device/component.js";
import type { Outputs } from "../../codegen/device/define.js";
import { REFERENCE_BOARD } from "../../codegen/device/find-board.js";
import { accel, defineDevice, heart, motion, ppg } from "../../codegen/index.js";
import { type BeatFileOptions, openBeatFile, openPulseFile, type PulseFile } from "../../host/files/pulse.js";
import type { SampleStream, Samples } from "../../host/files/samples.js";
import { beatEvents } from "../../host/heart/beat-events.js";
import { type BiosignalProvider, type BiosignalSample, sampleOf } from "../../host/measure/providers.js";
import { fileRunner } from "./files.js";
import type { RunListener } from "./inputs.js";
import { isAddress, simulatorOf } from "./target.js";

export interface PulseOptions extends BeatFileOptions {
  readonly on?: string | undefined;
  /** Ends the events early. */
  readonly signal?: AbortSignal | undefined;
}

/**
 * A second sensor carries red and infrared, so that the heart keeps the file's best colour and its own scale.
 * The part's clock makes this rate exactly, so a simulated board gets the same samples.
 */
const OXIMETER = { id: "oximeter", part: "maxm86161", rate: 128, leds: ["red", "ir"] } as const;

function pipelineFor({ hasPpg, hasOximetry, hasAcceleration, ppgChannels }: PulseFile): Outputs {
  if (!hasPpg) return { motion: motion(accel()) };
  const wrist = hasAcceleration ? accel() : undefined;
  const leds = (["green", "ir", "red"] as const).slice(0, ppgChannels);
  const options = wrist ? { motion: wrist } : {};
  const { rate, beats, ...others } = heart(ppg({ leds }), options);
  return {
    heartRate: rate,
    beat: beats,
    ...others,
    ...(hasOximetry && { oxygen: heart(ppg(OXIMETER), options).oxygen }),
    ...(wrist && { motion: motion(wrist) }),
  };
}

function samplesFor(file: PulseFile, id: string, format: SignalFormat): SampleStream<Samples> {
  if (id === OXIMETER.id) return file.oximetry(format);
  return id === "ppg" ? file.ppg(format) : file.accel({ countsPerG: 1, ...format, needsGravity: true });
}

/** Intervals and beat times need no firmware, so they give the same events wherever `on` points. */
export async function pulseFile(
  path: string,
  { on, rate, content, signal }: PulseOptions,
  onEvent: RunListener["event"],
): Promise<void> {
  simulatorOf(on);
  const beats = await openBeatFile(path, { rate, content });
  if (beats) {
    for await (const event of beatEvents(beats)) {
      if (signal?.aborted) break;
      const busy = onEvent(event);
      if (busy instanceof Promise) await busy;
    }
    return;
  }
  const file = await openPulseFile(path, { rate });
  const device = defineDevice({ name: "pulse", board: REFERENCE_BOARD, pipeline: () => pipelineFor(file) });
  const { graph, run } = await fileRunner(device, on);
  // As samples and not as a path: these LEDs only carry the file's best channels, whatever their colours.
  const samples = Object.fromEntries(
    graph.sensors.map(({ id, sensor: { format } }) => [id, samplesFor(file, id, format)]),
  );
  // A real device has no second sensor, and takes the colours of its own LEDs from the path.
  const inputs = file.hasOximetry && isAddress(on ?? "") ? { ppg: path, rate } : { inputs: samples };
  // The file has each hole once, and the first sensor reports it.
  const event: RunListener["event"] = (each) =>
    each.type === "gap" && each.source === OXIMETER.id ? undefined : onEvent(each);
  await run([{ inputs, listener: { event } }], { signal });
}

export type FileProviderOptions = Omit<PulseOptions, "signal">;

/** Any file that `auscult pulse` reads, as the source of a measurement, which starts where the file does. */
export function fileProvider(path: string, options: FileProviderOptions = {}): BiosignalProvider {
  return {
    isRecorded: true,
    async read(take: (sample: BiosignalSample) => void, signal: AbortSignal): Promise<void> {
      let hasBegun = false;
      await pulseFile(path, { ...options, signal }, (event) => {
        if (!hasBegun) take({ time: 0 });
        hasBegun = true;
        take(sampleOf(event) ?? { time: event.time });
      });
    },
  };
}
