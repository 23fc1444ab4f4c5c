"""Arguments that several commands take."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

from hidm.golden import Design, HidmError, load_design


def whole_number(least: int, most: int = 10**18) -> Callable[[str], int]:
    """An argparse type. It takes 5255552, 5_255_552 and 1e6 alike."""

    def parse(text: str) -> int:
        try:
            value = int(text) if text.isdecimal() else float(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most or value != int(value):
            limit = f"from {least} to {most}" if most < 10**18 else f"of at least {least}"
            raise argparse.ArgumentTypeError(f"{text[:40]!r} is not a whole number {limit}")
        return int(value)

    return parse


def real_number(least: float, most: float) -> Callable[[str], float]:
    """An argparse type that refuses NaN and infinity with everything else out of range."""

    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise argparse.ArgumentTypeError(
                f"{text[:40]!r} is not a number from {least:g} to {most:g}"
            )
        return value

    return parse


def add_design(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("design", metavar="DESIGN", help="a preset's name or a TOML file")


def add_mode(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--mode", type=whole_number(0), metavar="INDEX", help="the rate of a flexible design"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON alone")


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=whole_number(0), default=0, help="fixes every random choice (default 0)"
    )


def load_rate(args: argparse.Namespace) -> Design:
    """The fixed-rate design that DESIGN and --mode name."""
    design = load_design(args.design)
    last = len(design.rates) - 1
    if args.mode is None and last:
        raise HidmError(f"{args.design} has several rates: choose one with --mode 0 to {last}")
    if (args.mode or 0) > last:
        raise HidmError(f"{args.design} has no mode {args.mode}: the last is {last}")
    return design.rates[args.mode or 0]


def add_output_directory(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help="default: build/NAME")
