"""Read and validate a plant: show how each file was understood, and every fault at once."""

import argparse
from pathlib import Path

from firstshift.failure import printable
from firstshift.options import add_plant_options, overrides
from tasks.common.errors import PlantError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plant", metavar="PLANT", type=Path, help="the plant's folder")
    add_plant_options(parser)


def execute(arguments: argparse.Namespace) -> None:
    from expectations.worker import validating_aside

    with validating_aside():
        from tasks.ask.checkup import check_up, describe

        checkup = check_up(arguments.plant, overrides(arguments))

    print("\n".join(map(printable, describe(checkup))), flush=True)
    if checkup.faults:
        raise PlantError(*checkup.faults)
