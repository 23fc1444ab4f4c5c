"""The FEC's threshold, for every command that gives a required SNR."""

import argparse

from hidm.cli.arguments.common import argument_type, real_number
from hidm.golden import Threshold


def add_threshold(parser: argparse.ArgumentParser) -> None:
    """Sets `threshold`, to None if neither flag is given."""
    number = real_number(0, 1)
    either = parser.add_mutually_exclusive_group()
    either.add_argument(
        "--ngmi",
        dest="threshold",
        type=argument_type(lambda text: Threshold(ngmi=number(text))),
        metavar="X",
        help="the NGMI that your soft-decision FEC needs (default: an ideal FEC's, the code rate)",
    )
    either.add_argument(
        "--pre-fec-ber",
        dest="threshold",
        type=argument_type(lambda text: Threshold(pre_fec_ber=number(text))),
        metavar="X",
        help="the BER that your FEC can take, as 2e-2",
    )
