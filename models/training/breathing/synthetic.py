"""PPG with a known rate of breathing, or with none, among the things that can pass for a breath."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from breathing.features import HZ, NO_BREATH, WINDOW_S, Recording, Series, report_times

SECONDS = 180
SAMPLES = SECONDS * HZ
TIMES = np.arange(SAMPLES) / HZ


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def noise(rng: Generator, amplitude_at: Callable[[Series], Series], samples: int = SAMPLES) -> Series:
    """Noise with this spectrum, by frequency in Hz, and a deviation of 1."""
    hz = np.fft.rfftfreq(samples, 1 / HZ).astype(np.float64)
    spectrum = (rng.normal(size=len(hz)) + 1j * rng.normal(size=len(hz))) * amplitude_at(hz) * (hz > 0)
    values = np.fft.irfft(spectrum, samples)
    return values / values.std()


def wander(rng: Generator, corner_hz: float) -> Series:
    return noise(rng, lambda hz: 1 / (1 + (hz / corner_hz) ** 2))


def drift(rng: Generator, samples: int = SAMPLES) -> Series:
    slope = rng.uniform(0.5, 1.4)
    return noise(rng, lambda hz: (hz + 0.02) ** -slope, samples)


def vasomotion(rng: Generator, samples: int = SAMPLES) -> Series:
    """The slow swell of a wrist's vessels, which may move the light far more than the pulse does."""
    corner_hz, order = rng.uniform(0.05, 0.15), rng.uniform(2, 4)
    swell = noise(rng, lambda hz: 1 / (1 + (hz / corner_hz) ** order), samples)
    return swell * np.exp(rng.uniform(0, 0.6) * noise(rng, lambda hz: np.exp(-hz / 0.02), samples))


def bump(time: Series, centre: float, half_width: float) -> Series:
    return np.maximum(0, 1 - ((time - centre) / half_width) ** 2) ** 3


def any_rate(rng: Generator) -> float:
    """Anywhere in the range, or slow as in paced breathing, or like that of people at rest."""
    rates = [rng.uniform(4.5, 39.5), rng.uniform(4.5, 9), np.clip(rng.lognormal(2.7, 0.35), 5, 38)]
    return float(rng.choice(rates, p=[0.5, 0.15, 0.35]))


def breathing_course(rng: Generator, is_calm: bool) -> tuple[Series, Series]:
    """The rate at each sample, and whether the breath shows there."""
    rate = np.full(SAMPLES, any_rate(rng))
    if rng.random() < 0.25:
        rate[rng.uniform(30, SECONDS - 30) < TIMES] = any_rate(rng)
    unevenness = log_uniform(rng, 0.005, 0.03 if is_calm else 0.2)
    rate *= np.exp(unevenness * (rng.random() * wander(rng, 0.01) + rng.random() * wander(rng, 0.1)))
    shows = np.full(SAMPLES, float(rng.random() > 0.3))
    if rng.random() < 0.12:
        shows = 1.0 * ((rng.uniform(40, SECONDS - 40) < TIMES) == (rng.random() < 0.5))
    return rate, shows


def quick_breaths(phase: Series, share: Series, rebound: float) -> Series:
    """Breaths that take only a share of their period. The pause after each makes many harmonics."""
    since = phase / (2 * np.pi) % 1 / share
    breath = bump(since, 0.5, 0.7) - 0.5 * rebound * bump(since, 1.2, 0.9)
    return 0.7 * (breath - breath.mean()) / breath.std()


def sways(rng: Generator, rate: Series, shows: Series, is_calm: bool) -> list[Series]:
    """What moves the beats' intervals, their heights and the baseline."""
    phase = 2 * np.pi * np.cumsum(rate) / 60 / HZ
    depth = shows * np.exp(rng.uniform(0, 0.3) * wander(rng, 0.1))
    harmonic = log_uniform(rng, 0.1, 2.5) if rate.max() < 23 and not is_calm else 0.1
    has_pauses = rate.max() < 14 and not is_calm and rng.random() < 0.4
    has_breath = rng.random(3) < [0.6, 0.45, 0.6]
    has_breath[rng.integers(3)] |= not has_breath.any()
    # Blood pressure has a loose rhythm of its own, near 6 a minute.
    pressure_hz = rng.uniform(0.05, 0.12)
    pressure = noise(rng, lambda hz: np.exp(-0.5 * ((hz - pressure_hz) / 0.03) ** 2)) * (rng.random() < 0.4)
    unrest = log_uniform(rng, 0.05, 1) * (not is_calm)
    result = []
    for has, deepest in zip(has_breath, (0.1, 0.3, 0.7), strict=True):
        turn, overtone = phase + rng.uniform(0, 7), harmonic * log_uniform(rng, 0.1, 1)
        breath = (np.sin(turn) + overtone * np.sin(2 * turn + rng.uniform(0, 7))) / np.hypot(1, overtone)
        if has_pauses and rng.random() < 0.8:
            breath = quick_breaths(turn, rng.uniform(1.5, 3.5) * rate / 60, rng.uniform(0, 1.5))
        others = log_uniform(rng, 0.1, 1) * drift(rng)
        others += log_uniform(rng, 0.1, 1) * np.roll(pressure, rng.integers(2 * HZ))
        result.append(deepest * (has * log_uniform(rng, 0.1, 1) * depth * breath + 0.4 * unrest * others))
    if not is_calm and rng.random() < 0.4:
        swell = log_uniform(rng, 0.1, 1) * vasomotion(rng)
        result[0] += log_uniform(rng, 0.003, 0.05) * vasomotion(rng).clip(-3, 3)
        result[1] += rng.uniform(0, 0.25) * swell.clip(-3, 3)
        result[2] = log_uniform(rng, 1, 4) * (result[2] + swell)
    return result


