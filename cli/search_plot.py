"""The front of gain against cost as a picture."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path

from hidm.support.errors import HidmError, require_extra
from hidm.support.files import check_writable

_FORMATS = ("svg", "png", "pdf")
_AXIS_LABELS = {
    "stored-bits": "stored bits, DM plus invDM",
    "block-rams": "block RAMs of 18 Kbit, DM plus invDM",
    "area": "estimated area in mm², DM plus invDM",
}

Point = tuple[float, float]  # cost, gain in dB


def check_plot(path: Path) -> None:
    if path.suffix[1:].lower() not in _FORMATS:
        raise HidmError(f"cannot tell a picture format from {path}: end it in .svg, .png or .pdf")
    require_extra("matplotlib", "plot")
    check_writable(path)


def draw_fronts(
    path: Path,
    title: str,
    cost: str,
    fronts: Mapping[str, Sequence[Point]],
    marks: Mapping[str, Point],
    limits: Mapping[str, float],
) -> bytes:
    """The picture in the format that `path` names. Equal input gives equal bytes in SVG."""
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    for name, front in fronts.items():
        axes.step(*zip(*front, strict=True), where="post", label=name)
    for (name, point), marker in zip(marks.items(), "os^D", strict=False):
        axes.plot(*point, marker, color="black", label=name)
    for (name, gain), style in zip(limits.items(), ("--", ":", "-."), strict=False):
        axes.axhline(gain, color="grey", linestyle=style, linewidth=1, label=name)
    axes.set(title=title, xlabel=_AXIS_LABELS[cost], ylabel="gain G in dB")
    if cost == "block-rams":  # it can be zero
        axes.set_xscale("symlog", linthresh=1)
        axes.set_xlim(left=-0.1)
    else:
        axes.set_xscale("log")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    picture, kind = io.BytesIO(), path.suffix[1:].lower()
    with matplotlib.rc_context({"svg.hashsalt": "hidm", "svg.fonttype": "none"}):
        figure.savefig(picture, format=kind, metadata={"Date": None} if kind == "svg" else None)
    return picture.getvalue()
