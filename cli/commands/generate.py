"""Write the Verilog, with a file list, clock constraint, FuseSoC core and plain bench."""

import argparse

from hidm.cli.arguments import common, hardware
from hidm.flow.handover import DEFAULT_CLOCK_MHZ, generate
from hidm.golden import load_design
from hidm.support.output import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_design(parser)
    common.add_output_directory(parser)
    parser.add_argument("--hex", action="store_true", help="also write each table as a hex file")
    parser.add_argument(
        "--clock-mhz",
        type=common.real_number(0.001, 100_000),
        default=DEFAULT_CLOCK_MHZ,
        metavar="MHZ",
        help="for the clock constraint (default %(default)g)",
    )
    common.add_json(parser)
    hardware.add_options(parser)


def run(args: argparse.Namespace) -> int:
    design, options = load_design(args.design), hardware.options_from(args)
    written = generate(design, args.output, options, clock_mhz=args.clock_mhz, with_hex=args.hex)
    paths = [str(path) for path in written.files]
    if args.json:
        print_json({"files": paths})
    else:
        print("\n".join(paths))
    return 0
