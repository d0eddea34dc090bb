"""Made-up recordings of PPG and acceleration, whose heart rate is known."""

from dataclasses import dataclass

import numpy as np

from heart.movement import ACTIVITIES, Recordings, Spell, harmonics, spells
from heart.pulse import beat_times, rate_course, wave_of
from heart.randomness import (
    HERTZ,
    RATE,
    SAMPLES,
    SECONDS,
    TIME,
    Floats,
    Rng,
    bursts,
    coloured,
    drift,
    filtered,
    in_band,
    log_uniform,
    rms,
    smoothed,
)


@dataclass(frozen=True)
class Scene:
    ppg: Floats  # one row for each channel
    axes: Floats | None
    beats: Floats
    worn: Floats  # from 0 to 1, for each sample


def coupled(rng: Rng, axes: Floats) -> Floats:
    """The light follows each axis through a filter of its own."""
    tilt = (0.7**2 + HERTZ**2) ** (rng.uniform(-1.8, 0.5) / 2)
    delays = rng.uniform(-0.05, 0.2, (3, 2, 1))
    responses = (rng.normal(size=(3, 2, 1)) * np.exp(-2j * np.pi * HERTZ * delays)).sum(1)
    wave = filtered(axes, responses * tilt).sum(0)
    return np.asarray(wave / rms(in_band(wave)))


def artefact(rng: Rng, spell: Spell, pulse: Floats) -> Floats:
    """What the movement does to the light, with an RMS near 1."""
    envelope = np.sqrt(np.abs(smoothed((spell.axes**2).sum(0), 0.7)))
    envelope /= rms(envelope)
    wave = coupled(rng, spell.axes)
    wave += log_uniform(rng, 0.05, 1) * drift(rng, rng.uniform(3, 40)) * coupled(rng, spell.axes)
    bent = coupled(rng, spell.axes) / (envelope + 0.1)
    bent = np.abs(bent + rng.normal(0, 0.5)) if rng.random() < 0.5 else bent * wave / rms(wave)
    bent = filtered(bent, HERTZ ** rng.uniform(-0.5, 1.2))
    wave += log_uniform(rng, 0.03, 1) * envelope * bent / rms(in_band(bent * envelope))
    if spell.stride is not None:
        sizes = rng.lognormal(0, 1, 6) * np.arange(1, 7) ** rng.uniform(-2, 0.3)
        locked = harmonics(rng, spell.stride, sizes, log_uniform(rng, 0.05, 0.6))
        wave += log_uniform(rng, 0.1, 2) * locked / rms(locked)
    wave /= rms(in_band(wave))
    wave += log_uniform(rng, 0.01, 0.15) * np.clip(wave, -2, 2) * pulse
    rough = coloured(rng, rng.uniform(-0.7, 2.2), rng.uniform(0.3, 1.2))
    rough *= np.exp(rng.uniform(0, 0.9) * drift(rng, rng.uniform(1, 6)))
    roughness = log_uniform(rng, 0.05, 0.9) if spell.stride is not None else log_uniform(rng, 0.1, 2.5)
    return np.asarray((wave + roughness * envelope * rough / rms(rough)) / np.hypot(1, roughness))


def unseen_noise(rng: Rng) -> Floats:
    """Noise that the accelerometer does not show: the sensor's own, breath, and moving fingers."""
    noise = log_uniform(rng, 0.004, 0.4) * coloured(rng, 0) + log_uniform(rng, 0.01, 0.7) * coloured(rng, 2)
    breath = TIME * rng.uniform(0.12, 0.65) + rng.uniform(0, 0.5) * drift(rng, 6)
    noise += log_uniform(rng, 0.05, 2) * harmonics(rng, breath, np.array([1, 0.2, 0.05]), 0.3)
    if rng.random() < 0.55:
        envelope = bursts(rng, log_uniform(rng, 4, 60), log_uniform(rng, 1, 6))
        envelope *= 1 if rng.random() < 0.5 else drift(rng, 50) > 0
        noise += (
            log_uniform(rng, 0.5, 6) * envelope * coloured(rng, rng.uniform(0.8, 3), rng.uniform(0.3, 1.2))
        )
    return noise


def flicker(rng: Rng) -> Floats:
    """A lamp whose ripple the sampling has folded down among the heart rates."""
    bpm = rng.uniform(25, 230) + log_uniform(rng, 0.02, 1.5) * drift(rng, rng.uniform(15, 60))
    wave = np.sin(2 * np.pi * (np.cumsum(bpm) / (60 * RATE) + rng.random()))
    blinking = np.tanh(rng.uniform(2, 20) * (wave + rng.uniform(-0.6, 0.6)))
    shapes = [wave, wave, np.sqrt(1 + wave), np.arcsin(wave), blinking, blinking]
    return np.asarray(log_uniform(rng, 0.5, 30) * shapes[rng.integers(len(shapes))])


