"""The network's input for a recording, from the firmware's own code."""

import ctypes
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from common.frontend import library
from numpy.typing import NDArray
from scipy import ndimage, signal

Series = NDArray[np.float64]
Features = NDArray[np.float32]

ROOT = Path(__file__).resolve().parents[3]
PARTS = ["heart_breathing", "heart_breathing_signs"]
HZ = 25
REPORT_S = 5
WINDOW_S = 32
RATES = np.arange(3.0, 45.0)
FEATURES = 13
NO_BREATH = 0.0
# By how much `band_passed` delays the pulse's edge.
FILTER_DELAY_S = 0.04


@dataclass(frozen=True)
class Recording:
    light: Series  # at HZ, and NaN in a gap
    beats: Series  # the times of their edges, in seconds
    rates: Series  # for each report: breaths a minute, NO_BREATH, or NaN if that is not known


def report_times(samples: int) -> Series:
    return REPORT_S * np.arange(1.0, samples // (REPORT_S * HZ) + 1)


def band_passed(light: Series) -> Series:
    """What the front end makes of the light of a still wrist."""
    measured = ~np.isnan(light)
    wave = np.interp(np.arange(len(light)), np.flatnonzero(measured), light[measured])
    wave = ndimage.convolve1d(wave - wave[0], np.array([1, 4, 1]) / 6)
    wave = signal.lfilter(*signal.butter(2, 0.6, "high", fs=HZ), wave)
    return np.where(measured, signal.lfilter(*signal.butter(2, 5, fs=HZ), wave), np.nan)


def features_of(recording: Recording) -> Features:
    """By report, rate and feature. A report with too few beats is NaN."""
    times = recording.beats + FILTER_DELAY_S
    intervals = np.diff(times, prepend=times[0])
    usual = ndimage.median_filter(intervals, 5, origin=2)
    periods = ndimage.uniform_filter1d(usual, 7, origin=3)
    beats = np.stack([times, np.where(intervals < 1.75 * periods, intervals, 0), periods], 1)
    wave, beats = band_passed(recording.light).astype(np.float32), beats.astype(np.float32)
    out = np.full((len(recording.rates), len(RATES), FEATURES), np.nan, np.float32)
    library(Path(__file__).with_suffix(".c"), *PARTS).features_of(
        wave.ctypes, ctypes.c_size_t(len(wave)), beats.ctypes, ctypes.c_size_t(len(beats)), out.ctypes
    )
    return out
