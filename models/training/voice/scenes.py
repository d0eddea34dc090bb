"""Training examples: a phrase or another sound, changed at random, in a room, as the device's features."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from common.audio import HOP, NO_WORD, RATE, Audio, Clip, add, decibels, faded, rms, whole
from common.frontend import STEP_SAMPLES, STRIDE, Scenes, audio_library, features_of
from common.noises import backgrounds, excerpt, incident, revoiced
from common.parallel import in_parallel
from numpy.typing import NDArray

from voice.corpus import Corpus
from voice.synthetic import Spoken

# The front end returns its first frame after this many samples.
LEAD_SAMPLES = 2 * HOP
STEPS_AFTER_PHRASE = 13
SCENES_IN_JOB = 250
# How much each engine counts among the synthetic clips. A more natural engine counts more.
ENGINE_WEIGHTS = {"kokoro": 4, "british": 2, "accents": 1.5, "piper": 2, "flite": 2, "espeak-ng": 1.5}


class Director(Protocol):
    rng: np.random.Generator

    def scene(self) -> Scenes: ...


def make_scenes(director: Director, count: int, seed: int) -> Scenes:
    def job(index: int) -> Scenes:
        director.rng = np.random.default_rng([seed, index])
        made = [director.scene() for _ in range(SCENES_IN_JOB)]
        return {name: np.stack([scene[name] for scene in made]) for name in made[0]}

    audio_library()
    parts = list(in_parallel("Making examples", job, range(-(-count // SCENES_IN_JOB))))
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}


@dataclass(frozen=True)
class Mix:
    """The shares of the scenes' subjects. A subject that the corpus cannot supply is left out."""

    phrases: float  # recorded phrases
    others: float  # recorded clips of anything else
    synthetic: float
    running_speech: float
    halves: float = 0  # halves of a long phrase, which count as no phrase
    run_on: bool = False  # a wake word may be said within a sentence; a command must stand alone
    falters: float = 0  # the share of subjects that fade for a moment
    most_cut: float = 0.3  # the most that is cut off a word; a third of this share of words are cut


