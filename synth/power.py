"""Energy and leakage, from each net's toggles and the library's tables."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from hidm.synth.activity import Activity
from hidm.synth.cells import ENERGIES
from hidm.synth.gate_simulation import CONSTANTS, STREAMS
from hidm.synth.liberty import Group, boolean_function
from hidm.synth.library import Library
from hidm.synth.loading import Loading
from hidm.synth.netlist import CLOCK, Instances, Netlist

_SAMPLED_INSTANCES = 256
_HALF_THE_TIME = np.uint64(0x5555_5555_5555_5555)


@dataclass(frozen=True)
class Consumption:
    """Joules per clock that charge the nets, and that are spent inside cells; watts that leak."""

    switching: float
    internal: float
    leakage: float


def consumption(
    netlist: Netlist, library: Library, loading: Loading, activity: Activity
) -> Consumption:
    units = library.units
    charged = float(activity.toggles @ loading.loads) * units.farads
    sample = activity.sample.copy()
    sample[netlist.inputs[CLOCK]] = _HALF_THE_TIME
    internal = leakage = 0.0
    for group in netlist.groups:
        states = _States(group, sample)
        internal += _internal_energy(group, states, loading, activity.toggles)
        leakage += _leakage(group, states) * len(group.places)
    return Consumption(
        charged * library.volts**2 / 2,
        internal * units.farads * units.volts**2,
        leakage * units.leakage_watts,
    )


class _States:
    """How much of the time a cell's `when` conditions hold, over its instances."""

    def __init__(self, group: Instances, sample: np.ndarray) -> None:
        step = max(1, len(group.places) // _SAMPLED_INSTANCES)
        pins = {pin: sample[nets[::step]] for pin, nets in group.nets.items()}
        self._pins = defaultdict(lambda: _HALF_THE_TIME, pins | CONSTANTS)

    def shares(self, entries: list[Group]) -> list[float]:
        """An entry with no condition holds for the rest of the time."""
        conditions = [entry.text("when") for entry in entries]
        shares = [self._share(condition) if condition else 0.0 for condition in conditions]
        rest = max(0.0, 1 - sum(shares)) / max(1, conditions.count(""))
        return [share if when else rest for share, when in zip(shares, conditions, strict=True)]

    def _share(self, condition: str) -> float:
        return float(np.mean(np.bitwise_count(boolean_function(condition)(self._pins)))) / STREAMS


def _by(key: str, entries: list[Group]) -> dict[str, list[Group]]:
    sorted_entries = defaultdict(list)
    for entry in entries:
        sorted_entries[entry.text(key)].append(entry)
    return sorted_entries


def _internal_energy(
    group: Instances, states: _States, loading: Loading, toggles: np.ndarray
) -> float:
    cell, nets = group.cell, group.nets

    def per_toggle(entries: list[Group], shares: list[float], source: str, pin: str) -> np.ndarray:
        """Half of the toggles rise and half fall."""
        slews, loads = loading.slews[nets[source]], loading.loads[nets[pin]]
        energy = np.zeros(len(slews))
        for entry, share in zip(entries, shares, strict=True):
            weight = share if entry.each("power") else share / 2
            for table in cell.tables(entry, ENERGIES) if share else []:
                energy += weight * table.at(slews, loads)
        return energy

    total = 0.0
    for name, pin in cell.inputs.items():
        for entries in _by("related_pg_pin", pin.each("internal_power")).values():
            total += per_toggle(entries, states.shares(entries), name, name) @ toggles[nets[name]]
    for name, pin in cell.outputs.items():
        for on_rail in _by("related_pg_pin", pin.each("internal_power")).values():
            # An output's toggle is put down to its inputs, in proportion to their own toggles.
            energy, causes = np.zeros((2, len(group.places)))
            for related, entries in _by("related_pin", on_rail).items():
                shares = np.array(states.shares(entries)) + 1e-9
                for source in set(related.split()) & nets.keys() or [name]:
                    rate = toggles[nets[source]]
                    energy += rate * per_toggle(entries, [*shares / shares.sum()], source, name)
                    causes += rate
            total += (energy / np.maximum(causes, 1e-12)) @ toggles[nets[name]]
    return float(total)


def _leakage(group: Instances, states: _States) -> float:
    cell = group.cell
    overall = cell.defaults.number("default_cell_leakage_power")
    if "cell_leakage_power" in cell.group.simple or not cell.group.each("leakage_power"):
        return cell.group.number("cell_leakage_power", overall)
    return sum(
        share * entry.number("value")
        for entries in _by("related_pg_pin", cell.group.each("leakage_power")).values()
        for entry, share in zip(entries, states.shares(entries), strict=True)
    )
