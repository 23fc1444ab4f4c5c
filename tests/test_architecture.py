import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MAY_IMPORT = {
    "support": set(),
    "golden": {"support"},
    "rtl": {"support", "golden"},
    "link": {"support", "golden"},
    "tb": {"support", "golden", "rtl"},
    "synth": {"support", "golden", "rtl"},
    "cli": {"support", "golden", "rtl", "tb", "synth", "link"},
}


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_point_one_way(package):
    names = {name for path in (ROOT / package).glob("*.py") for name in imported_names(path)}
    own = {name.split(".")[1] for name in names if name.startswith("hidm.")}
    assert package in own
    assert own - {package} <= MAY_IMPORT[package]
    assert package == "rtl" or not any(name.startswith("amaranth") for name in names)


def test_a_build_needs_none_of_the_extras():
    extras = "{'numba', 'matplotlib', 'dask', 'distributed'}"
    check = f"import sys, hidm.cli.build_command; print({extras} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check]) == b"set()\n"
