"""Giving rows their data bits so that rows which are easily confused get similar ones.

This is a quadratic assignment problem. Repeating one linear assignment per constraint value
soon sticks, so the labels start soft and are hardened slowly (mean-field annealing).
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hidm.golden.bits import bit_patterns

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MAX_GROUP_BITS = 8  # a larger constraint value is split into runs of this size
_BALANCING_STEPS = 3
_MAX_SWEEPS = 12
_COLDEST, _HOTTEST = 0.02, 0.6  # temperatures, against a row's typical total weight


class Assignment:
    """Nodes 0 to `rows` - 1 are table rows, in groups that each use every label once.

    The nodes after them are words outside the table, which may take any label.
    weights: symmetric; the cost of each bit in which two nodes' labels differ.
    """

    def __init__(self, weights: csr_array, rows: int, bits: int) -> None:
        self.weights, self.rows, self.bits = weights.astype(np.float32), rows, bits
        self.free_bits = min(bits, _MAX_GROUP_BITS)
        self.size = 1 << self.free_bits
        self._codes = _signs(np.arange(self.size), self.free_bits)
        self._runs = np.arange(rows) % (1 << bits) & -self.size

    def cost(self, labels: np.ndarray) -> float:
        """Up to a constant and a factor."""
        signs = _signs(labels, self.bits)
        return -float((signs * (self.weights @ signs)).sum(dtype=float))

    def anneal(self, steps: int, rng: np.random.Generator) -> np.ndarray:
        """Every node's label, from a random start."""
        totals = self.weights.sum(axis=1)
        # Rare rows harden as early as common ones, or they would get what labels are left.
        scales = np.repeat(totals[: self.rows].reshape(-1, self.size).mean(axis=1), self.size)
        scales = np.concatenate([scales, totals[self.rows :]]).clip(1e-20)[:, None]
        signs = rng.normal(0, 0.1, (len(totals), self.free_bits)).astype(np.float32)
        columns = np.ones((self.rows // self.size, self.size, 1), np.float32)
        for temperature in np.geomspace(_HOTTEST, _COLDEST, steps).tolist():
            pull = self.weights @ signs / scales / temperature
            pull += rng.standard_normal(pull.shape, np.float32) * 0.02
            fits = self._codes @ pull[: self.rows].T
            odds = np.exp(np.maximum(fits - fits.max(axis=0), -30))
            odds = odds.T.reshape(-1, self.size, self.size)
            for _ in range(_BALANCING_STEPS):
                columns = 1 / (odds.mT @ (1 / (odds @ columns)))
                columns = (columns / columns.max(axis=1, keepdims=True)).clip(1e-12)
            soft = odds @ (columns * self._codes) / (odds @ columns)
            target = np.concatenate([soft.reshape(self.rows, -1), np.tanh(pull[self.rows :])])
            signs = 0.3 * signs + 0.7 * target
        return self._settle(signs)

    def polish(self, labels: np.ndarray) -> np.ndarray:
        """The nearest labels that no single group can improve."""
        return self._settle(_signs(labels, self.free_bits))

    def _settle(self, signs: np.ndarray) -> np.ndarray:
        from scipy.optimize import linear_sum_assignment

        starts = range(0, self.rows, self.size)
        blocks = [self.weights[start : start + self.size] for start in starts]
        outside = self.weights[self.rows :]
        labels = np.zeros(self.rows, int)
        for _ in range(_MAX_SWEEPS):
            before = labels.copy()
            for start, block in zip(starts, blocks, strict=True):
                chosen = linear_sum_assignment(block @ signs @ self._codes.T, maximize=True)[1]
                labels[start : start + self.size] = chosen
                signs[start : start + self.size] = self._codes[chosen]
            signs[self.rows :] = np.where(outside @ signs > 0, 1, -1)
            if np.array_equal(before, labels):
                break
        labels |= self._runs
        votes = outside[:, : self.rows] @ _signs(labels, self.bits)
        return np.concatenate([labels, (votes > 0) @ (1 << np.arange(self.bits))])


def _signs(labels: np.ndarray, bits: int) -> np.ndarray:
    return (2.0 * bit_patterns(bits)[labels % (1 << bits)] - 1).astype(np.float32)
