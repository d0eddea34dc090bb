"""People near and far in simulated rooms, among real and made-up noises."""

from dataclasses import replace

import numpy as np
from common.audio import HOP, RATE, Audio, Clip, add, decibels, faded, rms, whole
from common.frontend import STEP_SAMPLES, STRIDE, Scenes, features_of
from common.noises import backgrounds, cry, excerpt, hiss, incident, revoiced, swell

from activity.recordings import Recordings

# The model reports speech this many steps late. The manifest's delay_frames adds half of the window.
DELAY_STEPS = 4
STEPS = 100
LEAD_STEPS = DELAY_STEPS + 1
SAMPLES = (LEAD_STEPS + STEPS) * STEP_SAMPLES


def gust(rng: np.random.Generator) -> Audio:
    """Air or cloth on a microphone that is worn."""
    length = int(rng.uniform(0.2, 1.5) * RATE)
    flutter = swell(length, rng.uniform(3, 30), rng) ** rng.uniform(1, 3)
    return faded(hiss(length, rng.uniform(1.3, 3), 8, rng) * flutter, 400, length // 2)


class RoomDirector:
    """A scene has `features`, and `speech` for each step."""

    def __init__(self, recordings: Recordings) -> None:
        self.rng = np.random.default_rng(0)
        self.recordings, self.backgrounds = recordings, backgrounds(self.rng)
        # A small source counts for more than its size, since variety matters most.
        weights = np.sqrt([sum(map(len, sounds)) for sounds in recordings.sounds])
        self.source_shares = weights / weights.sum()

    def utterance(self) -> Clip:
        rng, words, talk = self.rng, self.recordings.words, self.recordings.talk
        if rng.random() < 0.25:
            return words[rng.integers(len(words))]
        clip, length = talk[rng.integers(len(talk))], int(rng.uniform(0.3, 3) * RATE)
        start = int(rng.integers(max(len(clip.audio) - length, 1)))
        part = clip.part(start, start + length)
        is_pause = part.loudness < 0.3 * clip.loudness or part.end - part.begin < RATE // 5
        return self.utterance() if is_pause else replace(part, audio=faded(part.audio, 300, 800))

    def sound(self, longest: int) -> Audio:
        sounds = self.recordings.sounds[self.rng.choice(len(self.source_shares), p=self.source_shares)]
        sound = sounds[self.rng.integers(len(sounds))]
        return excerpt([sound], min(longest, len(sound)), self.rng)

    def distraction(self) -> Audio:
        rng, kind, pauses = self.rng, self.rng.random(), self.recordings.pauses
        if kind < 0.45:
            return faded(self.sound(int(rng.uniform(0.3, 2.5) * RATE)), 100, 600)
        if kind < 0.7:
            return faded(pauses[rng.integers(len(pauses))][: 2 * RATE], 300, 600)
        return (gust if kind < 0.76 else cry if kind < 0.79 else incident)(rng)

    def background(self, length: int) -> Audio:
        is_real = self.rng.random() < 0.4
        noise = excerpt([self.sound(length)] if is_real else self.backgrounds, length, self.rng)
        return noise / rms(noise)

    def scene(self) -> Scenes:
        rng = self.rng
        audio, speech = np.zeros(SAMPLES, np.float32), np.zeros(SAMPLES // HOP, np.float32)
        rooms = rng.choice([0.2, 1])
        for _ in range(rng.choice(4, p=[0.2, 0.4, 0.3, 0.1])):
            clip = revoiced(self.utterance(), rng, rooms, echo_db=8)
            assert clip.sounds is not None
            at = int(rng.integers(-RATE // 2, SAMPLES - RATE // 2))
            add(audio, clip.audio * decibels(rng.uniform(-10, 3)), at)
            rows = np.arange(0, len(clip.audio), HOP) * len(clip.sounds) // len(clip.audio)
            add(speech, clip.sounds[rows, 0].astype(np.float32), at // HOP)
        for _ in range(rng.choice(4)):
            sound = revoiced(whole(self.distraction()), rng, rooms, echo_db=8).audio
            gain = decibels(rng.uniform(-25, 0 if speech.any() else 8))
            add(audio, sound * gain, int(rng.integers(-RATE // 2, SAMPLES - RATE // 2)))
        if rng.random() < 0.93:
            audio += self.background(SAMPLES) * decibels(-rng.uniform(3, 42))
        features = features_of(audio * decibels(rng.uniform(-58, -14)))[-STEPS * STRIDE :]
        steps = (speech > 0)[STRIDE // 2 :: STRIDE][LEAD_STEPS - DELAY_STEPS : -DELAY_STEPS]
        return {"features": features, "speech": steps.astype(np.int8)}
