"""Run the manual's example of our symbols in OptiCommPy, which is too slow for the tests."""

import re
from pathlib import Path

PAGE = Path(__file__).parent.parent / "docs/link.md"


def main() -> None:
    section = PAGE.read_text().partition("## Another simulator")[2]
    ours, theirs = re.findall(r"^```py\w*\n(.*?)^```", section, re.DOTALL | re.MULTILINE)
    exec(ours + theirs, {})


if __name__ == "__main__":
    main()
