"""Speech and sounds that hold no phrase, as features. Changed at random, they give any number of hours."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
from common.audio import Audio, Clip, decibels, rms, whole
from common.fit import distorted
from common.frontend import CHANNELS, Features, features_of
from common.network import INPUT_SCALE
from common.noises import cry, revoiced
from numpy.typing import NDArray

LEVEL_DB = -24
COUNTS_PER_DB = 1 / (6.02 * INPUT_SCALE)
# About a syllable and a half. Joined at random, such pieces say what the recordings never did.
SPLICE_FRAMES = 30


def levelled_features(audio: Audio) -> Features:
    gain = min(decibels(LEVEL_DB) / rms(audio), 1 / (float(np.abs(audio).max()) + 1e-7))
    return features_of(audio * gain)


@dataclass(frozen=True)
class Tape:
    features: Features
    # How far the bands may move, and the tempo change. Sounds bear more of both than speech does.
    liberty: float
    sounds: NDArray[np.int8] | None = None  # what the teacher hears in each frame

    def places(self, count: int, frames: int, rng: np.random.Generator) -> NDArray[np.intp]:
        """The frames of `count` stretches. Half of them are spliced."""
        tempo = np.exp(rng.uniform(-1, 1, (count, 1)) * (0.2 + 0.3 * self.liberty))
        is_join = rng.random((count, frames)) < rng.integers(2, size=(count, 1)) / SPLICE_FRAMES
        is_join[:, 0] = True
        jumps = np.zeros((count, frames), np.intp)
        jumps[is_join] = rng.integers(len(self.features), size=is_join.sum())
        return (jumps.cumsum(1) + (np.arange(frames) * tempo).astype(np.intp)) % len(self.features)


def taught_tape(clips: Iterable[Clip]) -> Tape:
    """Of those clips that the teacher has heard."""
    features, sounds = [], []
    for clip in clips:
        if clip.sounds is not None:
            features.append(levelled_features(clip.audio))
            # A frame's middle lies one and a half ticks after its start.
            middles = (np.arange(len(features[-1])) + 1.5) / (len(features[-1]) + 2)
            sounds.append(clip.sounds[(middles * len(clip.sounds)).astype(int)])
    return Tape(np.concatenate(features), 0, np.concatenate(sounds))


def plain_tape(recordings: Iterable[Audio], liberty: float) -> Tape:
    return Tape(np.concatenate([levelled_features(audio) for audio in recordings]), liberty)


def cries(count: int, rng: np.random.Generator) -> Iterator[Audio]:
    return (revoiced(whole(cry(rng)), rng, rooms=0.6).audio for _ in range(count))


def uniform(key: jax.Array, levels: jax.Array, low: float, high: float) -> jax.Array:
    return jax.random.uniform(key, (len(levels), 1, 1), minval=low, maxval=high)


def with_noise(levels: jax.Array, noise: jax.Array, share: float, key: jax.Array) -> jax.Array:
    """Mixes noise into this share of the examples, at 6 to 35 dB below them."""

    def loudness(values: jax.Array) -> jax.Array:
        return 6 * jnp.log2(jnp.exp2(values / 6).mean((1, 2), keepdims=True))

    choice, depth = jax.random.split(key)
    below = jnp.where(uniform(choice, levels, 0, 1) < share, uniform(depth, levels, 6, 35), 200)
    din = noise - loudness(noise) + loudness(levels) - COUNTS_PER_DB * below
    # The sum of two powers is 3 dB above them where they are equal, and soon the greater one elsewhere.
    return jnp.maximum(levels, din) + jax.nn.relu(24 - jnp.abs(levels - din)) ** 2 / 96


@jax.jit
def played(features: jax.Array, noise: jax.Array, liberty: float, seed: int) -> jax.Array:
    """A network's input: the features at another level and pitch, perhaps with noise, and distorted."""
    stretch, shift, mixing, gain, distortion = jax.random.split(jax.random.key(seed), 5)
    bands = jnp.arange(CHANNELS)
    moved = bands + liberty * (
        bands * uniform(stretch, features, -0.25, 0.25) + uniform(shift, features, -2, 2)
    )
    levels = features @ jax.nn.relu(1 - jnp.abs(moved.clip(0, CHANNELS - 1) - bands[:, None]))
    levels = with_noise(levels, noise, 0.5, mixing)
    levels = jnp.where(levels > -127, levels + COUNTS_PER_DB * uniform(gain, levels, -24, 14), levels)
    return distorted(levels.clip(-128, 127), distortion)


@dataclass(frozen=True)
class Negatives:
    speech: Tape
    noise: Tape

    def din(self, count: int, frames: int, rng: np.random.Generator) -> Features:
        starts = rng.integers(len(self.noise.features), size=(count, 1))
        return self.noise.features.take(starts + np.arange(frames), 0, mode="wrap")

    def play(self, tape: Tape, places: NDArray[np.intp], rng: np.random.Generator) -> NDArray[np.float32]:
        count, frames = places.shape
        features, noise = tape.features.take(places, 0).astype(np.float32), self.din(count, frames, rng)
        return np.asarray(played(features, noise, tape.liberty, rng.integers(1 << 31)))
