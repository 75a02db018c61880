"""Make a plant to edit, from a sample whose dates are moved to the present."""

import argparse
from importlib import resources
from pathlib import Path

SAMPLE_OF_MODEL = {"job_shop": "workshop", "flow_line": "tyres"}
"""The other models have a sample of their own name."""


def configure(parser: argparse.ArgumentParser) -> None:
    samples = [each.name for each in resources.files("data").iterdir() if (each / "plant.yaml").is_file()]
    choices = sorted([*SAMPLE_OF_MODEL, *samples])
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="a new or empty folder")
    parser.add_argument(
        "--like",
        metavar="MODEL",
        required=True,
        choices=choices,
        help=f"a kind of shop, or a sample: {', '.join(choices)}",
    )
    parser.add_argument("--excel", action="store_true", help="write master.xlsx in place of master/")


def execute(arguments: argparse.Namespace) -> None:
    import shlex
    from datetime import UTC, datetime

    from firstshift.starter import write_starter

    name = SAMPLE_OF_MODEL.get(arguments.like, arguments.like)
    with resources.as_file(resources.files("data") / name) as sample:
        write_starter(sample, arguments.folder, datetime.now(UTC), excel=arguments.excel)
    folder, master = shlex.quote(str(arguments.folder)), "master.xlsx" if arguments.excel else "master/"
    print(
        f"Made {folder}. Edit plant.yaml and {master}, and replace the files in inbox/ with your own. Then:"
    )
    print(f"  firstshift check {folder}\n  firstshift run {folder}")