def heartbeats(
    rng: Generator, period: float, timing: Series, height: Series, is_calm: bool
) -> tuple[Series, Series]:
    """When each beat starts, and its height."""
    is_steady, is_irregular = rng.random(2) < [0.35 if is_calm else 0.05, 0.06]
    jitter = rng.uniform(0.06, 0.2) if is_irregular else log_uniform(rng, 0.002, 0.07) * (not is_steady)
    early_share = log_uniform(rng, 0.01, 0.15) * (rng.random() < 0.12 and not is_steady)
    timing = timing + log_uniform(rng, 0.002, 0.06) * wander(rng, 0.005) * (not is_calm)
    starts = [0.3]
    while starts[-1] < SECONDS - 3:
        starts.append(starts[-1] + period * np.exp(timing[int(starts[-1] * HZ)] + jitter * rng.normal()))
    due = np.array(starts[:-1])
    is_early = rng.random(len(due)) < early_share
    unevenness = log_uniform(rng, 0.002, 0.05) * (not is_steady) * rng.normal(size=len(due))
    heights = np.exp(height[(due * HZ).astype(int)] + unevenness) * (1 - 0.5 * is_early)
    return np.sort(np.abs(due - 0.3 * period * is_early)), heights


def window_rates(rate: Series, shows: Series) -> Series:
    """The mean rate before each report. A window with two answers has none."""
    ends = (report_times(SAMPLES) * HZ).astype(int)
    windows = [slice(max(0, end - WINDOW_S * HZ), end) for end in ends]
    rates = np.array(
        [rate[w].mean() if shows[w].mean() > 0.9 and rate[w].std() < 3 else np.nan for w in windows]
    )
    return np.where([shows[w].mean() < 0.05 for w in windows], NO_BREATH, rates)


def interrupted(rng: Generator, recording: Recording) -> Recording:
    """With some gaps in the light, and some stretches whose beats were lost."""
    times = np.arange(len(recording.light)) / HZ
    light, beats = recording.light.copy(), recording.beats
    for start in rng.uniform(0, times[-1], rng.poisson(times[-1] / 400)):
        end = start + log_uniform(rng, 0.3, 10)
        beats = beats[(beats < start) | (beats > end)]
        if rng.random() < 0.5:
            light[(times > start) & (times < end)] = np.nan
    return Recording(light, beats + rng.uniform(-0.02, 0.02), recording.rates)


def synthetic_recording(rng: Generator) -> Recording:
    # A calm wearer breathes evenly, and has no other slow waves.
    is_calm = rng.random() < 0.35
    rate, shows = breathing_course(rng, is_calm)
    period = 60 / rng.uniform(max(40, 1.55 * rate.max()), max(110, 3.2 * rate.max()))
    timing, height, baseline = sways(rng, rate, shows, is_calm)
    starts, heights = heartbeats(rng, period, timing, height, is_calm)

    # In some people a beat is the wider, the slower the heart is at that moment.
    intervals = period * np.exp(rng.uniform(-0.3, 1.2) * timing[(starts * HZ).astype(int)])
    width = np.minimum(1, 0.2 + 0.8 * intervals) * rng.uniform(0.85, 1.25)
    places = (starts * HZ).astype(int)[:, None] + np.arange(HZ + 3)
    since = (places / HZ - starts[:, None]) / width[:, None]
    shape = bump(since, 0.17, 0.17) + rng.uniform(0.2, 0.7) * bump(since, 0.3, 0.24)
    shape += rng.uniform(0.1, 0.5) * bump(since, 0.52, 0.28)
    light = np.bincount(places.ravel(), (heights[:, None] * shape).ravel(), SAMPLES)[:SAMPLES] + baseline
    light += log_uniform(rng, 0.0005, 0.1) * rng.normal(size=SAMPLES)
    for centre in rng.uniform(0, SECONDS, rng.poisson(0.5)):
        light += log_uniform(rng, 0.2, 3) * wander(rng, 0.5) * bump(TIMES, centre, rng.uniform(1, 4))

    # A detector's error depends on where an edge falls between samples, which can make a rhythm.
    edges = starts + 0.1 * width
    edges += log_uniform(rng, 0.0003, 0.003) * np.sin(2 * np.pi * HZ * edges + rng.uniform(0, 7))
    edges += log_uniform(rng, 0.00003, 0.006) * rng.normal(size=len(edges))
    return interrupted(rng, Recording(light, edges, window_rates(rate, shows)))
