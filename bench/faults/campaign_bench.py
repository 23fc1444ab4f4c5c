"""The cocotb test module of a campaign. A fault's tests end with the first that fails."""

import pickle
from pathlib import Path
from typing import Any

import cocotb

from hidm.tb.regression.scenarios import Bench

_PLAN = pickle.loads(Path("plan.pickle").read_bytes())
_CASES = {case.name: case for case in _PLAN.cases}
_benches: dict[int, Bench] = {}  # a new one loads the tables anew
_failures: dict[int, str] = {}  # by fault, the test that has begun and not passed


def _as_test(fault: int, name: str) -> object:
    async def test(dut: Any) -> None:
        if fault in _failures or (fault == 0 and name not in _failures.values()):
            return
        _failures[fault] = name
        for key in _PLAN.sides:
            if hasattr(dut, key) and hasattr(dut[key], "fault"):  # a plain mapper has none
                dut[key].fault.value = fault
        await _benches.setdefault(fault, Bench(_PLAN)).run(dut, _CASES[name])
        del _failures[fault]

    return cocotb.test(name=f"{name}_{fault}")(test)


for _fault, _name in pickle.loads(Path("trials.pickle").read_bytes()):
    globals()[f"{_name}_{_fault}"] = _as_test(_fault, _name)
