"""Whisper as a teacher of speech sounds.

Whisper's inner layers are projected onto the few directions that tell phonemes apart, which Flite's timings
reveal. What is left says what was spoken, and little of by whom, or whether by a person at all.
"""

import functools
import hashlib
from dataclasses import dataclass, replace

import numpy as np
from common.audio import RATE, Audio, Clip, decibels, rms
from common.cache import cached
from common.parallel import in_parallel
from numpy.typing import NDArray
from scipy import signal

from voice import whisper
from voice.base import SOUND_COUNT
from voice.texts import Vocabulary
from voice.voices import flite_with_phonemes

LESSONS = 600
CLIPS_IN_JOB = 50


def hear(audio: Audio) -> Audio:
    return np.concatenate(whisper.encode(audio * 0.5 / (np.abs(audio).max() + 1e-6))[3:], 1)


def lesson(seed: int, vocabulary: Vocabulary) -> tuple[NDArray[np.float16], list[str]]:
    rng = np.random.default_rng(seed)
    audio, phonemes = flite_with_phonemes(vocabulary.word(rng) if seed % 3 else vocabulary.babble(rng), rng)
    stretch = int(rng.integers(17, 24))
    audio = signal.resample_poly(audio, stretch, 20)
    audio += rng.standard_normal(len(audio)) * rms(audio) * decibels(-rng.uniform(15, 50))
    heard = hear(audio.astype(np.float32))
    ends = np.array([end for _, end in phonemes[:-1]]) * stretch / 20 * RATE
    places = np.searchsorted(ends, np.arange(len(heard)) * whisper.FRAME_SAMPLES)
    return heard.astype(np.float16), [phonemes[place][0] for place in places]


@dataclass(frozen=True)
class Teacher:
    centre: Audio
    projection: Audio
    pause: Audio

    def sounds(self, heard: Audio) -> NDArray[np.int8]:
        """Each row is scaled to the length 127."""
        rows = (heard - self.centre) @ self.projection
        return np.rint(127 * rows / np.linalg.norm(rows, axis=-1, keepdims=True)).astype(np.int8)

    @property
    def silence(self) -> NDArray[np.int8]:
        return self.sounds(self.pause)

    def annotate(self, title: str, clips: list[Clip]) -> list[Clip]:
        def listen(batch: range) -> list[NDArray[np.int8]]:
            key = [hashlib.sha256(clips[at].audio.tobytes()).hexdigest() for at in batch]
            return cached(key, lambda: [self.sounds(hear(clips[at].audio)) for at in batch])

        jobs = [range(len(clips))[at : at + CLIPS_IN_JOB] for at in range(0, len(clips), CLIPS_IN_JOB)]
        heard = [
            sounds for batch in in_parallel(f"The teacher hears {title}", listen, jobs) for sounds in batch
        ]
        return [replace(clip, sounds=sounds) for clip, sounds in zip(clips, heard, strict=True)]


def discriminant() -> Teacher:
    study = functools.partial(lesson, vocabulary=Vocabulary([]))
    lessons = list(in_parallel("The teacher learns phonemes", study, range(LESSONS)))
    heard = np.concatenate([rows for rows, _ in lessons]).astype(np.float32)
    names, phonemes = np.unique([name for _, names in lessons for name in names], return_inverse=True)
    means = np.stack([heard[phonemes == index].mean(0) for index in range(len(names))])
    centre = means.mean(0)
    heard -= means[phonemes]
    within = heard.T @ heard / len(heard) + 0.05 * np.eye(len(centre))
    directions = np.linalg.solve(within, (means - centre).T)
    spreads, axes = np.linalg.eigh((means - centre) @ directions)
    projection = directions @ axes[:, -SOUND_COUNT:] / np.sqrt(spreads[-SOUND_COUNT:])
    return Teacher(centre, projection.astype(np.float32), means[list(names).index("pau")])


def load_teacher() -> Teacher:
    # A pickle names its class's module, so the key does too.
    return cached((__name__, whisper.MODEL, LESSONS, SOUND_COUNT), discriminant)
