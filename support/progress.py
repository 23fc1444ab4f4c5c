"""Progress on standard error, so that standard output holds results alone."""

import sys
from typing import Any

from tqdm import tqdm


def announce(message: str) -> None:
    """Say which long step is starting."""
    print(f"hidm: {message}", file=sys.stderr, flush=True)


class _LogLines(tqdm):
    """A log gets whole lines, not a bar that is drawn over itself."""

    def display(self, msg: str | None = None, pos: int | None = None) -> bool:
        if msg is None:
            announce(str(self))
        return False


def progress_bar(description: str, total: float | None, unit: str, initial: float = 0) -> tqdm:
    """A bar that appears once a step has taken a while; sparse when the output is a log."""
    return _bar(desc=description, total=total, initial=initial, unit=unit)


def work_bar(description: str, total: float) -> tqdm:
    """The same for work that is weighed, not counted: it shows the share and the time left."""
    layout = "{l_bar}{bar}| [{elapsed}<{remaining}]"
    return _bar(desc=description, total=total, bar_format=layout, smoothing=0)


def _bar(**settings: Any) -> tqdm:
    style, interval = (tqdm, 0.2) if sys.stderr.isatty() else (_LogLines, 10)
    return style(leave=False, delay=max(1, interval), mininterval=interval, miniters=0, **settings)
