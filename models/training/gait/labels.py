"""Estimates when a walk's steps were taken, from the acceleration and the walk's total."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from gait.features import RATE, Floats

EVERY = 4  # samples from one estimate to the next
WINDOW = 4 * RATE
FFT_SIZE = 1024
MOVING_G = 0.04
BAND = signal.butter(2, (0.6, 5), "band", fs=RATE, output="sos")


def best_path(scores: Floats, costs: Floats) -> NDArray[np.intp]:
    """Viterbi: a state for each row of `scores`, with `costs` for changing from one state to another."""
    totals, origins = scores[0], []
    for row in scores[1:]:
        options = totals[None, :] - costs
        origins.append(options.argmax(1))
        totals = options.max(1) + row
    path = [totals.argmax()]
    for origin in reversed(origins):
        path.append(origin[path[-1]])
    return np.array(path[::-1])


def power_shares(channels: Floats) -> Floats:
    padded = np.pad(channels, ((WINDOW // 2, WINDOW // 2 - 1), (0, 0)))
    windows = np.lib.stride_tricks.sliding_window_view(padded, WINDOW, axis=0)[::EVERY]
    power = (np.abs(np.fft.rfft(windows * np.hanning(WINDOW), FFT_SIZE)) ** 2).sum(1)
    return power / (power.sum(1, keepdims=True) + 1e-9)


def bounce_of(acceleration: Floats) -> Floats:
    return signal.sosfiltfilt(BAND, np.linalg.norm(acceleration, axis=1))


def track(acceleration: Floats, low_hz: float, high_hz: float) -> tuple[Floats, Floats]:
    """The cadence at every EVERY samples, and how well it fits there, which is about 1 in a steady walk."""
    bins = np.arange(int(low_hz * FFT_SIZE / RATE), int(high_hz * FFT_SIZE / RATE))
    vertical = power_shares(bounce_of(acceleration)[:, None])
    overall = power_shares(signal.sosfiltfilt(BAND, acceleration, axis=0))
    # The body bounces at each step. The arm swings at each stride, and adds that rate's harmonics.
    fit = vertical[:, bins] + sum(overall[:, bins * harmonic // 2] for harmonic in (1, 2, 3, 4)) / 2
    fit /= np.percentile(fit.max(1), 70)
    path = best_path(fit, 0.25 * (bins[:, None] - bins[None, :]) ** 2.0)
    return ndimage.uniform_filter1d(bins[path] * RATE / FFT_SIZE, 7), fit[np.arange(len(fit)), path]


def steady_cadence(acceleration: Floats, low_hz: float, high_hz: float) -> Floats:
    """Steps a second at each sample of a recording that is on foot throughout."""
    return np.repeat(track(acceleration, low_hz, high_hz)[0], EVERY)[: len(acceleration)]


def counted_cadence(acceleration: Floats, steps: int) -> Floats:
    """Steps a second at each sample, and 0 where the wearer does not walk."""
    level = np.sqrt(np.abs(ndimage.uniform_filter1d(bounce_of(acceleration) ** 2, RATE * 2 // 3)))[::EVERY]
    moving = level > MOVING_G
    mean_hz = steps / (moving.sum() * EVERY / RATE)
    hz, fit = track(acceleration, 0.8 * mean_hz, 1.35 * mean_hz)
    evidence = fit.clip(max=0.7) + (level / np.median(level[moving])).clip(max=0.8)
    evidence[level < MOVING_G / 2] -= 3
    # Bisects for the evidence of walking at which the steps add up to the total.
    lowest, highest = 0.5, 1.25
    for _ in range(8):
        threshold = (lowest + highest) / 2
        walking = best_path(np.c_[np.full(len(hz), threshold), evidence], 2.5 * (1 - np.eye(2)))
        too_many = (hz * walking).sum() * EVERY / RATE > steps
        lowest, highest = (threshold, highest) if too_many else (lowest, threshold)
    return np.repeat(hz * walking, EVERY)[: len(acceleration)]
