import { isSamples, type SamplesEvent } from "../client/events.js";
import { InputError } from "../common/errors.js";
import { AUDIO_RATE } from "../files/samples.js";
import { type Sink, sink } from "../graph/components.js";
import type { Events } from "../graph/streams.js";
import { bytesOf } from "../protocol/ticks.js";
import { type ForceOption, writeOutput } from "../system/output.js";
import { oneNameCheck, openOutput, type SinkEvents, writeAll } from "./source.js";

const WAV_HEADER_BYTES = 44;
const MAX_WAV_BYTES = 2 ** 32 - 1 - WAV_HEADER_BYTES;

function wavHeader(
  { rate, channels }: Pick<SamplesEvent, "rate" | "channels">,
  width: number,
  bytes: number,
): Buffer {
  const header = Buffer.from("RIFF....WAVEfmt ....................data....", "latin1");
  const wholeRate = Math.max(1, Math.round(rate));
  header.writeUInt32LE(bytes + WAV_HEADER_BYTES - 8, 4);
  header.writeUInt32LE(16, 16);
  header.writeUInt16LE(width === 2 ? 1 : 3, 20);
  header.writeUInt16LE(channels, 22);
  header.writeUInt32LE(wholeRate, 24);
  header.writeUInt32LE(wholeRate * channels * width, 28);
  header.writeUInt16LE(channels * width, 32);
  header.writeUInt16LE(8 * width, 34);
  header.writeUInt32LE(bytes, 40);
  return header;
}

/** Mono samples at 16 kHz, such as a captured segment's. */
export async function writeAudio(
  samples: Int16Array,
  path: string,
  { force }: ForceOption = {},
): Promise<void> {
  const header = wavHeader({ rate: AUDIO_RATE, channels: 1 }, 2, samples.byteLength);
  writeOutput(path, Buffer.concat([header, bytesOf(samples)]), { force, isPrivate: true });
}

/** How many values were lost between two events of one boot. They are lost an event at a time. */
function valuesBetween(before: SamplesEvent | undefined, event: SamplesEvent): number {
  const batch = before?.values.length ?? 0;
  const bootOf = ({ id }: SamplesEvent): unknown => Object(id).boot;
  // The parts of a wide frame share a time, which cannot show a loss.
  if (before === undefined || batch < event.channels || bootOf(before) !== bootOf(event)) return 0;
  const missing = (event.time - before.time) * event.rate * event.channels - event.values.length;
  return batch * Math.max(0, Math.round(missing / batch));
}

/** 16 bits for the microphone's own samples, and otherwise floats. The file is whole after each block. */
export function wavSink(signal: Events<unknown>, path: string, options: ForceOption = {}): Sink {
  return sink({
    name: path,
    triggers: { write: signal as Events },
    setup() {
      const { output, show } = openOutput(signal, path, options);
      const checkName = oneNameCheck(path);
      let bytes = 0;
      let before: SamplesEvent | undefined;
      return {
        write(event): void {
          checkName(event);
          if (!isSamples(event))
            throw new InputError(`${path}: WAV takes what send() gives, and ${event.name} is not that.`);
          const samples = (event.counts ? Int16Array : Float32Array).from(event.values.map(Number));
          // Skipped bytes read as zeros, so that later samples keep their time.
          bytes += valuesBetween(before, event) * samples.BYTES_PER_ELEMENT;
          before = event;
          if (bytes + samples.byteLength > MAX_WAV_BYTES)
            throw new InputError(`${path}: a WAV file holds at most 4 GiB.`, { code: "no-space" });
          output.write(new Uint8Array(samples.buffer), WAV_HEADER_BYTES + bytes);
          bytes += samples.byteLength;
          output.write(wavHeader(event, samples.BYTES_PER_ELEMENT, bytes), 0);
          show();
        },
        stop(): void {
          if (bytes === 0) output.write(wavHeader({ rate: AUDIO_RATE, channels: 1 }, 2, 0), 0);
          output.publish();
        },
        close: () => output.close(),
      };
    },
  });
}

export function writeWav(events: SinkEvents, path: string, options: ForceOption = {}): Promise<void> {
  return writeAll(events, (stream) => wavSink(stream, path, options));
}
