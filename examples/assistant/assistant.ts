import { type Device, speechSegments } from "auscult/host";
import type { LanguageModel, Transcriber } from "auscult/language";
import type { HumanState, StateRuntime } from "auscult/state";
import { z } from "zod";

const SYSTEM = `You are the voice of a fitness wristband. Answer the wearer's question from the readings, in JSON like this:
{"heartRate": 128, "reply": "Your heart rate is 128 beats a minute.", "advice": "slow down"}`;

/** An older rate says nothing about now. */
const FRESH_SECONDS = 10;

/** The rate is a literal, so the grammar leaves the model no way to get that field wrong. */
export const answerSchema = (bpm: number | null) =>
  z.object({
    heartRate: z.literal(bpm),
    reply: z.string().min(1).max(160),
    advice: z.enum(["carry on", "slow down", "rest", "breathe slowly"]),
  });

function readings(bpm: number | null, state: HumanState | undefined): string {
  const axes = (["arousal", "stress"] as const).flatMap((name) => {
    const axis = state?.axes[name];
    return axis ? [`${name} ${axis.score.toFixed(2)} of 1 (confidence ${axis.confidence.toFixed(2)})`] : [];
  });
  const activity = state?.activity ? [`activity ${state.activity.label}`] : [];
  const rate = bpm === null ? "heart rate unknown" : `heart rate ${bpm} beats a minute`;
  return [rate, ...activity, ...axes].join(", ");
}

interface Parts {
  transcriber: Transcriber;
  model: LanguageModel;
  state: StateRuntime;
}

/** One for each question, until the device is closed. */
export async function* answers(device: Device, { transcriber, model, state }: Parts) {
  let latest = { bpm: null as number | null, time: 0 };
  const cancel = device.on("heartRate", ({ bpm, time }) => {
    latest = { bpm: typeof bpm === "number" ? Math.round(bpm) : null, time };
  });
  const detach = state.attach(device);
  try {
    for await (const segment of speechSegments(device)) {
      const { text: question } = await transcriber.transcribe(segment);
      if (!question) continue;
      state.flush();
      const bpm = segment.end - latest.time < FRESH_SECONDS ? latest.bpm : null;
      const known = readings(bpm, state.latest);
      const { status, value } = await model.generate({
        system: SYSTEM,
        prompt: `Readings: ${known}.\nQuestion: ${question}`,
        schema: answerSchema(bpm),
      });
      yield { question, readings: known, status, answer: value };
    }
  } finally {
    cancel();
    await detach();
  }
}
