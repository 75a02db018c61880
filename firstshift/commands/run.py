"""Plan each plant with the Prefect flow, and publish the plan in its out/ folder."""

import argparse
from pathlib import Path

from firstshift.options import add_planning_options, options, plant_folders


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plants", metavar="PLANT", nargs="+", type=Path, help="a plant's folder")
    add_planning_options(parser)


def execute(arguments: argparse.Namespace) -> int:
    from firstshift.running import run_plants

    return run_plants(plant_folders(arguments), options(arguments))
