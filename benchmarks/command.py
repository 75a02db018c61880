"""The installed command, on a Prefect server and database of the benchmark's own."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

FIRSTSHIFT = Path(sys.executable).with_name("firstshift")


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Processes that start from here on keep Prefect's files in it."""
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.pop("PREFECT_API_URL", None)
        os.environ["PREFECT_HOME"] = f"{scratch}/prefect"
        yield Path(scratch)


def seconds_of(*words: str | Path, command: Path = FIRSTSHIFT) -> float:
    began = time.perf_counter()
    subprocess.run([command, *words], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began
