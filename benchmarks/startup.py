"""What each command costs around the solving: python -m benchmarks.startup [--beside OTHER_FIRSTSHIFT]"""

import argparse
import os
import shutil
import statistics
from pathlib import Path

import pyarrow.parquet as pq

from benchmarks.command import FIRSTSHIFT, scratch_folder, seconds_of
from benchmarks.generated import SAMPLES, painting
from benchmarks.measured import print_head, print_row

CASES = {
    "`--help`": ("--help", None),
    "`solve`, workshop": ("solve workshop --out trial --time-limit 1", "trial"),
    "`solve`, moulding": ("solve small --out trial --time-limit 1", "trial"),
    "`run`, moulding": ("run small --time-limit 1", "small/out/latest"),
    "`solve`, 40,000 painted parts": ("solve large --out trial --time-limit 5", "trial"),
}
"""Each with the folder in which it leaves its plan."""


def overhead(command: Path, folder: Path, words: str, out: str | None) -> float:
    os.chdir(folder)
    os.environ["PREFECT_HOME"] = str(folder / "prefect")
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "kernels")  # So that a first time includes the compiling.
    seconds = seconds_of(*words.split(), command=command)
    return seconds - (pq.read_table(f"{out}/runs.parquet")["solve_seconds"][0].as_py() if out else 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, help="the command of another release, to take turns with")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    commands = [FIRSTSHIFT, *([options.beside.absolute()] if options.beside else [])]
    print_head(["command", *["first s", "later s", "other: first s", "other: later s"][: 2 * len(commands)]])
    with scratch_folder() as scratch:
        folders = [scratch / str(number) for number in range(len(commands))]
        for folder in folders:
            shutil.copytree(SAMPLES / "workshop", folder / "workshop")
            shutil.copytree(SAMPLES / "moulding", folder / "small")
            painting(40_000).write(folder / "large")
        for name, case in CASES.items():
            turns = [
                [overhead(command, folder, *case) for command, folder in zip(commands, folders, strict=True)]
                for _ in range(1 + options.repeats)
            ]
            figures = ((first, statistics.median(later)) for first, *later in zip(*turns, strict=True))
            print_row(name, *(f"{seconds:.2f}" for pair in figures for seconds in pair))


if __name__ == "__main__":
    main()
