"""Planning that leaves the plant untouched. The flow takes the same steps, each as a task."""

from dataclasses import dataclass
from pathlib import Path

from models.request import Progress
from tasks.common.listener import announce_compiling, listener
from tasks.planning import stages
from tasks.planning.problem.instance import Instance
from tasks.publish.atomic import whole_file
from tasks.schema.options import Options, Overrides
from tasks.schema.outputs import Run, Tables
from tasks.schema.plant import Plant
from tasks.state import new_run, read_state
from tasks.validate import validate


@dataclass(frozen=True, eq=False)
class Loaded:
    """A validated plant with its earlier runs, as in `State`."""

    plant: Plant
    last: Tables | None
    trend: Tables


def load(folder: Path, overrides: Overrides) -> Loaded:
    listener().stage("read")
    state = read_state(folder, overrides)
    listener().stage("validate")
    return Loaded(validate(state.files), state.last, state.trend)


def trial(loaded: Loaded, options: Options) -> Tables:
    """Every table of a checked plan."""
    run = new_run("trial")
    listener().stage("build")
    instance = stages.build(stages.net(loaded.plant, loaded.last))
    listener().stage("solve")
    solved = solve(instance, options)
    listener().stage("check")
    return checked_tables(solved, run)


def solve(instance: Instance, options: Options) -> stages.Solved:
    settings, told = instance.netting.plant.settings, listener()

    def on_progress(progress: Progress) -> None:
        announce_compiling(progress)
        told.solving(progress, settings.time_step)

    solved = stages.solve(instance, options.request(settings), on_progress)
    if options.write_lp:
        from models.milp import write_lp

        with whole_file(options.write_lp) as draft:
            whole = write_lp(solved.instance.problem, solved.result.plan, draft)
        if not whole:
            told.notice(f"The whole MILP is too large, so {options.write_lp} holds one window of it.")
    return solved


def checked_tables(solved: stages.Solved, run: Run) -> Tables:
    tables = stages.tabulate(solved, run)
    stages.check(solved, tables)
    return tables
