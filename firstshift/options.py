"""The options that several commands share."""

import argparse
import math
from pathlib import Path

from models.request import Solver
from models.shops import Rule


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
    group.add_argument("--time-limit", metavar="S", type=_seconds, help="seconds (default: the plant's)")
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


def _assignment(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE")
    return key.strip(), value.strip()


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds above 0")
    return seconds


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
