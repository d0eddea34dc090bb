/** The computer's microphone, through a recorder that the system has. */
import { spawn } from "node:child_process";
import { ToolError } from "../common/errors.js";
import { AUDIO_RATE, type SampleStream } from "./samples.js";

/** Each of these programs writes mono 16-bit samples to its standard output. `rec` takes its device from AUDIODEV. */
function recorders(device: string | undefined): string[][] {
  const words = (line: string): string[] => line.split(" ");
  const chosen = device ? [`--device=${device}`] : [];
  const name = device || "default";
  const input = process.platform === "darwin" ? ["avfoundation", "-i", `:${name}`] : ["pulse", "-i", name];
  return [
    [...words(`parec --raw --format=s16le --rate=${AUDIO_RATE} --channels=1 --latency-msec=50`), ...chosen],
    [...words(`arecord -q -t raw -f S16_LE -r ${AUDIO_RATE} -c 1`), ...chosen],
    words(`rec -q -t raw -e signed -b 16 -L -r ${AUDIO_RATE} -c 1 -`),
    [...words("ffmpeg -v error -f"), ...input, ...words(`-ar ${AUDIO_RATE} -ac 1 -f s16le -`)],
  ];
}

/** Ends only if the recorder does. There is no `complaint` if the program is not installed. */
async function* record(
  program: string,
  flags: readonly string[],
  env: NodeJS.ProcessEnv,
): AsyncGenerator<Int16Array, { hadSamples: boolean; complaint?: string }> {
  const child = spawn(program, flags, { env, stdio: ["ignore", "pipe", "pipe"] });
  let printed = "";
  child.stderr.on("data", (text: Buffer) => {
    printed = (printed + text.toString()).slice(-2000);
  });
  const ended = new Promise<unknown>((settle) => child.on("error", settle).on("close", settle));
  try {
    let hadSamples = false;
    let odd: Uint8Array = new Uint8Array();
    for await (const chunk of child.stdout) {
      const bytes = Uint8Array.from(Buffer.concat([odd, chunk]));
      odd = bytes.slice(bytes.length & ~1);
      hadSamples = true;
      yield new Int16Array(bytes.buffer, 0, bytes.length >> 1);
    }
    if ((await ended) instanceof Error) return { hadSamples };
    return { hadSamples, complaint: `${program}: ${printed.trim().split("\n").at(-1) || "it ended"}` };
  } finally {
    child.kill();
    await ended;
  }
}

async function* listen(device: string | undefined): AsyncGenerator<Int16Array> {
  const complaints: string[] = [];
  const env = { ...process.env, ...(device && { AUDIODEV: device }) };
  for (const [program = "", ...flags] of recorders(device)) {
    const { hadSamples, complaint } = yield* record(program, flags, env);
    if (hadSamples) throw new ToolError(`The microphone stopped (${complaint}).`);
    if (complaint) complaints.push(complaint);
  }
  throw new ToolError(
    complaints.length > 0
      ? `The microphone cannot be opened (${complaints.join("; ")}).`
      : "The microphone needs parec, arecord, rec or ffmpeg on PATH: apt-get install alsa-utils, or brew install sox.",
  );
}

/** Mono, 16-bit, at 16 kHz, for as long as it is iterated. `device` is the recorder's name for it, such as "plughw:1". */
export function microphone({
  device,
}: {
  readonly device?: string | undefined;
} = {}): SampleStream<Int16Array> {
  return { [Symbol.asyncIterator]: () => listen(device) };
}