class PhraseDirector:
    """A scene has `features`, a `label`, the step at which its subject `ends`, and a teacher's `sounds`."""

    def __init__(
        self,
        corpus: Corpus,
        spoken: dict[str, Spoken],
        mix: Mix,
        steps: int,
        silence: NDArray[np.int8] | None = None,
    ) -> None:
        self.rng = np.random.default_rng(0)
        self.corpus, self.steps, self.silence = corpus, steps, silence
        self.most_cut, self.run_on, self.falters = mix.most_cut, mix.run_on, mix.falters
        self.samples = LEAD_SAMPLES + steps * STEP_SAMPLES
        self.voices = list(spoken.values())
        weights = np.array([ENGINE_WEIGHTS[engine] for engine in spoken], float)
        self.voice_shares = weights / weights.sum()
        self.babble = [clip for voice in self.voices for clip in voice.speech]
        self.others = [clip for clip in corpus.clips if clip.label == NO_WORD]
        labels = sorted({clip.label for clip in corpus.clips} - {NO_WORD})
        self.takes = {label: [clip for clip in corpus.clips if clip.label == label] for label in labels}
        self.backgrounds = backgrounds(self.rng)
        recorded, others = mix.phrases * bool(labels), mix.others * bool(self.others)
        self.sources: list[tuple[float, Callable[[], Clip]]] = [
            (recorded * 0.86, self.phrase),
            (recorded * 0.14, self.duet),
            (recorded * 0.05, self.backwards),
            (others * 0.75, lambda: self.pick(self.others)),
            (others * 0.25, self.near_miss),
            (mix.synthetic, self.synthetic),
            (mix.halves, self.half),
            (mix.running_speech * 0.3, self.fragment),
            (mix.running_speech * 0.7, self.reading),
            (0.02, self.clatter),
        ]

    def pick(self, clips: list[Clip]) -> Clip:
        return clips[self.rng.integers(len(clips))]

    def phrase(self) -> Clip:
        return self.pick(self.takes[self.rng.choice(list(self.takes))])

    def synthetic(self) -> Clip:
        return self.pick(self.voices[self.rng.choice(len(self.voices), p=self.voice_shares)].clips)

    def half(self) -> Clip:
        clip = self.synthetic()
        kept = int((clip.end - clip.begin) * self.rng.uniform(0.3, 0.55))
        span = (0, clip.begin + kept) if self.rng.random() < 0.5 else (clip.end - kept, len(clip.audio))
        part = clip.part(*span)
        return replace(part, audio=faded(part.audio, 200, 400), label=NO_WORD)

    def speech(self, length: int) -> Clip:
        is_real = self.corpus.speech and self.rng.random() < 0.65
        clip = self.pick(self.corpus.speech if is_real else self.babble)
        start = int(self.rng.integers(max(len(clip.audio) - length, 1)))
        return clip.part(start, start + length)

    def fragment(self) -> Clip:
        """A word-long piece of running speech, which stands in for the words that the corpus lacks."""
        length = int(self.rng.uniform(0.2, 0.013 * self.steps) * RATE)
        clip = max((self.speech(length) for _ in range(2)), key=lambda one: one.loudness)
        return replace(clip, audio=faded(clip.audio, 400, 1200))

    def reading(self) -> Clip:
        clip = self.speech(self.samples * 5 // 4)
        return replace(clip, end=len(clip.audio) * 3 // 4)

    def backwards(self) -> Clip:
        """The corpus's own voices and microphones, saying no word."""
        clip = self.pick(self.corpus.clips)
        length = len(clip.audio)
        return Clip(clip.audio[::-1], NO_WORD, length - clip.end, length - clip.begin)

    def joined(self, head: Clip, tail: Clip, label: int) -> Clip:
        share, gain = self.rng.uniform(0.35, 0.6), head.loudness / tail.loudness
        head = head.part(0, head.begin + int((head.end - head.begin) * share))
        tail = tail.part(tail.begin + int((tail.end - tail.begin) * share), len(tail.audio))
        overlap = min(320, len(head.audio), len(tail.audio))
        seam = len(head.audio) - overlap
        audio = np.zeros(seam + len(tail.audio), np.float32)
        add(audio, faded(head.audio, 1, overlap), 0)
        add(audio, gain * faded(tail.audio, overlap, 1), seam)
        sounds = None if head.sounds is None or tail.sounds is None else np.vstack([head.sounds, tail.sounds])
        return Clip(audio, label, min(head.begin, seam), seam + tail.end, sounds)

    def near_miss(self) -> Clip:
        """Half of another word with half of any word."""
        pool = self.corpus.clips if self.rng.random() < 0.5 else self.others
        halves = [self.pick(self.others), self.pick(pool)]
        first = int(self.rng.integers(2))
        return self.joined(halves[first], halves[1 - first], NO_WORD)

    def duet(self) -> Clip:
        """A phrase that one speaker begins and another ends, so that a join is no sign of a near miss."""
        head = self.phrase()
        return self.joined(head, self.pick(self.takes[head.label]), head.label)

    def clatter(self) -> Clip:
        if self.corpus.noise and self.rng.random() < 0.5:
            return whole(excerpt(self.corpus.noise, int(self.rng.uniform(0.3, 2.5) * RATE), self.rng))
        return whole(incident(self.rng))

    def subject(self) -> Clip:
        shares = np.array([share for share, _ in self.sources])
        return self.sources[self.rng.choice(len(shares), p=shares / shares.sum())][1]()

    def cut_short(self, clip: Clip) -> Clip:
        """A recording that stopped before the word had ended, or started after it had begun."""
        lost = int(min(clip.end - clip.begin, 0.5 * RATE) * self.rng.uniform(0.05, self.most_cut))
        if self.rng.random() < 0.8:
            return clip.part(0, clip.end - lost)
        return clip.part(clip.begin + lost // 2, len(clip.audio))

    def faltering(self, clip: Clip) -> Clip:
        """The voice fades for a moment within the word."""
        middle = clip.begin + (clip.end - clip.begin) * self.rng.uniform(0.3, 0.75)
        distance = (np.arange(len(clip.audio), dtype=np.float32) - float(middle)) / (
            self.rng.uniform(2, 5) * HOP
        )
        return replace(clip, audio=clip.audio * decibels(-20) ** np.exp(-(distance**2)))

    def neighbour(self) -> Clip:
        clip = self.pick(self.others) if self.others and self.rng.random() < 0.4 else self.fragment()
        return revoiced(clip.part(max(clip.begin - HOP, 0), clip.end + HOP), self.rng)

    def background(self) -> Audio:
        is_real = self.corpus.noise and self.rng.random() < 0.5
        noise = excerpt(self.corpus.noise if is_real else self.backgrounds, self.samples, self.rng)
        return noise / rms(noise)

    def sounds_of(self, placed: list[tuple[Clip, int]], silence: NDArray[np.int8]) -> NDArray[np.int8]:
        """A row for each frame of features, whose middle lies 15 ms before its end. Zeros where unknown."""
        times = self.samples - HOP * 3 // 2 - HOP * np.arange(self.steps * STRIDE)[::-1]
        rows = np.tile(silence, (len(times), 1))
        for clip, at in placed:
            within = (times >= at + max(clip.begin - 10 * HOP, 0)) & (times < at + clip.end + 10 * HOP)
            within &= times < at + len(clip.audio)
            known = clip.sounds
            rows[within] = 0 if known is None else known[(times[within] - at) * len(known) // len(clip.audio)]
        return rows

    def scene(self) -> Scenes:
        rng = self.rng
        clip = self.subject()
        if self.falters and rng.random() < self.falters:
            clip = self.faltering(clip)
        is_cut = rng.random() < self.most_cut / 3
        clip = revoiced(self.cut_short(clip) if is_cut else clip, rng, rooms=0 if is_cut else 0.3)
        latest = (self.steps - STEPS_AFTER_PHRASE) * STEP_SAMPLES
        earliest = min(clip.end - clip.begin + 5 * HOP, latest)
        end = LEAD_SAMPLES + int(max(rng.uniform(0.4, 1) * latest, earliest))
        begin = end - (clip.end - clip.begin)
        placed = [(clip, end - clip.end)]
        if rng.random() < 0.25:
            before = self.neighbour()
            placed.insert(
                0, (before, begin - int(rng.uniform(0 if self.run_on else 0.08, 0.6) * RATE) - before.end)
            )
        if rng.random() < (0.4 if self.run_on else 0.1) and not is_cut:
            gap = max(rng.uniform(-0.1, 0.3), -0.02) if self.run_on else rng.uniform(0.18, 0.4)
            placed.insert(0, (self.neighbour(), end + int(gap * RATE)))
        audio = np.zeros(self.samples, np.float32)
        for sound, at in placed:
            add(audio, sound.audio * (1 if sound is clip else decibels(rng.uniform(-8, 3))), at)

        # A microphone hears steady noise, while a file's noise starts and stops with the file.
        setting = rng.uniform(0.45 * is_cut, 1)
        noise = self.background() * decibels(-rng.uniform(4, 40))
        if setting < 0.45:
            audio += noise
        elif setting < 0.72:
            first, last = (
                begin - int(rng.uniform(0, 0.6) * RATE),
                end + int(rng.uniform(0, 0.5) * RATE * (not is_cut)),
            )
            audio[max(first, 0) : last] += noise[max(first, 0) : last]
        features = features_of(audio * decibels(rng.uniform(-50, -10)))
        scene: Scenes = {
            "features": features,
            "label": np.array(clip.label, np.int32),
            "ends": np.array((end - LEAD_SAMPLES) // STEP_SAMPLES, np.int32),
        }
        return scene if self.silence is None else {**scene, "sounds": self.sounds_of(placed, self.silence)}
