"""A regression's result as text and JSON."""

import shlex
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from hidm.support.output import format_table
from hidm.tb import Regression


def as_json(result: Regression) -> dict[str, Any]:
    facts = {key: value for key, value in asdict(result).items() if key != "junit_xml"}
    return {"passed": result.passed, "words": result.words, **facts}


def coverage_lines(result: Regression) -> list[str]:
    lines = []
    for direction, layers in result.coverage.items():
        reached, reachable, rows = (
            sum(getattr(layer, key) for layer in layers) for key in ("reached", "reachable", "rows")
        )
        lines.append(
            f"{direction} table coverage: {reached:,} of {reachable:,} reachable rows "
            f"({100 * reached // reachable}%), in tables of {rows:,}"
        )
    return lines


def as_text(result: Regression, command: Sequence[str]) -> str:
    """`command` is the cosim command line that gives this result."""
    rows = [(test.name, test.words, "FAIL" if test.failure else "pass") for test in result.tests]
    lines = [format_table(["test", "words", "result"], rows), "", *coverage_lines(result)]
    failed = [test for test in result.tests if test.failure]
    for test in failed[:3]:
        repeat = shlex.join(["hidm", *command, "--seed", str(result.seed), "--only", test.name])
        lines += ["", f"{test.name}: {test.failure}", f"  repeat: {repeat} --waves failure.vcd"]
    verdict = "PASS" if result.passed else "FAIL"
    lines += [
        "",
        f"{verdict}: {len(rows) - len(failed)} of {len(rows)} tests under {result.simulator}, "
        f"seed {result.seed}, {result.words:,} words in {result.seconds:.1f} s",
    ]
    return "\n".join(lines)