def wearing(rng: Rng) -> Floats:
    draw = rng.random()
    if draw < 0.05:
        return np.zeros(SAMPLES)
    if draw < 0.15:
        start, end = np.sort(rng.uniform(-30, SECONDS + 30, 2))
        return np.asarray(((start < TIME) & (end > TIME)) ^ (rng.random() < 0.5), float)
    return np.ones(SAMPLES)


def loose_scene(rng: Rng, recordings: Recordings) -> Scene:
    """A sensor that lies about or is carried sees steady noise, and may see its own movement."""
    movement = spells(rng, recordings, ["still"] if rng.random() < 0.4 else list(ACTIVITIES))
    axes = np.sum([each.weight * each.axes for each in movement], 0)
    slope = rng.choice([0, 0, 1, rng.uniform(0, 2.5)])
    ppg = np.stack([coloured(rng, slope, 0.05) for _ in range(rng.choice([1, 1, 1, 2, 3]))])
    if rng.random() < 0.4:
        ppg += log_uniform(rng, 0.3, 300) * coupled(rng, axes) * min(rms(axes) / 0.05, 1)
    elif rng.random() < 0.4:
        ppg += 3 * flicker(rng)
    axes += rng.normal(0, log_uniform(rng, 0.001, 0.008), axes.shape)
    return Scene(100 * ppg, axes if rng.random() < 0.8 else None, TIME[::RATE], np.zeros(SAMPLES))


def make_scene(seed: int, recordings: Recordings) -> Scene:
    rng = np.random.default_rng(seed)
    if seed % 8 == 0:
        return loose_scene(rng, recordings)
    has_accelerometer = rng.random() > 0.12
    is_calm = not has_accelerometer and rng.random() < 0.8
    movement = spells(rng, recordings, ["still", "daily"] if is_calm else list(ACTIVITIES))
    beats, sizes = beat_times(rng, rate_course(rng, movement))
    worn = wearing(rng)
    pulse = wave_of(rng, beats, sizes) * worn * np.exp(rng.uniform(0, 0.45) * drift(rng, rng.uniform(5, 50)))
    # How loose the band is. An artefact of 1 g is this many times the pulse.
    looseness = log_uniform(rng, 1.3, 30)
    ppg = np.stack([pulse * rng.lognormal(0, 0.25) for _ in range(rng.choice([1, 1, 2, 3]))])
    noise = unseen_noise(rng) * (0.1 if rng.random() < 0.1 else 1)
    ppg += noise + 0.4 * rms(in_band(noise)) * np.stack([coloured(rng, rng.uniform(0, 1.5)) for _ in ppg])
    if worn.min() == 0 and rng.random() < 0.3:
        ppg += (1 - worn) * flicker(rng)
    # Now and then the light follows the movement exactly, as on a test rig.
    is_exact = rng.random() < (0.3 if worn.max() == 0 else 0.1)
    for spell in movement:
        size_g = rms(in_band(spell.axes)) * np.sqrt(3)
        size = looseness * spell.grip * size_g**0.6 * min(size_g / 0.03, 1) * rng.lognormal(0, 0.5)
        shared = coupled(rng, spell.axes) if is_exact else artefact(rng, spell, pulse)
        for channel in ppg:
            own = rng.uniform(0.2, 1) * artefact(rng, spell, pulse) if len(ppg) > 1 and not is_exact else 0
            channel += spell.weight * size * (shared + own)
    if worn.min() == 0 and rng.random() < 0.5:
        # Off the skin, the light may lose all that the body gave it.
        loose = flicker(rng) if rng.random() < 0.4 else coloured(rng, rng.uniform(0, 1.5), 0.05)
        ppg = worn * ppg + (1 - worn) * (
            log_uniform(rng, 0.05, 2) * loose / rms(loose) + 0.02 * coloured(rng, 0)
        )
    is_other_wrist = rng.random() < 0.15
    axes = np.sum([each.weight * (each.other_wrist if is_other_wrist else each.axes) for each in movement], 0)
    axes += rng.normal(0, log_uniform(rng, 0.001, 0.008), axes.shape)
    if rng.random() < 0.1:
        limit = np.percentile(np.abs(ppg), rng.uniform(90, 99.5))
        ppg = np.clip(ppg, -limit, limit)
    return Scene(ppg * 1000 * rng.choice([-1, 1]), axes if has_accelerometer else None, beats, worn)
