"""Putting a table into docs/results.md, between its section's two marks."""

from pathlib import Path

from hidm.support.files import write_file

PAGE = Path(__file__).parent.parent / "docs/results.md"


def publish_table(section: str, table: str) -> None:
    print(table, end="\n\n")
    before, mark, rest = PAGE.read_text().partition(f"<!-- {section} -->\n")
    write_file(PAGE, f"{before}{mark}\n{table}\n\n{rest[rest.index('<!-- end -->') :]}")
