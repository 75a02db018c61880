"""The options that several commands share."""

import argparse
import math
import os
from contextlib import suppress
from pathlib import Path

from models.presets import Rule
from models.request import Solver
from tasks.common.errors import Fault, PlantError
from tasks.schema.options import Options, Overrides


def add_plant_options(parser: argparse.ArgumentParser) -> None:
    """What changes the plant, for this command only."""
    group = parser.add_argument_group("the plant")
    group.add_argument("--as-of", metavar="TIME", help="start the plan here, as in '2027-01-04 06:00'")
    group.add_argument(
        "--set",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        type=_assignment,
        help="change a setting, or a value such as pools.mould-crew.capacity",
    )
    group.add_argument(
        "--with",
        metavar="FILE",
        dest="with_files",
        action="append",
        default=[],
        type=Path,
        help="read this file as if it lay in the plant",
    )


def add_planning_options(parser: argparse.ArgumentParser) -> None:
    """The plant's options, and how to solve."""
    add_plant_options(parser)
    group = parser.add_argument_group("solving")
    group.add_argument("--time-limit", metavar="S", type=above_zero, help="seconds (default: the plant's)")
    group.add_argument(
        "--iterations", metavar="N", type=_count, help="in place of the clock: a seed then repeats its plan"
    )
    group.add_argument("--seed", metavar="N", type=_seed, default=0, help="for the search (default: 0)")
    group.add_argument("--workers", metavar="N", type=_count, help="threads (default: the usable cores)")
    group.add_argument(
        "--solver", choices=[solver.value for solver in Solver], default="auto", help="(default: auto)"
    )
    group.add_argument("--rule", choices=[rule.value for rule in Rule], help="(default: the model's)")
    group.add_argument("--cluster", metavar="ADDRESS", help="plan on the workers of this Dask scheduler")
    group.add_argument("--write-lp", metavar="FILE", type=Path, help="also write the MILP in LP format")


def overrides(arguments: argparse.Namespace) -> Overrides:
    return Overrides(
        values=dict(arguments.set),
        files=tuple(file.absolute() for file in arguments.with_files),
        as_of=arguments.as_of,
        time_limit=getattr(arguments, "time_limit", None),
    )


def options(arguments: argparse.Namespace) -> Options:
    write_lp = arguments.write_lp and arguments.write_lp.resolve()
    if write_lp and not (write_lp.is_file() if write_lp.exists() else write_lp.parent.is_dir()):
        raise PlantError(Fault(f"--write-lp needs a file in an existing folder, not {arguments.write_lp}."))
    return Options(
        overrides=overrides(arguments),
        iterations=arguments.iterations,
        seed=arguments.seed,
        workers=arguments.workers,
        solver=Solver(arguments.solver),
        rule=arguments.rule and Rule(arguments.rule),
        cluster=arguments.cluster,
        write_lp=write_lp,
    )


def plant_folders(arguments: argparse.Namespace) -> list[Path]:
    """Each of the `plants` once, by its real path."""
    folders = list(dict.fromkeys(plant.resolve() for plant in arguments.plants))
    if arguments.write_lp and len(folders) > 1:
        raise PlantError(Fault("--write-lp takes one plant at a time."))
    return folders


def out_folder(arguments: argparse.Namespace) -> Path:
    """`--out`, checked before any time goes into solving."""
    out: Path = arguments.out.resolve()
    for own in ("master", "inbox", "state", "out/latest", "out/history"):
        if out.is_relative_to((arguments.plant / own).resolve()):
            raise PlantError(Fault(f"--out lies in the plant's own {own}/. Choose another folder."))
    nearest = next(folder for folder in (out, *out.parents) if folder.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise PlantError(Fault(f"--out: {nearest} is not a folder that can be written to."))
    return out


def _assignment(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE")
    return key.strip(), value.strip()


def above_zero(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")


def _count(text: str) -> int:
    return whole_number(text, 1, 2**62)


def _seed(text: str) -> int:
    return whole_number(text, 0, 2**62)


def whole_number(text: str, least: int, most: int) -> int:
    if not text.isdecimal() or int(text) < least:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of {least} or more")
    if int(text) > most:
        raise argparse.ArgumentTypeError(f"{text} is more than {most}")
    return int(text)
