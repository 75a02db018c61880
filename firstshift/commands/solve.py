"""Plan as a trial: the tables go into a folder of your choice, and the plant stays untouched."""

import argparse
from pathlib import Path

from firstshift.options import add_planning_options, options, out_folder


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plant", metavar="PLANT", type=Path, help="the plant's folder")
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="where the files go")
    add_planning_options(parser)


def execute(arguments: argparse.Namespace) -> None:
    from expectations.worker import validating_aside
    from firstshift import terminal
    from tasks.common.garbage import collection_paused

    plant, out, chosen = arguments.plant.resolve(), out_folder(arguments), options(arguments)
    with terminal.progress(plant.name):
        with validating_aside(), collection_paused(freeze=True):
            from firstshift.loading import load_plant

            loaded = load_plant(plant, chosen.overrides)
        from flows.spread import call
        from tasks.pipeline import plan
        from tasks.publish.folder import write_trial
        from tasks.publish.summary import summarise

        tables = call(plan, loaded, chosen)
        write_trial(tables, loaded.trend, out)
    terminal.show(summarise(tables, arguments.out))
