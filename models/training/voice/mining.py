"""Finds the moments in speech and sounds that a network comes nearest to taking for a phrase."""

from collections import deque

import numpy as np
from common.backprop import Floats, Network
from common.frontend import CHANNELS, STRIDE
from scipy import ndimage

from voice.naming import WINDOW_STEPS
from voice.tape import Negatives, Tape

STRETCHES = 12
STRETCH_STEPS = 500
# Peaks that are nearer to each other than half of this are one.
PEAK_STEPS = 33
KEPT_SEARCHES = 12


def phrase_odds(logits: Floats) -> Floats:
    """The log odds of the likeliest phrase against none, over the window that ends at each step."""
    odds = logits[..., 1:].max(-1) - logits[..., 0]
    return np.asarray(ndimage.uniform_filter1d(odds, WINDOW_STEPS, origin=(WINDOW_STEPS - 1) // 2))


class Miner:
    """Keeps the hardest examples of its last few searches, each `steps` long."""

    def __init__(self, trunk: Network, head: Network, negatives: Negatives, steps: int) -> None:
        self.trunk, self.head, self.negatives, self.steps = trunk, head, negatives, steps
        self.rng = np.random.default_rng(7)
        self.found: deque[Floats] = deque(maxlen=2 * KEPT_SEARCHES)

    def hardest(self, tape: Tape, rounds: int, count: int) -> Floats:
        peaks: list[tuple[float, Floats]] = []
        for _ in range(rounds):
            places = tape.places(STRETCHES, STRETCH_STEPS * STRIDE, self.rng)
            inputs = self.negatives.play(tape, places, self.rng)
            odds = phrase_odds(self.head.forward(self.trunk.forward(inputs))[:, :, 0])
            is_peak = odds == ndimage.maximum_filter1d(odds, PEAK_STEPS)
            is_peak[:, : self.steps] = is_peak[:, -2:] = False
            peaks += [
                (odds[at, step], inputs[at, : (step + 3) * STRIDE][-self.steps * STRIDE :])
                for at, step in np.argwhere(is_peak)
            ]
        peaks.sort(key=lambda peak: -peak[0])
        return np.reshape([window for _, window in peaks[:count]], (-1, self.steps * STRIDE, CHANNELS, 1))

    def search(self, rounds: int, count: int) -> None:
        """A round is three minutes. Speech gets twice the rounds and examples of noise."""
        self.found.append(self.hardest(self.negatives.speech, 2 * rounds, 2 * count))
        self.found.append(self.hardest(self.negatives.noise, rounds, count))
        self.examples = np.concatenate(self.found)

    def sample(self, count: int) -> Floats:
        return self.examples[self.rng.integers(len(self.examples), size=count)]
