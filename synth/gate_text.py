"""Tidying the Verilog that Yosys writes."""

import textwrap

_LINE_LENGTH = 200


def tidy(verilog: str) -> str:
    """Drop wires of no bits and Yosys's banner, which holds a path; fold very long lines."""
    lines = verilog[verilog.index("module ") :].splitlines()
    return "".join(f"{_folded(line)}\n" for line in lines if not line.startswith("  wire [-1:0]"))


def _folded(line: str) -> str:
    if len(line) <= _LINE_LENGTH:
        return line
    return textwrap.fill(
        line, 100, subsequent_indent="      ", break_long_words=False, break_on_hyphens=False
    )
