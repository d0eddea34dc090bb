"""Training examples: the windows of a made-up scene or of a recording, each with its true rate."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from common.frontend import Features
from scipy import ndimage, signal

from heart.frontend import features_of
from heart.movement import Recordings
from heart.randomness import RATE, SECONDS, TIME, Floats
from heart.scenes import make_scene

# The rate is 0 where there is no pulse, and NaN where it is not known.
Example = tuple[Features, Floats]

WINDOW_SECONDS = 8
RECORDED_RATE = 50


def made_up(seed: int, recordings: Recordings) -> Example:
    scene = make_scene(seed, recordings)
    features, ends = features_of(scene.ppg, scene.axes)
    # The pulse reaches the wrist some time after the heart's beat.
    last = np.minimum(ends + np.random.default_rng(seed).uniform(-0.1, 1), scene.beats[-1])
    first = np.maximum(last - WINDOW_SECONDS, scene.beats[0])
    counts = np.interp([first, last], scene.beats, np.arange(len(scene.beats)))
    worn = np.array([scene.worn[max(int((end - 4) * RATE), 0) : int(end * RATE)].mean() for end in ends])
    bpm = 60 * (counts[1] - counts[0]) / (last - first)
    return features, np.where(worn == 1, bpm, np.where(worn == 0, 0, np.nan))


@dataclass(frozen=True)
class Exercise:
    """A recording of the set wrist-exercise."""

    person: str
    signals: Floats  # the PPG and three axes
    rates: Floats  # the start, the end and the ECG's rate of each window


def read_exercises(datasets: Path) -> list[Exercise]:
    def table(path: str) -> Floats:
        return np.loadtxt(path, delimiter=",", skiprows=1).T

    paths = sorted((datasets / "ppg" / "wrist-exercise").glob("*.hr.csv"))
    return [
        Exercise(path.name.split("-")[0], table(str(path).replace(".hr", ""))[1:], table(str(path)))
        for path in paths
    ]


def varied(seed: int, exercise: Exercise) -> Example:
    """The recording from another place, at another speed, and with the sensor at another angle."""
    rng = np.random.default_rng(seed)
    speed = np.exp(rng.uniform(-0.22, 0.14))
    start = rng.uniform(0, max(exercise.signals.shape[1] / RECORDED_RATE - SECONDS * speed, 0))
    place = (start + np.arange(2 * len(TIME)) / (2 * RATE) * speed) * RECORDED_RATE
    fine = np.stack([ndimage.map_coordinates(row, [place], mode="mirror") for row in exercise.signals])
    signals = signal.resample_poly(fine - fine.mean(1, keepdims=True), 1, 2, axis=1, padtype="line")
    turned = np.linalg.qr(rng.normal(size=(3, 3)))[0] @ signals[1:] * rng.lognormal(0, 0.25)
    features, ends = features_of(signals[:1] * 3000 / signals[0].std(), turned)
    middles = start + (ends - WINDOW_SECONDS / 2) * speed
    return features, speed * np.interp(middles, exercise.rates[:2].mean(0), exercise.rates[2], np.nan, np.nan)
