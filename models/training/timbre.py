"""Learns which differences of spectrum tell two speakers of one word apart. See models/sounds/README.md."""

import argparse
import itertools
import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from common.audio import NO_WORD, RATE, Audio, decibels, locate, rms, to_16k
from common.frontend import CHANNELS, STRIDE, features_of
from common.noises import backgrounds, excerpt, tone_curve
from numpy.typing import NDArray
from scipy import fft, linalg
from voice.corpus import read_audio
from voice.learning import SOUND_DELAY_STEPS
from voice.teacher import load_teacher
from voice.validate import outputs_of

Rows = NDArray[np.float64]

# The firmware's AUS_TIMBRES has the same value.
TIMBRES = 32
LEVEL_RANGE = 100
WEIGHT_SHIFT = 7


@dataclass(frozen=True)
class Take:
    speaker: str
    word: str
    sounds: Rows
    levels: Rows


def take_of(path: Path, audio: Audio, model: bytes, silence: Rows) -> Take:
    audio = np.pad(audio, RATE // 2)
    sounds = outputs_of(model, audio)
    levels = features_of(audio)[: len(sounds) * STRIDE].reshape(-1, STRIDE, CHANNELS).mean(1)
    sounds, levels = sounds[SOUND_DELAY_STEPS:], levels[:-SOUND_DELAY_STEPS]
    sounds /= np.linalg.norm(sounds, axis=1, keepdims=True) + 1e-9
    spoken = (sounds @ silence < 0.5) & (levels.max(1) > levels.max() - 70)
    *word, speaker, _, _ = path.stem.split("_")
    shape = np.maximum(levels[spoken] - levels.max(), -LEVEL_RANGE)
    return Take(speaker, word[0] if word else path.parent.name, sounds[spoken], shape)


def narrow(audio: Audio) -> Audio:
    """The audio as a telephone's 8 kHz would leave it."""
    return to_16k(to_16k(audio, 2 * RATE), RATE // 2)


def another_day(audio: Audio, noises: list[Audio], rng: np.random.Generator) -> Audio:
    """The device is held otherwise, and the room has another noise."""
    spectrum = fft.rfft(audio)
    gains = tone_curve(len(spectrum), 1.5, rng)
    changed = fft.irfft(spectrum * np.maximum(gains, 0.6), len(audio))
    noise = excerpt(noises, len(audio), rng)
    return changed + noise / rms(noise) * locate(audio, NO_WORD).loudness * decibels(-rng.uniform(20, 45))


def differences(a: Take, b: Take) -> Rows:
    """The differences between steps of two takes that hold the same sound at about the same place."""
    apart = np.linspace(0, 1, len(a.sounds))[:, None] - np.linspace(0, 1, len(b.sounds))
    return a.levels - b.levels[(a.sounds @ b.sounds.T - 2 * apart**2).argmax(1)]


def scatter(pairs: list[tuple[Take, Take]]) -> Rows:
    rows = np.concatenate([differences(*pair) for pair in pairs])
    return rows.T @ rows / len(rows)


def pairs_among(
    takes: list[Take], others: list[Take], rng: np.random.Generator
) -> list[list[tuple[Take, Take]]]:
    """Pairs of takes of one word: by one speaker, and by two. `others` are versions of `takes`."""
    by_word = defaultdict(list)
    for take, other in zip(takes, others, strict=True):
        if min(len(take.sounds), len(other.sounds)) >= 4:
            by_word[take.word].append((take, other))
    pairs = [(a, b) for group in by_word.values() for (a, _), (_, b) in itertools.permutations(group, 2)]
    same = [(a, b) for a, b in pairs if a.speaker == b.speaker]
    chosen = (pairs[at] for at in rng.integers(len(pairs), size=3 * len(same)))
    return [same, [(a, b) for a, b in chosen if a.speaker != b.speaker]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("audio", type=Path, help="the folder that holds commands/train")
    parser.add_argument(
        "sounds", type=Path, help="the folder that holds sounds.tflite, and gets its manifest"
    )
    arguments = parser.parse_args()

    model, silence = (arguments.sounds / "sounds.tflite").read_bytes(), load_teacher().silence
    rng = np.random.default_rng(1)
    noises = backgrounds(rng)
    clips = {path: read_audio(path) for path in sorted(arguments.audio.glob("commands/train/*/*.flac"))}
    plain, narrowed, moved = (
        [take_of(path, change(audio), model, silence / 127) for path, audio in clips.items()]
        for change in (np.asarray, narrow, lambda audio: another_day(audio, noises, rng))
    )
    sets = [pairs_among(a, b, rng) for a, b in ((plain, plain), (narrowed, narrowed), (plain, moved))]
    within, between = (sum(scatter(one[kind]) for one in sets) / len(sets) for kind in range(2))
    ridge = 0.02 * np.trace(between) / CHANNELS * np.eye(CHANNELS)
    ratios, axes = linalg.eigh(between + ridge, within + ridge)
    # Weighted so, a squared distance is the log-likelihood ratio of two Gaussians.
    directions = (axes * np.sqrt(np.maximum(1 - 1 / ratios, 0)))[:, : -TIMBRES - 1 : -1].T

    levels = np.concatenate([take.levels for take in plain + narrowed])
    centre = np.rint(levels.mean(0))
    gain = 127 / np.percentile(np.abs((levels - centre) @ directions.T).max(1), 99.9)
    weights = np.rint(directions * gain * 2**WEIGHT_SHIFT).clip(-127, 127)
    distances = [
        ((differences(*pair) @ weights.T / 2**WEIGHT_SHIFT) ** 2).sum(1).mean() for pair in sets[0][0]
    ]
    manifest = {
        "version": 1,
        "model": "sounds.tflite",
        "delay_steps": SOUND_DELAY_STEPS,
        "usual_timbre_distance": round(float(np.median(distances))),
        "silence": silence.tolist(),
        "level_centre": centre.astype(int).tolist(),
        "timbre_weights": weights.astype(int).tolist(),
    }
    (arguments.sounds / "manifest.json").write_text(json.dumps(manifest) + "\n")


if __name__ == "__main__":
    main()
