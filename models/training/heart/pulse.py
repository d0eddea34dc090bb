"""The heart's rate over a scene, its beats, and the wave that they make."""

import numpy as np
from scipy import signal

from heart.movement import Spell
from heart.randomness import RATE, SAMPLES, SECONDS, TIME, Floats, Rng, drift, in_band, log_uniform, rms

# Beats are placed on a grid that is this much finer than the scene's.
FINE = 4


def rate_course(rng: Rng, spells: list[Spell]) -> Floats:
    """In bpm. The heart follows the effort with a lag, and varies most when it is slow."""
    resting = rng.uniform(30, 52) if rng.random() < 0.11 else np.clip(rng.normal(76, 13), 48, 115)
    reserve = rng.uniform(165, 205) - resting
    target = np.full(SAMPLES, resting) + rng.uniform(0, 9) * drift(rng, rng.uniform(15, 60))
    for spell in spells:
        wanted = np.full(SAMPLES, reserve * spell.effort)
        if spell.stride is not None and rng.random() < 0.15:
            # A heart often settles near the rate of the steps.
            wanted = np.clip(120 * (spell.stride[-1] / SECONDS) - resting + rng.normal(0, 3), 0, reserve)
        target += spell.weight * wanted
    is_racing = rng.random() < 0.08
    if is_racing:
        target += np.sqrt(rng.random()) * (226 - target.max())
    kept = 1 - 1 / (RATE * log_uniform(rng, 12, 55))
    first = (
        target[RATE * 5] if is_racing or rng.random() < 0.6 else resting + reserve * rng.random() ** 2 * 0.8
    )
    course = np.asarray(signal.lfilter([1 - kept], [1, -kept], target, zi=[kept * first])[0])
    if rng.random() < 0.03:
        course += (rng.uniform(20, 240) < TIME) * (rng.uniform(50, 200) - course.mean())
    calm = np.clip((150 - course) / 80, 0.08, 1) * min(resting / 65, 1)
    slow = drift(rng, rng.uniform(3, 6)) + 0.7 * drift(rng, rng.uniform(7, 18))
    breath = np.sin(2 * np.pi * (TIME * rng.uniform(0.12, 0.4) + 0.3 * drift(rng, 8)))
    sway = log_uniform(rng, 0.8, 6) * slow + log_uniform(rng, 0.5, 6) * breath
    return np.clip(course + calm * sway * (rng.random() > 0.07), 29, 226)


def beat_times(rng: Rng, bpm: Floats) -> tuple[Floats, Floats]:
    """The times and the sizes of the beats."""
    turns = np.cumsum(bpm) / (60 * RATE)
    steps = 1 + log_uniform(rng, 0.002, 0.03) * rng.normal(size=int(turns[-1] * 1.3))
    rhythm = rng.random()
    if rhythm < 0.035:  # atrial fibrillation
        steps = np.maximum(1 + rng.uniform(0.08, 0.28) * rng.normal(size=len(steps)), 0.45)
    elif rhythm < 0.09:  # early beats: now and then, or each second or third beat
        early = rng.random(len(steps)) < log_uniform(rng, 0.02, 0.15)
        if rhythm < 0.05:
            early = np.arange(len(steps)) % rng.integers(2, 4) == 0
        steps += rng.uniform(0.2, 0.4) * (np.roll(early, 1).astype(float) - early)
    sizes = np.minimum(steps, 1.2) ** rng.uniform(0, 1.5)
    counts = np.cumsum(steps)
    return np.interp(counts[counts < turns[-1]], turns, TIME), sizes[counts < turns[-1]]


def beat_shape(rng: Rng, bpm: float) -> Floats:
    """A fast rise, a slow fall and a reflected wave."""
    time = np.arange(2 * RATE * FINE) / (RATE * FINE) / min(1.1, 0.35 + 45 / bpm)
    width = rng.uniform(0.04, 0.1)
    peak = np.exp(-(((time - 0.25) / width) ** 2) / 2)
    echo = np.exp(-(((time - 0.25 - rng.uniform(0.18, 0.34)) / (width * rng.uniform(1, 1.8))) ** 2) / 2)
    fall = np.convolve(peak, np.exp(-time / log_uniform(rng, 0.12, 0.7)))[: len(time)]
    sharpness = rng.random() ** 2 if rng.random() < 0.7 else 1
    return np.asarray(
        sharpness * peak
        + (1 - sharpness) * fall / fall.max()
        + rng.uniform(0, 0.55) * (0.3 + sharpness) * echo
    )


def wave_of(rng: Rng, times: Floats, sizes: Floats) -> Floats:
    """With an RMS of about 1 in the front end's band."""
    place = times * RATE * FINE
    whole, impulses = place.astype(int), np.zeros(SAMPLES * FINE + 1)
    sizes = sizes * rng.lognormal(0, log_uniform(rng, 0.01, 0.2), len(sizes))
    impulses[whole] += sizes * (1 - place + whole)
    impulses[whole + 1] += sizes * (place - whole)
    wave = signal.oaconvolve(impulses, beat_shape(rng, 60 * len(times) / SECONDS))[: SAMPLES * FINE : FINE]
    wave -= wave.mean()
    return np.asarray(wave / rms(in_band(wave)))
