"""What each command costs around the solving, on a small plant: python -m benchmarks.startup"""

import shutil
import statistics
from contextlib import chdir

import pyarrow.parquet as pq

from benchmarks.command import scratch_folder, seconds_of
from benchmarks.generated import SAMPLES
from benchmarks.measured import print_head, print_row

REPEATS = 3
COMMANDS = [
    (["--help"], None),
    (["solve", "plant", "--out", "trial", "--time-limit", "1"], "trial"),
    (["run", "plant", "--time-limit", "1"], "plant/out/latest"),
]
"""Each with the folder in which it leaves its plan."""


def overhead(words: list[str], out: str | None) -> float:
    seconds = seconds_of(*words)
    return seconds - (pq.read_table(f"{out}/runs.parquet")["solve_seconds"][0].as_py() if out else 0)


def main() -> None:
    print_head(["command", "first s", "later s"])
    with scratch_folder() as scratch, chdir(scratch):
        shutil.copytree(SAMPLES / "moulding", "plant")
        for words, out in COMMANDS:
            first, *later = (overhead(words, out) for _ in range(1 + REPEATS))
            print_row(words[0], f"{first:.2f}", f"{statistics.median(later):.2f}")


if __name__ == "__main__":
    main()
