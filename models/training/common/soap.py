"""The optimiser SOAP (Vyas and others, 2024): Adam along the main axes of each matrix's gradients.

It needs fewer updates than Adam, and no batch normalisation.
"""

import math

import numpy as np

from common.backprop import Floats, Network

MOMENTUM = 0.9
MEMORY = 0.99
UPDATES_BETWEEN_AXES = 40
LONGEST_SLOPE = 2.0


class Moments:
    def __init__(self, matrix: Floats) -> None:
        self.mean, self.power = np.zeros_like(matrix), np.zeros_like(matrix)
        self.spreads = [np.zeros((size, size), np.float32) for size in matrix.shape]
        self.axes = [np.eye(size, dtype=np.float32) for size in matrix.shape]

    def turn(self) -> None:
        """Finds the axes anew, and carries the moments over to them."""
        axes = [np.linalg.eigh(spread)[1] for spread in self.spreads]
        left, right = (new.T @ old for new, old in zip(axes, self.axes, strict=True))
        self.mean, self.power = left @ self.mean @ right.T, left**2 @ self.power @ right.T**2
        self.axes = axes

    def direction(self, slope: Floats, count: int) -> Floats:
        if count < UPDATES_BETWEEN_AXES or count % 2:
            for spread, side in zip(self.spreads, (slope, slope.T), strict=True):
                spread *= MEMORY
                spread += side @ side.T
        if count % UPDATES_BETWEEN_AXES == 0 or count in (1, 10):
            self.turn()
        left, right = self.axes
        turned = left.T @ slope @ right
        self.mean += (1 - MOMENTUM) * (turned - self.mean)
        self.power += (1 - MEMORY) * (turned**2 - self.power)
        scale = math.sqrt(1 - MEMORY**count) / (1 - MOMENTUM**count)
        return np.asarray(left @ (scale * self.mean / (np.sqrt(self.power) + 1e-8)) @ right.T)


class Soap:
    """The rate rises to `peak_rate`, and falls to 0 at the last of the `updates`."""

    def __init__(self, networks: list[Network], updates: int, peak_rate: float, weight_decay: float) -> None:
        self.networks, self.updates, self.count = networks, updates, 0
        self.peak_rate, self.weight_decay = peak_rate, weight_decay
        self.matrices = [matrix for network in networks for matrix in network.matrices]
        self.moments = [Moments(matrix) for matrix in self.matrices]

    def update(self) -> None:
        """Follows the networks' `slopes`."""
        self.count += 1
        done = self.count / self.updates
        rate = self.peak_rate * min(30 * done, 1 - done)
        slopes = [slope for network in self.networks for slope in network.slopes]
        length = math.sqrt(sum(float(np.vdot(slope, slope)) for slope in slopes))
        for matrix, moments, slope in zip(self.matrices, self.moments, slopes, strict=True):
            matrix[:-1] *= 1 - rate * self.weight_decay
            matrix -= rate * moments.direction(slope / max(length / LONGEST_SLOPE, 1), self.count)
