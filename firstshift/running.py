"""Running plants from a terminal."""

import sys
from collections.abc import Sequence
from contextlib import ExitStack, closing
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from expectations.worker import validating_aside, warm_up
from firstshift import terminal
from firstshift.failure import printable, report_failure
from tasks.schema.options import Options, Overrides

if TYPE_CHECKING:
    from tasks.pipeline import Loaded


def load_plant(folder: Path, overrides: Overrides) -> "Loaded":
    """Load a plant for a trial. The solvers are imported while another process imports Great Expectations."""
    with validating_aside():
        import_module("models.solve")
        from tasks.pipeline import load

        return load(folder, overrides)


def run_plants(folders: Sequence[Path], options: Options) -> int:
    """Run every plant, whatever becomes of the others, and return the exit code."""
    with ExitStack() as stack:
        with terminal.progress("Starting Prefect"):
            from flows.plan import run
            from flows.session import session
            from flows.spread import runs_here, spread
            from tasks.ingest.settings_file import read_settings

            if not any((folder / "plant.yaml").exists() for folder in folders):
                read_settings(folders[0])  # A mistyped path is told without waiting for a server.
            here = runs_here(len(folders), options)
            stack.enter_context(session(meanwhile=warm_up if here else None))
        results = stack.enter_context(closing(spread(run, folders, options)))
        codes = set()
        for done, folder in enumerate(folders):
            with terminal.progress(folder.name if here else f"{done} of {len(folders)} plants done"):
                position, result = next(results)
            if isinstance(result, Exception):
                print(printable(f"{folders[position]} was not planned:"), file=sys.stderr)
                codes.add(report_failure(result))
            else:
                terminal.show(result)
        next(results, None)
    return min(codes, default=0)
