"""Fits a model's operating points to rates of false accepts, on negatives that it did not learn from."""

import math
from dataclasses import dataclass

import numpy as np
from common.audio import RATE
from common.backprop import Network
from common.frontend import STEP_SAMPLES, STRIDE
from numpy.typing import NDArray
from scipy import ndimage, special

from voice.mining import PEAK_STEPS, STRETCH_STEPS, STRETCHES
from voice.naming import WINDOW_STEPS
from voice.tape import Negatives

# False accepts an hour. A wake word listens all day, and a command only when it is expected.
WAKE_RATES = {"sensitive": 3, "balanced": 0.7, "strict": 0.15}
COMMAND_RATES = {"sensitive": 60, "balanced": 15, "strict": 3}
# Below these a model has learnt little about its scores, and above them it would miss most phrases.
LIMITS = {"sensitive": (0.2, 0.8), "balanced": (0.4, 0.93), "strict": (0.6, 0.98)}
TAIL_PEAKS = 30
# An hour of changed and spliced speech fools a model about as often as this many of English read aloud.
HOURS_WORTH = 2
ROUND_HOURS = STRETCHES * STRETCH_STEPS * STEP_SAMPLES / RATE / 3600


@dataclass(frozen=True)
class Point:
    threshold: float
    false_per_hour: float


@dataclass(frozen=True)
class Tail:
    """The highest scores in some hours, as log odds and in falling order."""

    peaks: NDArray[np.float64]
    hours: float

    def rate(self, threshold: float) -> float:
        """Where too few peaks pass to be counted, their number is taken to fall exponentially."""
        level, knee = special.logit(threshold), self.peaks[TAIL_PEAKS]
        if level <= knee:
            return int((self.peaks > level).sum()) / self.hours
        spread = float(self.peaks[:TAIL_PEAKS].mean() - knee) + 1e-3
        return TAIL_PEAKS * math.exp((knee - level) / spread) / self.hours

    def point(self, wanted: float, lowest: float, highest: float) -> Point:
        thresholds = (at / 100 for at in range(round(100 * lowest), round(100 * highest)))
        threshold = next((one for one in thresholds if self.rate(one) <= wanted), highest)
        return Point(threshold, self.rate(threshold))


def tail_of(trunk: Network, head: Network, negatives: Negatives, hours: float) -> Tail:
    rng, peaks, rounds = np.random.default_rng(11), [], math.ceil(hours / ROUND_HOURS)
    for _ in range(rounds):
        places = negatives.speech.places(STRETCHES, STRETCH_STEPS * STRIDE, rng)
        logits = head.forward(trunk.forward(negatives.play(negatives.speech, places, rng)))[:, :, 0]
        shares = special.softmax(logits.astype(np.float64), -1)[..., 1:]
        scores = ndimage.uniform_filter1d(shares, WINDOW_STEPS, axis=1).max(-1)
        peaks.append(scores[scores == ndimage.maximum_filter1d(scores, PEAK_STEPS)])
    falling = -np.sort(-np.concatenate(peaks))
    return Tail(special.logit(falling.clip(1e-9, 1 - 1e-9)), rounds * ROUND_HOURS * HOURS_WORTH)


def operating_points(tail: Tail, is_wake_word: bool) -> dict[str, Point]:
    rates = WAKE_RATES if is_wake_word else COMMAND_RATES
    return {name: tail.point(rate, *LIMITS[name]) for name, rate in rates.items()}
