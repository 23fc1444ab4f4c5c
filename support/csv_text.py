"""Results as CSV."""

import csv
import io
from collections.abc import Mapping, Sequence


def format_csv(rows: Sequence[Mapping[str, object]]) -> str:
    """One line per row, under a header of the first row's keys."""
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _as_text(value) for key, value in row.items()} for row in rows)
    return stream.getvalue()


def _as_text(value: object) -> object:
    """A spreadsheet would run a file's name such as =1+1 as a formula."""
    if not isinstance(value, str):
        return value
    text = "".join(letter if letter.isprintable() else "?" for letter in value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
