"""The cocotb test module: one test for each case of the plan that the runner left beside it."""

import pickle
from pathlib import Path
from typing import Any

import cocotb

from hidm.tb.regression.cases import Case, Plan
from hidm.tb.regression.scenarios import Bench

PLAN: Plan = pickle.loads(Path("plan.pickle").read_bytes())
_BENCH = Bench(PLAN)


def _as_test(case: Case) -> object:
    async def test(dut: Any) -> None:
        await _BENCH.run(dut, case)

    return cocotb.test(name=case.name)(test)


globals().update({case.name: _as_test(case) for case in PLAN.cases})
