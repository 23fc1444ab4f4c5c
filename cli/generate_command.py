"""Write the Verilog, with a file list, clock constraint, FuseSoC core and plain bench."""

import argparse

from hidm.cli import arguments, hardware_arguments
from hidm.cli.handover import DEFAULT_CLOCK_MHZ, handover_files
from hidm.cli.output import print_json
from hidm.cli.output_folder import exclusive, publish
from hidm.golden import load_design
from hidm.support.progress import announce


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_design(parser)
    arguments.add_output_directory(parser)
    parser.add_argument("--hex", action="store_true", help="also write each table as a hex file")
    parser.add_argument(
        "--clock-mhz",
        type=arguments.real_number(0.001, 100_000),
        default=DEFAULT_CLOCK_MHZ,
        metavar="MHZ",
        help="for the clock constraint (default %(default)g)",
    )
    arguments.add_json(parser)
    hardware_arguments.add_options(parser)


def run(args: argparse.Namespace) -> int:
    design, options = load_design(args.design), hardware_arguments.options_from(args)
    directory = arguments.output_directory(args, design)
    announce(f"generating {design.name}")
    files = handover_files(design, options, args.clock_mhz, args.hex)
    with exclusive(directory):
        publish(directory, design.name, files)
    paths = [str(directory / name) for name in files]
    if args.json:
        print_json({"files": paths})
    else:
        print("\n".join(paths))
    return 0
