"""A program written against any release keeps working."""

import pytest
from released import surface


@pytest.mark.parametrize("kind", surface.KINDS)
def test_nothing_released_is_gone(kind):
    recorded = {line for line in surface.RECORD.read_text().splitlines() if line.startswith(kind)}
    assert len(recorded) > 100
    assert sorted(recorded - surface.facts(kind)) == []
