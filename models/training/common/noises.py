"""Rooms, microphones and noises, made from random numbers."""

from dataclasses import replace

import numpy as np
from scipy import fft

from common.audio import RATE, Audio, Clip, add, decibels, rms


def tone_curve(bins: int, spread_db: float, rng: np.random.Generator) -> Audio:
    """A smooth random gain for each frequency, now and then with the highs or the lows cut off."""
    place = np.sqrt(np.linspace(0, 1, bins // 32 + 1))
    response = np.interp(place, np.linspace(0, 1, 8), rng.normal(0, spread_db, 8))
    if rng.random() < 0.18:
        response -= 300 * np.maximum(0, place - rng.uniform(0.65, 0.95))
    if rng.random() < 0.15:
        response -= 200 * np.maximum(0, rng.uniform(0.12, 0.24) - place)
    return np.repeat(10 ** (response / 20), 32)[:bins].astype(np.float32)


def revoiced(clip: Clip, rng: np.random.Generator, rooms: float = 0.3, echo_db: float = 2) -> Clip:
    """The clip at loudness 1, at another speed and pitch, with another microphone and perhaps a room."""
    size = 4000 * (len(clip.audio) // 4000 + 2)
    new_size = fft.next_fast_len(int(size * np.exp(rng.uniform(-0.17, 0.15))), real=True)
    spectrum = np.zeros(new_size // 2 + 1, np.complex64)
    shared = min(size, new_size) // 2
    spectrum[:shared] = fft.rfft(clip.audio, size)[:shared]
    spectrum *= tone_curve(len(spectrum), 3.5, rng)
    if rng.random() < rooms:
        seconds = np.arange(RATE // 4, dtype=np.float32) / RATE
        echoes = rng.standard_normal(len(seconds), np.float32) * np.exp(
            -6.9 * seconds / rng.uniform(0.1, 0.6)
        )
        echoes *= decibels(rng.uniform(-15, echo_db)) / np.linalg.norm(echoes)
        echoes[0] = 1
        spectrum *= fft.rfft(echoes, new_size)
    sounds = clip.sounds
    if sounds is not None:
        rows = np.arange(len(sounds) * size // len(clip.audio))
        sounds = sounds[np.minimum(rows, len(sounds) - 1)]
    begin, end = (at * new_size // size for at in (clip.begin, clip.end))
    changed = Clip(fft.irfft(spectrum, new_size), clip.label, begin, end, sounds)
    return replace(changed, audio=changed.audio / changed.loudness)


def hiss(length: int, slope: float, spread_db: float, rng: np.random.Generator) -> Audio:
    size = fft.next_fast_len(length, real=True)
    spectrum = fft.rfft(rng.standard_normal(size, np.float32))
    spectrum *= (fft.rfftfreq(size, 1 / RATE) / 40 + 1) ** -slope * tone_curve(len(spectrum), spread_db, rng)
    audio = fft.irfft(spectrum, size)[:length]
    return np.asarray(audio / rms(audio), np.float32)


def swell(length: int, rate_hz: float, rng: np.random.Generator) -> Audio:
    """A random envelope from 0 to 1."""
    points = rng.random(int(length / RATE * rate_hz) + 2)
    return np.interp(np.linspace(0, len(points) - 1, length), np.arange(len(points)), points).astype(
        np.float32
    )


def knock(rng: np.random.Generator) -> Audio:
    """A click, a thump or a clink, perhaps several."""
    length = int(rng.uniform(0.03, 0.4) * RATE)
    at = np.arange(length, dtype=np.float32)
    one = hiss(length, rng.uniform(0, 2), 8, rng)
    if rng.random() < 0.4:
        one += sum(np.sin(at * np.exp(rng.uniform(-3.5, 0.8))) * rng.uniform(0, 3) for _ in range(3))
    one *= np.exp(-5 * at / length)
    audio = np.zeros(length + RATE, np.float32)
    starts = np.cumsum(rng.uniform(0.05, 0.25, rng.choice([1, 1, 2, 5])) * RATE).astype(int)
    for start in starts:
        add(audio, one * rng.uniform(0.3, 1), start - starts[0])
    return audio[: starts[-1] - starts[0] + length]


def breath(rng: np.random.Generator) -> Audio:
    length = int(rng.uniform(0.25, 1.3) * RATE)
    arch = np.sin(np.pi * np.linspace(0, 1, length, endpoint=False) ** rng.uniform(0.4, 1.3))
    return np.asarray(hiss(length, rng.uniform(0, 1.8), 9, rng) * arch, np.float32)


def rustle(rng: np.random.Generator) -> Audio:
    length = int(rng.uniform(0.3, 2) * RATE)
    crackle = swell(length, rng.uniform(15, 90), rng) ** rng.uniform(1, 5)
    return hiss(length, rng.uniform(-0.2, 1.6), 7, rng) * crackle * swell(length, 4, rng)


def note(rng: np.random.Generator) -> Audio:
    """A beep, a hum or an instrument: harmonics that keep their pitch."""
    length = int(rng.uniform(0.1, 1.5) * RATE)
    pitch = np.exp(rng.uniform(np.log(50), np.log(2500)))
    at = np.arange(length, dtype=np.float32)
    harmonics = range(1, 1 + min(int(rng.integers(1, 14)), int(RATE / 2 / pitch)))
    waves = (np.sin(at * float(2 * np.pi * pitch * n / RATE)) * rng.random() / n for n in harmonics)
    return np.asarray(sum(waves) * np.exp(-rng.choice([0, 3]) * at / length), np.float32)


def cry(rng: np.random.Generator) -> Audio:
    """A bark, a wail or a crow: a high voice that rises and falls, perhaps several times."""
    length = int(np.exp(rng.uniform(np.log(0.12), np.log(1.2))) * RATE)
    arch = np.sin(np.pi * np.linspace(0, 1, length, endpoint=False) ** rng.uniform(0.3, 1.2))
    waver = rng.uniform(0, 0.25) * swell(length, rng.uniform(5, 200), rng)
    pitch = np.exp(rng.uniform(np.log(280), np.log(900)) + rng.uniform(0, 0.6) * (arch - 0.6) + waver)
    phase = np.cumsum(2 * np.pi * pitch / RATE).astype(np.float32)
    voice = sum(np.sin(n * phase) / n for n in range(1, 1 + int(RATE / 2 / pitch.max())))
    spectrum = fft.rfft(voice + hiss(length, 0.6, 3, rng) * decibels(rng.uniform(-35, 0)))
    octaves = np.log2(fft.rfftfreq(length, 1 / RATE) + 1)
    formants = np.log2([rng.uniform(450, 1300), rng.uniform(1000, 2400), rng.uniform(2000, 4500)])
    spectrum *= sum(rng.random() / (1 + ((octaves - at) / rng.uniform(0.1, 0.4)) ** 2) for at in formants)
    one = np.pad(
        fft.irfft(spectrum, length) * arch ** rng.uniform(0.3, 2), (0, int(rng.uniform(0.05, 0.6) * RATE))
    )
    return np.tile(one, rng.choice([1, 1, 2, 3])).astype(np.float32)


def incident(rng: np.random.Generator) -> Audio:
    return (knock, knock, knock, breath, breath, rustle, rustle, note)[rng.integers(8)](rng)


def backgrounds(rng: np.random.Generator) -> list[Audio]:
    """Steady and unsteady background noises, to use beside recorded ones or in their place."""
    made = [hiss(6 * RATE, slope, 4, rng) for slope in np.linspace(0, 1.6, 30)]
    for audio in made[::3]:
        audio *= 0.4 + swell(len(audio), rng.uniform(0.5, 4), rng)
        for _ in range(rng.integers(8)):
            sound = incident(rng)
            add(audio, sound / rms(sound) * rng.uniform(0.5, 3), int(rng.integers(len(audio))))
    return made


def excerpt(recordings: list[Audio], length: int, rng: np.random.Generator) -> Audio:
    audio = recordings[rng.integers(len(recordings))]
    start = rng.integers(max(len(audio) - length, 1))
    return np.resize(audio[start : start + length], length)
