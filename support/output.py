"""Results as text tables and as JSON."""

import json
from collections.abc import Iterable, Sequence

from tabulate import tabulate


def format_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table: readable in a terminal, and ready for the manual.

    Integers get thousands separators; format other numbers before passing them.
    """
    cells = [[f"{cell:,}" if type(cell) is int else cell for cell in row] for row in rows]
    return tabulate(cells, headers, tablefmt="github", disable_numparse=True, missingval="-")


def format_json(result: object) -> str:
    return json.dumps(result, indent=2, allow_nan=False) + "\n"


def print_json(result: object) -> None:
    print(format_json(result), end="")
