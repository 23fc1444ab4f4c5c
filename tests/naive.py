"""The design file's rules, followed literally with tuples and fractions.

It shares no code with the product, so that a mistake in one cannot hide in the other.
"""

import itertools
from fractions import Fraction


class NaiveModel:
    def __init__(self, pam, levels, layers):
        """`layers` holds (fan_out, constraint_bits, data_bits), leaf first."""
        self.layers, self.bits = layers, len(levels)
        width = pam.bit_length() - 1
        squares = {}
        for index in range(pam // 2):
            label = format(index ^ index >> 1, f"0{width}b")
            shaped = int("".join(label[level - 1] for level in levels), 2)
            squares.setdefault(shaped, []).append((2 * index + 1) ** 2)
        means = {label: Fraction(sum(group), len(group)) for label, group in squares.items()}
        self.labels = sorted(means, key=lambda label: (means[label], label))
        energies = [means[label] for label in self.labels]
        self.tables = []
        for fan_out, constraint_bits, data_bits in layers:
            ranked = sorted(
                (sum(energies[i] for i in word), sorted(word), word)
                for word in itertools.product(range(len(energies)), repeat=fan_out)
            )[: 2 ** (constraint_bits + data_bits)]
            self.tables.append([word for _, _, word in ranked])
            step = 2**data_bits
            energies = [
                sum(energy for energy, _, _ in ranked[start : start + step]) / step
                for start in range(0, len(ranked), step)
            ]
        self.word_energy = energies[0]

    def encode(self, value):
        indices = [0]
        for (_, _, data_bits), table in zip(self.layers[::-1], self.tables[::-1], strict=True):
            below = []
            for constraint in indices:
                value, data = divmod(value, 2**data_bits)
                below += table[constraint * 2**data_bits + data]
            indices = below
        return sum(self.labels[index] << j * self.bits for j, index in enumerate(indices))

    def decode(self, value):
        symbols = 1
        for fan_out, _, _ in self.layers:
            symbols *= fan_out
        indices = [
            self.labels.index((value >> j * self.bits) % 2**self.bits) for j in range(symbols)
        ]
        result = 0
        for (fan_out, _, data_bits), table in zip(self.layers, self.tables, strict=True):
            words = [tuple(indices[i : i + fan_out]) for i in range(0, len(indices), fan_out)]
            addresses = [table.index(w) if w in table else len(table) - 1 for w in words]
            indices = [address >> data_bits for address in addresses]
            for address in reversed(addresses):
                result = result * 2**data_bits + address % 2**data_bits
        return result
