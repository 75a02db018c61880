"""What each command costs around the solving, on a small plant: python benchmarks/startup.py"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pyarrow.parquet as pq

FIRSTSHIFT = Path(sys.executable).with_name("firstshift")
SAMPLE = Path(__file__).parents[1] / "data" / "moulding"
REPEATS = 3


def overhead(words: list[str], out: str | None, folder: Path) -> float:
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    environment["PREFECT_HOME"] = str(folder / "prefect")
    began = time.monotonic()
    subprocess.run([FIRSTSHIFT, *words], cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
    seconds = time.monotonic() - began
    return seconds - (pq.read_table(folder / out / "runs.parquet")["solve_seconds"][0].as_py() if out else 0)


def main() -> None:
    commands = [
        (["--help"], None),
        (["solve", "plant", "--out", "trial", "--time-limit", "1"], "trial"),
        (["run", "plant", "--time-limit", "1"], "plant/out/latest"),
    ]
    print(f"{'command':8} {'first s':>8} {'later s':>8}")
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(SAMPLE, Path(scratch) / "plant")
        for words, out in commands:
            first, *later = (overhead(words, out, Path(scratch)) for _ in range(1 + REPEATS))
            print(f"{words[0]:8} {first:8.2f} {statistics.median(later):8.2f}", flush=True)


if __name__ == "__main__":
    main()
