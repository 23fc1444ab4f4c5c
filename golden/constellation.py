"""Gray-labelled PAM. Level 1 is the sign; level 2 is the top bit of the amplitude's label."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

PAM_ORDERS = (4, 8, 16, 32, 64)


@dataclass(frozen=True)
class Constellation:
    """A PAM order and the amplitude levels that the matcher shapes."""

    pam: int
    shaped_levels: tuple[int, ...]

    @property
    def label_bits(self) -> int:
        """Bits per PAM symbol, sign included."""
        return self.pam.bit_length() - 1

    @property
    def shaped_bits(self) -> int:
        return len(self.shaped_levels)

    @property
    def unshaped_levels(self) -> tuple[int, ...]:
        """The amplitude levels that pass the matcher by."""
        levels = range(2, self.label_bits + 1)
        return tuple(level for level in levels if level not in self.shaped_levels)

    @cached_property
    def symbol_values(self) -> np.ndarray:
        """The signed level of every whole label. A sign bit of 1 is negative."""
        index = np.arange(self.pam // 2)
        amplitudes = np.empty_like(index)
        amplitudes[index ^ (index >> 1)] = 2 * index + 1
        return np.concatenate([amplitudes, -amplitudes])

    @cached_property
    def amplitude_groups(self) -> np.ndarray:
        """Row i: the amplitudes whose shaped label is i, ascending."""
        labels = np.arange(self.pam // 2)
        shaped = np.zeros_like(labels)
        for level in self.shaped_levels:
            shaped = shaped << 1 | labels >> (self.label_bits - level) & 1
        amplitudes = self.symbol_values[labels]
        return amplitudes[np.lexsort((amplitudes, shaped))].reshape(1 << self.shaped_bits, -1)

    @property
    def label_energies(self) -> np.ndarray:
        """Each shaped label's energy: the mean over the unshaped levels."""
        return (self.amplitude_groups**2).mean(axis=1)

    def amplitude_pmf(self, label_pmf: np.ndarray) -> np.ndarray:
        """P(1), P(3), ... when the shaped labels have `label_pmf` and the rest is uniform."""
        groups = self.amplitude_groups
        pmf = np.empty(self.pam // 2)
        pmf[groups // 2] = np.asarray(label_pmf)[:, None] / groups.shape[1]
        return pmf
