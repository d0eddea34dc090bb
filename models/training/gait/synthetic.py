"""Made-up movement, with gravity along z. It covers the paces and vehicles that the recordings lack."""

import numpy as np
from scipy import signal

from gait.features import RATE, Floats

GRAVITY = np.array([0.0, 0.0, 1.0])


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def wander(rng: np.random.Generator, count: int, seconds: float) -> Floats:
    """A curve of about unit size that takes a new course every so many seconds."""
    knots = rng.normal(size=int(count / RATE / seconds) + 3)
    return np.interp(np.arange(count) / RATE / seconds + rng.random(), np.arange(len(knots)), knots)


def resonance(rng: np.random.Generator, count: int, hz: float, quality: float) -> Floats:
    """Noise of unit size around a frequency, on three axes."""
    noise = signal.lfilter(*signal.iirpeak(hz, quality, fs=RATE), rng.normal(size=(count + 50, 3)), axis=0)
    return noise[50:] / noise.std()


def gait(rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
    """Acceleration and cadence of a walk or a run, from a pure sine to a rough, lopsided gait."""
    pace, roughness = rng.uniform(1.0, 3.6 if rng.random() < 0.6 else 2.0), rng.choice([0.05, 0.5, 1.0])
    hz = pace * np.exp(roughness * (0.06 * wander(rng, count, 4) + 0.05 * wander(rng, count, 0.6)))
    stride = np.pi * np.cumsum(hz) / RATE + rng.uniform(0, 2 * np.pi)
    richness = rng.choice([0.1, 0.5, 0.8])

    def wave(harmonic: int, size: float) -> Floats:
        envelope = np.exp(0.25 * roughness * wander(rng, count, 1))
        return size * envelope * np.sin(harmonic * stride + rng.uniform(0, 2 * np.pi))

    def some(most: float) -> float:
        return rng.uniform(0, most) * (rng.random() < richness)

    bounce = wave(2, 1) + wave(1, some(0.7)) + wave(3, some(0.3)) + wave(4, some(0.6))
    axes = [wave(1, some(2)) + wave(2, some(0.5)), wave(1, some(0.7)) + wave(2, some(0.5)), bounce]
    moving = np.stack(axes, 1) + some(0.3) * resonance(rng, count, log_uniform(rng, 1, 6), 0.7)
    size_g = min(log_uniform(rng, 0.04, 0.24) * pace**1.6, 1.3)
    return GRAVITY + size_g * moving, hz


def swinging_gait(rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
    """A brisk walk with a wide swing of the arm, in which each stride shows more than each step."""
    hz = rng.uniform(1.6, 2.25) * np.exp(0.025 * wander(rng, count, 3) + 0.02 * wander(rng, count, 0.6))
    stride = np.pi * np.cumsum(hz)[:, None] / RATE
    moving = np.zeros((count, 3))
    for harmonic, least, most in ((1, [0.5, 0.3, 0.4], 1.1), (2, [0, 0, 0.2], 0.7), (3, 0, 0.25)):
        wave = np.sin(harmonic * stride + rng.uniform(0, 2 * np.pi, 3))
        moving += rng.uniform(least, most, 3) * wave * np.exp(0.12 * wander(rng, count, 1))[:, None]
    size_g = rng.uniform(0.25, 0.7)
    return GRAVITY * (1 + 0.6 * size_g) + size_g * moving, hz


def held_gait(rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
    """A hand on a rail or a cart bounces little. Each step shakes it, which gives strong harmonics."""
    pace = rng.uniform(1.35, 2.1) if rng.random() < 0.7 else rng.uniform(2.3, 3)
    hz = pace * np.exp(0.02 * wander(rng, count, 3) + 0.025 * wander(rng, count, 0.6))
    stride = np.pi * np.cumsum(hz)[:, None] / RATE
    moving = np.zeros((count, 3))
    for harmonic in range(1, int(18 / pace)):
        size = (rng.uniform(0, 0.45) if harmonic % 2 else rng.uniform(0.3, 1)) / max(1, harmonic / 4)
        wave = np.sin(harmonic * stride + rng.uniform(0, 2 * np.pi, 3))
        moving += size * rng.uniform([0, 0, 0.5], 1) * wave * np.exp(0.25 * wander(rng, count, 0.7))[:, None]
    moving /= moving[:, 2].std()
    moving += rng.uniform(0.1, 0.7) * resonance(rng, count, log_uniform(rng, 2, 7), 0.8)
    return GRAVITY + log_uniform(rng, 0.014, 0.035) * pace**2 * moving, hz


def pedalling(rng: np.random.Generator, count: int) -> Floats:
    """A hand on a handlebar sways slightly and steadily, mostly sideways, with each turn of the pedals."""
    hz = rng.uniform(0.6, 1.8) * np.exp(0.025 * wander(rng, count, 3))
    turn = 2 * np.pi * np.cumsum(hz) / RATE
    sway = np.sin(turn)[:, None] * [1, 0, rng.normal(0, 0.15)]
    for harmonic in (1, 2, 3, 4):
        sizes = rng.normal(0, 0.5 / harmonic, 3) * [1, 1, 0.4]
        sway += sizes * np.sin(harmonic * turn[:, None] + rng.uniform(0, 2 * np.pi, 3))
    sway *= np.exp(0.2 * wander(rng, count, 2))[:, None]
    rattle = resonance(rng, count, log_uniform(rng, 2, 9), 0.8) * np.exp(0.4 * wander(rng, count, 1))[:, None]
    return GRAVITY + log_uniform(rng, 0.025, 0.13) * (sway + log_uniform(rng, 0.15, 0.8) * rattle)


def typing(rng: np.random.Generator, count: int) -> Floats:
    """Small jolts at random times, on a wrist that drifts a little and now and then reaches for a key."""
    jolts = (rng.random((count, 1)) < rng.uniform(0.1, 0.9)) * rng.normal(size=(count, 3))
    ringing = signal.iirpeak(log_uniform(rng, 2, 8), rng.uniform(0.5, 1.5), fs=RATE)
    moving = signal.lfilter(*ringing, jolts, axis=0) * rng.uniform(0.2, 1, 3)
    drift = resonance(rng, count, log_uniform(rng, 0.3, 1.2), rng.uniform(0.4, 1)) * rng.uniform(
        0, [1.5, 1.5, 0.4]
    )
    moving = (
        moving / (moving.std() + 1e-9) + drift * np.exp(rng.uniform(0, 0.8) * wander(rng, count, 1))[:, None]
    )
    moving *= np.exp(rng.uniform(0.1, 0.6) * wander(rng, count, 1))[:, None]
    return GRAVITY + log_uniform(rng, 0.008, 0.06) * moving


def ride(rng: np.random.Generator, count: int) -> Floats:
    """A vehicle's springs and vibration, or restless hands: movement that has no lasting rhythm."""
    springs = resonance(rng, count, log_uniform(rng, 0.7, 3), rng.uniform(0.7, 2.5)) * rng.uniform(0.2, 1, 3)
    rattle = resonance(rng, count, log_uniform(rng, 2, 9), rng.uniform(0.6, 3)) * rng.uniform(0, 1, 3)
    envelope = np.exp(rng.uniform(0.1, 0.8) * wander(rng, count, rng.uniform(0.5, 4)))
    moving = log_uniform(rng, 0.01, 0.2) * envelope[:, None] * (springs + rng.uniform(0, 1.5) * rattle)
    return GRAVITY + moving


def shaking(rng: np.random.Generator, count: int) -> Floats:
    """A rhythm that is no gait: too fast, too slow, or with no bounce, as in brushing, waving and wiping."""
    is_level = rng.random() < 0.4
    pace = rng.uniform(0.4, 4) if is_level else rng.choice([rng.uniform(0.3, 0.8), rng.uniform(4.2, 8)])
    hz = pace * np.exp(rng.uniform(0, 0.06) * wander(rng, count, 1))
    direction = np.array([1, 0, rng.normal(0, 0.03)]) if is_level else rng.normal(0, 0.6, 3)
    wave = np.sin(2 * np.pi * np.cumsum(hz) / RATE)
    return GRAVITY + log_uniform(rng, 0.2 if is_level else 0.08, 0.9) * wave[:, None] * direction


def strokes(rng: np.random.Generator, count: int) -> Floats:
    """Claps and knocks: the hand swings to and fro, mostly level, and stops dead once in each swing."""
    hz = rng.uniform(0.8, 4) * np.exp(rng.uniform(0.02, 0.15) * wander(rng, count, 0.7))
    turns = np.cumsum(hz) / RATE
    # A stop lasts less than a sample, so a sensor catches a different share of each.
    stops = np.diff(np.floor(turns), prepend=0) * rng.uniform(0.3, 1, count)
    stops = np.convolve(stops, rng.dirichlet([2, 1, 0.5]), "same")
    push = rng.uniform(0.1, 0.8) * np.cos(2 * np.pi * turns) + log_uniform(rng, 1, 8) * (stops - stops.mean())
    direction = np.array([1, 0, rng.normal(0, 0.4)])
    tremor = rng.uniform(0, 0.3) * resonance(rng, count, log_uniform(rng, 2, 8), 1)
    return GRAVITY + log_uniform(rng, 0.3, 1.5) * (push[:, None] * direction + tremor)


def rest(_rng: np.random.Generator, count: int) -> Floats:
    return np.tile(GRAVITY, (count, 1))


GAITS = {"gait": gait, "swinging gait": swinging_gait, "held gait": held_gait}
STEPLESS = {"ride": ride, "shaking": shaking, "strokes": strokes, "typing": typing, "rest": rest}
