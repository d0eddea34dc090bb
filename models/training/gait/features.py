"""The firmware's own motion features, compiled for this computer."""

import ctypes
import functools
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]

# As in aus_motion_features.h.
RATE = 26
HOP = 12
FEATURES = 52

COMPONENTS = Path(__file__).resolve().parents[3] / "firmware" / "components"


@functools.cache
def library() -> ctypes.CDLL:
    sources = [Path(__file__).with_suffix(".c"), COMPONENTS / "aus_motion_features.c"]
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/features.so"
        flags = ["-O3", "-shared", "-fPIC", f"-I{COMPONENTS}"]
        subprocess.run(["cc", *flags, *sources, "-lm", "-o", path], check=True)
        return ctypes.CDLL(path)


def features_of(acceleration: Floats) -> Floats:
    """A row for each hop of acceleration in g at RATE."""
    inputs = np.ascontiguousarray(acceleration, np.float32)
    features = np.empty((len(inputs) // HOP, FEATURES), np.float32)
    library().features_of(inputs.ctypes, ctypes.c_size_t(len(inputs)), features.ctypes)
    return features
