"""The firmware's own front end, compiled for this computer."""

import ctypes
import functools
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from common.audio import HOP, Audio

Features = NDArray[np.int8]
# A training example's arrays by name. In a set of scenes, each array has one more dimension in front.
Scenes = dict[str, NDArray[np.integer]]

COMPONENTS = Path(__file__).resolve().parents[3] / "firmware" / "components"
COMPILER = os.environ.get("AUSCULT_CC") or "cc"
CHANNELS = 40
STRIDE = 3  # frames of 10 ms in one step of a model
STEP_SAMPLES = STRIDE * HOP


@functools.cache
def library(main: Path, *parts: str, options: tuple[str, ...] = ()) -> ctypes.CDLL:
    """`main`, with these files of firmware/components."""
    sources = [COMPONENTS / f"aus_{name}.c" for name in parts]
    flags = ["-O3", "-shared", "-fPIC", f"-I{COMPONENTS.parent / 'core'}", f"-I{COMPONENTS}"]
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/frontend.so"
        subprocess.run([COMPILER, *flags, *options, main, *sources, "-lm", "-o", path], check=True)
        return ctypes.CDLL(path)


def audio_library() -> ctypes.CDLL:
    return library(Path(__file__).with_suffix(".c"), "features", "features_tables", "fft", "model_input")


def features_of(audio: Audio) -> Features:
    """The level of each band, as the firmware gives it to a model."""
    pcm = np.clip(np.rint(audio * 32768), -32768, 32767).astype(np.int16)
    ticks = len(pcm) // HOP
    frames = np.empty((max(ticks - 2, 0), CHANNELS), np.int8)
    audio_library().levels_of(pcm.ctypes, ctypes.c_size_t(ticks), frames.ctypes)
    return frames
