"""The firmware's own front end for PPG, compiled for this computer."""

from pathlib import Path

import numpy as np
from common.frontend import Features, library

from heart.randomness import RATE, Floats

# As in aus_heart_signals.h and aus_heart_evidence.h.
LOWEST_BIN = 10
RATES = 69
BIN_BPM = 60 * RATE / 512
FEATURES = 24

PARTS = [f"heart_{name}" for name in ("trace", "motion", "power", "spectrum", "evidence")]


def features_of(ppg: Floats, axes: Floats | None) -> tuple[Features, Floats]:
    """The network's input for each window, and the second at which each window ends."""
    light = np.ascontiguousarray(ppg.T, np.float32)
    motion = None if axes is None else np.ascontiguousarray(axes.T, np.float32).ctypes
    features = np.empty((len(light) // (2 * RATE), RATES, FEATURES), np.int8)
    windows = library(Path(__file__).with_suffix(".c"), *PARTS).features_of(
        light.ctypes, len(ppg), motion, len(light), features.ctypes
    )
    return features[:windows], 4.0 + 2 * np.arange(windows)
