"""Compare scenarios with the base case. The plant stays untouched.

--set KEY=V1,V2 gives a scenario for each value, and several give every combination. --with adds its
file to each scenario. With neither, one more of each tight pool and machine group is tried.
"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from firstshift.failure import printable
from firstshift.options import add_planning_options, options, out_folder

if TYPE_CHECKING:
    from tasks.ask.comparison import Comparison

UNBOUNDED = 10_000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plant", metavar="PLANT", type=Path, help="the plant's folder")
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="where the files go")
    add_planning_options(parser)


def execute(arguments: argparse.Namespace) -> None:
    from firstshift import terminal

    plant, out, chosen = arguments.plant.resolve(), out_folder(arguments), options(arguments)
    with terminal.progress(plant.name):
        from flows.what_if import what_if

        comparison = what_if(plant, arguments.set, chosen)
        comparison.write(out)
    _show(comparison)
    print(f"Files: {printable(str(arguments.out))}")


def _show(comparison: "Comparison") -> None:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    from tasks.common.wording import number

    figures = (Column(f"{name}\n{comparison.unit(name)}", justify="right") for name in comparison.shown)
    columns = Column("scenario", overflow="fold"), *figures, Column("against the base")
    table = Table(*columns, box=None, header_style="dim", pad_edge=False)
    for name in comparison.outcomes:
        values = (number(comparison.value(name, figure)) for figure in comparison.shown)
        table.add_row(Text(printable(name)), *values, comparison.gain(name))
    console = Console(highlight=False)
    console.width = console.width if console.is_terminal else UNBOUNDED
    console.print(table)
    for name, why in comparison.failures.items():
        print(printable(f"{name} has no plan: {why}"))
    if len(comparison.outcomes) + len(comparison.failures) == 1:
        print("No machine or pool holds any work back, so there is no lever to try.")
