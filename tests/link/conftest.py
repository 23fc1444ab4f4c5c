from pathlib import Path

import pytest

from hidm.golden import load_design
from hidm.link import read_alist


@pytest.fixture(scope="session")
def ps256():
    return load_design("ps256")


@pytest.fixture(scope="session")
def small_code():
    """A random code of 120 bits at rate 5/6, with three checks on every bit."""
    return read_alist(Path(__file__).with_name("small.alist"))
