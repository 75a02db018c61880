"""Plan each plant every night, and again whenever its files change."""

import argparse
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

from firstshift.failure import printable
from firstshift.options import add_planning_options, options, plant_folders, whole_number


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plants", metavar="PLANT", nargs="+", type=Path, help="a plant's folder")
    parser.add_argument(
        "--port",
        type=lambda text: whole_number(text, 0, 65535),
        default=4200,
        help="of the Prefect server that it starts unless PREFECT_API_URL is set (default: 4200; 0: any)",
    )
    add_planning_options(parser)


def execute(arguments: argparse.Namespace) -> None:
    import asyncio

    from firstshift import terminal
    from tasks.ingest.settings_file import read_settings

    plants, chosen = plant_folders(arguments), options(arguments)
    for plant in plants:
        read_settings(plant, chosen.overrides)
    with ExitStack() as stack:
        with terminal.progress("Starting Prefect"):
            from flows.serve import serve
            from flows.session import session

            ui = stack.enter_context(session(ui_port=arguments.port))
        print(f"Prefect UI: {ui}", flush=True)
        asyncio.run(serve(plants, chosen, say))
    print("Stopped.")


def say(plant: Path, text: str) -> None:
    lines = f"{datetime.now().astimezone():%Y-%m-%d %H:%M:%S} {plant.name} {text}".splitlines()
    print("\n  ".join(map(printable, lines)), flush=True)
