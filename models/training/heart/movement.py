"""The movement of a wrist over a scene, from recordings and from a model of the stride."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage

from heart.randomness import (
    RATE,
    SAMPLES,
    SECONDS,
    TIME,
    Floats,
    Rng,
    bursts,
    coloured,
    drift,
    log_uniform,
    rms,
    smoothed,
)

# Recordings of three axes at 25 Hz, by activity.
Recordings = dict[str, list[Floats]]


@dataclass(frozen=True)
class Activity:
    share: float
    strides_a_minute: tuple[float, float] | None
    size_g: tuple[float, float]
    effort: tuple[float, float]  # as a share of the heart's reserve


ACTIVITIES = {
    "still": Activity(0.17, None, (0.002, 0.012), (0, 0.1)),
    "daily": Activity(0.17, None, (0.02, 0.3), (0, 0.2)),
    "arms": Activity(0.12, None, (0.2, 1.6), (0, 0.75)),
    "walk": Activity(0.24, (40, 66), (0.08, 0.45), (0, 0.5)),
    "run": Activity(0.26, (58, 95), (0.4, 1.5), (0.15, 1)),
    "cycle": Activity(0.1, (38, 95), (0.025, 0.2), (0.15, 0.85)),
}


@dataclass(frozen=True)
class Spell:
    """A stretch of one activity. Its arrays cover the whole scene, and `weight` says where it holds."""

    weight: Floats
    axes: Floats  # in g, without gravity
    other_wrist: Floats
    stride: Floats | None  # the stride's phase in turns, where it is known
    effort: float
    grip: float  # a hand on a bar presses on the sensor far more than the wrist moves


def read_recordings(datasets: Path) -> Recordings:
    found: Recordings = {name: [] for name in ACTIVITIES}
    for folder in (datasets / "more" / "steps-pebble", datasets / "ppg" / "activity"):
        with (folder / "labels.csv").open() as labels:
            for row in csv.DictReader(labels):
                axes = np.loadtxt(folder / f"{row['name']}.csv", delimiter=",", skiprows=1)[:, 1:4].T
                if axes.shape[1] >= 50 * RATE:
                    axes = axes[:, 6 * RATE : -4 * RATE]
                    slow = ndimage.gaussian_filter1d(axes, RATE)
                    found["daily" if row["label"] == "none" else row["label"]].append(axes - slow)
    return found


def replayed(rng: Rng, recording: Floats) -> Floats:
    """The recording from a random place, forwards and backwards in turn, at another speed and angle."""
    last = recording.shape[1] - 1
    place = rng.uniform(0, 2 * last) + np.arange(SAMPLES) * rng.uniform(0.82, 1.15)
    place = np.abs((place + last) % (2 * last) - last)
    axes = np.stack([ndimage.map_coordinates(axis, [place], order=2) for axis in recording])
    return np.asarray(np.linalg.qr(rng.normal(size=(3, 3)))[0] @ axes) * rng.lognormal(0, 0.2)


def harmonics(rng: Rng, stride: Floats, sizes: Floats, unsteadiness: float) -> Floats:
    """A wave that repeats with the stride. Each harmonic drifts in size and phase."""
    wave = np.zeros(SAMPLES)
    for order, size in enumerate(sizes, 1):
        phase = 2 * np.pi * (order * stride + rng.random()) + unsteadiness * drift(rng, rng.uniform(2, 12))
        wave += size * np.exp(unsteadiness * drift(rng, rng.uniform(1.5, 12))) * np.sin(phase)
    return wave


def striding(rng: Rng, stride: Floats, size_g: float) -> Floats:
    usual = np.array([0.7, 1, 0.17, 0.25, 0.05, 0.07]) * rng.lognormal(0, 0.6, 6)
    if rng.random() < 0.2:
        usual *= rng.random(6) < [0.7, 1, 0.2, 0.3, 0, 0]
    unsteadiness, rough = log_uniform(rng, 0.02, 0.3), log_uniform(rng, 0.01, 0.45)
    axes = np.stack(
        [harmonics(rng, stride, usual * rng.lognormal(0, 0.7, 6), unsteadiness) for _ in range(3)]
    )
    axes /= rms(axes)
    gestures = 1 + 3 * bursts(rng, 60, 3)
    axes += rough * gestures * np.stack([coloured(rng, rng.uniform(0, 1)) for _ in range(3)])
    return np.asarray(axes * size_g / rms(axes) / np.sqrt(3))


def restless(rng: Rng, size_g: float, is_sporadic: bool) -> Floats:
    slope, corner = rng.uniform(0, 2), rng.uniform(0.4, 2.5)
    axes = np.stack([coloured(rng, slope, corner) * rng.lognormal(0, 0.4) for _ in range(3)])
    if is_sporadic:
        axes *= 0.03 + bursts(rng, log_uniform(rng, 3, 30), log_uniform(rng, 1, 6))
    else:
        axes *= np.exp(rng.uniform(0, 0.7) * drift(rng, rng.uniform(1, 10)))
    return np.asarray(axes * size_g / rms(axes) / np.sqrt(3))


def spell_of(rng: Rng, name: str, weight: Floats, recordings: Recordings) -> Spell:
    activity = ACTIVITIES[name]
    vigour = rng.random()

    def within(low: float, high: float) -> float:
        """Size, pace and effort tend to be high together."""
        return float(low + (high - low) * (vigour if rng.random() < 0.5 else rng.random()))

    size_g, effort = float(np.exp(within(*np.log(activity.size_g)))), within(*activity.effort)
    # Waving the arms is often no effort, and a paced or a very fit heart may stay slow on a run.
    if rng.random() < (0.5 if name == "arms" else 0.1):
        effort = rng.uniform(0, 0.1)
    grip = log_uniform(rng, 1, 5) if name == "cycle" else 1
    if recordings[name] and rng.random() < 0.35:
        axes = replayed(rng, recordings[name][rng.integers(len(recordings[name]))])
        return Spell(weight, axes, np.roll(axes, rng.integers(10, 60), 1), None, effort, grip)
    is_repeated = name == "arms" and rng.random() < 0.4
    if activity.strides_a_minute is None and not is_repeated:
        is_sporadic = name == "daily" or (name == "arms" and rng.random() < 0.4)
        axes = restless(rng, size_g, is_sporadic)
        return Spell(weight, axes, restless(rng, size_g, is_sporadic), None, effort, grip)
    wander = 0.15 if is_repeated else log_uniform(rng, 0.002, 0.04)
    pace = 1 + wander * drift(rng, rng.uniform(5, 40)) + log_uniform(rng, 0.002, 0.03) * drift(rng, 1)
    stride = np.cumsum(pace * within(*(activity.strides_a_minute or (25, 80)))) / (60 * RATE)
    return Spell(weight, striding(rng, stride, size_g), striding(rng, stride, size_g), stride, effort, grip)


def spells(rng: Rng, recordings: Recordings, names: list[str]) -> list[Spell]:
    shares = np.array([ACTIVITIES[name].share for name in names])
    made, start = [], -10.0
    while start < SECONDS:
        end = start + log_uniform(rng, 30, 400)
        weight = smoothed(((start <= TIME) & (end > TIME)).astype(float), rng.uniform(0.5, 3))
        made.append(spell_of(rng, rng.choice(names, p=shares / shares.sum()), weight, recordings))
        start = end
    return made
