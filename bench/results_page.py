"""Putting a table into a page of the manual, between its section's two marks."""

from pathlib import Path

from hidm.support.files import write_file

PAGE = Path(__file__).parent.parent / "docs/results.md"


def publish_table(section: str, table: str, page: Path = PAGE) -> None:
    print(table, end="\n\n")
    before, mark, rest = page.read_text().partition(f"<!-- {section} -->\n")
    write_file(page, f"{before}{mark}\n{table}\n\n{rest[rest.index('<!-- end -->') :]}")
