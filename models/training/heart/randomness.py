"""Random numbers and signals, from which the scenes are made."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

Floats = NDArray[np.float64]
Rng = np.random.Generator

RATE = 25
SECONDS = 260
SAMPLES = RATE * SECONDS
TIME = np.arange(SAMPLES) / RATE
HERTZ = np.maximum(fft.rfftfreq(SAMPLES, 1 / RATE), 1e-3)


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2))) + 1e-12


def drift(rng: Rng, seconds: float) -> Floats:
    """A random course with a deviation of about 1, which takes this long to change."""
    knots = rng.normal(0, 1.2, int(SECONDS / seconds) + 3)
    return np.interp(TIME / seconds + rng.random(), np.arange(len(knots)), knots)


def filtered(values: Floats, response: NDArray[np.inexact]) -> Floats:
    """`response` is the gain at each of HERTZ."""
    return np.asarray(fft.irfft(fft.rfft(values) * response, SAMPLES))


def in_band(values: Floats) -> Floats:
    """What the front end's band-pass filter leaves."""
    return filtered(values, 1 / np.sqrt((1 + (0.6 / HERTZ) ** 4) * (1 + (HERTZ / 5) ** 4)))


def coloured(rng: Rng, slope: float, corner_hz: float = 0.3) -> Floats:
    """Noise whose amplitude falls by this power of the frequency, with an RMS of 1 in the band."""
    noise = filtered(rng.normal(size=SAMPLES), (corner_hz**2 + HERTZ**2) ** (-slope / 2))
    return noise / rms(in_band(noise))


def smoothed(values: Floats, seconds: float) -> Floats:
    return filtered(values, np.exp(-((np.pi * HERTZ * seconds) ** 2) / 2))


def bursts(rng: Rng, seconds_apart: float, length: float) -> Floats:
    """An envelope that is zero but for bumps of about this length and a height near 1."""
    envelope = np.zeros(SAMPLES)
    for centre in rng.uniform(0, SECONDS, rng.poisson(SECONDS / seconds_apart)):
        half = length * rng.lognormal(0, 0.6) / 2
        near = slice(max(int((centre - half) * RATE), 0), int((centre + half) * RATE))
        envelope[near] += rng.lognormal(0, 0.7) * np.maximum(1 - ((TIME[near] - centre) / half) ** 2, 0)
    return envelope
