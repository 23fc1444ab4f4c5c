"""The arguments that describe a link, which `link` and `errors` share."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from hidm.cli.arguments.common import (
    add_design,
    add_json,
    add_mode,
    add_seed,
    load_rate,
    whole_number,
)
from hidm.golden import Design
from hidm.golden.code_rate import parse_code_rate
from hidm.link import Link, read_alist
from hidm.link.chain import LIMITS
from hidm.link.schemes import CCDM_SYMBOLS, MAX_CCDM_SYMBOLS, SCHEMES


def add_link_options(parser: argparse.ArgumentParser) -> None:
    add_design(parser)
    add_mode(parser)
    parser.add_argument(
        "--scheme",
        choices=SCHEMES,
        default="hidm",
        help="the design itself (default), or CCDM or unshaped QAM at its rate",
    )
    parser.add_argument(
        "--code-rate", metavar="RATE", help="a code rate such as 5/6, in place of fec_rate"
    )
    parser.add_argument(
        "--alist", type=Path, metavar="FILE", help="a parity-check matrix, in place of DVB-S2"
    )
    parser.add_argument(
        "--ccdm-symbols",
        type=whole_number(1, MAX_CCDM_SYMBOLS),
        default=CCDM_SYMBOLS,
        metavar="N",
        help="PAM symbols per CCDM word (default %(default)s)",
    )
    parser.add_argument(
        "--otuc",
        type=whole_number(*LIMITS["otuc"]),
        default=1,
        metavar="N",
        help="count errored blocks of OTUCn, 130560 * N bits (default 1)",
    )
    add_seed(parser)
    add_json(parser)
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write the results as CSV")


def load_coded_design(args: argparse.Namespace) -> Design:
    """The design, at the code rate that the command line asks for."""
    design = load_rate(args)
    if args.code_rate is None:
        return design
    return replace(design, fec_rate=parse_code_rate(args.code_rate))


def make_link(design: Design, args: argparse.Namespace, **receiver: Any) -> Link:
    code = read_alist(args.alist) if args.alist else None
    if code and design.fec_rate == 1:
        design = replace(design, fec_rate=code.rate)
    return Link(
        design, args.scheme, code, ccdm_symbols=args.ccdm_symbols, otuc=args.otuc, **receiver
    )
