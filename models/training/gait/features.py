"""The firmware's own motion features, compiled for this computer."""

import ctypes
from pathlib import Path

import numpy as np
from common.frontend import library
from numpy.typing import NDArray

Floats = NDArray[np.floating]

# As in aus_motion_features.h.
RATE = 26
HOP = 12
FEATURES = 52


def features_of(acceleration: Floats) -> Floats:
    """A row for each hop of acceleration in g at RATE."""
    inputs = np.ascontiguousarray(acceleration, np.float32)
    features = np.empty((len(inputs) // HOP, FEATURES), np.float32)
    library(Path(__file__).with_suffix(".c"), "motion_features").features_of(
        inputs.ctypes, ctypes.c_size_t(len(inputs)), features.ctypes
    )
    return features
