"""The flow: ingest, validate, net, build, solve, check, publish."""

import errno
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

from prefect import Flow, flow, get_run_logger, runtime, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import FlowRun, State
from prefect.states import Completed
from prefect.utilities.annotations import opaque

from flows import events
from flows.session import session
from flows.spread import call
from tasks import pipeline
from tasks.common.listener import listener
from tasks.ingest import read_settings
from tasks.ingest.fingerprint import fingerprint
from tasks.planning import stages
from tasks.planning.problem.instance import Instance
from tasks.publish import out as output
from tasks.publish.summary import Summary, newly_late, summarise
from tasks.schema.options import Options
from tasks.state import State as PlantState
from tasks.state import ingest, last_entry, new_run
from tasks.validate import validate
from tasks.validate.verdicts import store_verdicts
from tasks.warehouse.connection import WarehouseBusyError
from tasks.warehouse.lock import run_lock
from tasks.warehouse.runs import Entry

P = ParamSpec("P")
R = TypeVar("R")

SKIPPED = "Skipped"

_PASSING_FAULTS = {errno.EAGAIN, errno.EBUSY, errno.EIO, errno.ESTALE, errno.ETIMEDOUT}
"""What a network share answers while it is away for a moment."""


def cause_of(failure: State[Any]) -> str:
    return re.sub(r"^Flow run encountered an exception: (PlantError: )?", "", failure.message or "")


def _run_name() -> str:
    parameters = runtime.flow_run.parameters
    return f"{Path(parameters['plant']).name} {parameters.get('trigger', 'manual')}"


def _on_failure(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    events.announce_failure(Path(flow_run.parameters["plant"]).resolve(), cause_of(state))


@flow(
    name="firstshift",
    flow_run_name=_run_name,
    persist_result=False,
    on_failure=[_on_failure],
    on_crashed=[_on_failure],
)
def plan(plant: str, trigger: str = "manual", options: Options | None = None) -> Summary | State[None]:
    """Plan the plant in this folder, and publish the plan there."""
    folder, options = Path(plant).resolve(), options or Options()
    read_settings(folder, options.overrides)  # Nothing is written in a folder that is no plant.
    with run_lock(folder):
        run = new_run(trigger)
        entry = Entry(run.run_id, datetime.now(UTC), fingerprint(folder))
        if runtime.deployment.id and _task("compare", _is_overtaken)(folder, entry):
            return Completed(name=SKIPPED, message="A later run has already read the same files.")
        state = _task("ingest", _ingest)(folder, options)
        validated = _task("validate", validate)(state.files)
        netting = _task("net", stages.net)(validated, state.last)
        instance = _task("build", stages.build)(netting)
        solved = _solve(instance, options)
        tables = _task("check", pipeline.checked_tables)(solved, run)
        _task("publish", output.publish)(validated, entry, tables, state.trend)
        store_verdicts(folder)
        if keep := validated.settings.keep_runs:
            with _after_publishing("old runs were not deleted"):
                _task("prune", output.prune)(folder, keep)
    summary = summarise(tables, output.latest_folder(folder))
    with _after_publishing("Prefect was not told all about it"):
        events.announce_plan(folder, summary, newly_late(tables, state.last))
    return summary


def run(folder: Path, options: Options) -> Summary:
    """Run the flow now. Within a `session` this starts no server."""
    with session():
        return cast(Summary, plan(str(folder), options=options))


def _solve(instance: Instance, options: Options) -> stages.Solved:
    if options.cluster:  # Not within a task: Prefect would try to send that task's arguments along.
        return call(pipeline.solve, instance, options)
    return _task("solve", pipeline.solve)(instance, options)


def _task(name: str, function: Callable[P, R]) -> Callable[P, R]:
    """The function as a task. Prefect neither hashes, walks nor stores its tables."""
    as_task = task(
        name=name,
        task_run_name=name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=2,
        retry_delay_seconds=1,
        retry_condition_fn=lambda task, task_run, state: _may_pass(state.data),
    )(function)

    def call_task(*arguments: Any) -> Any:
        listener().stage(name)
        return cast(Callable[..., R], as_task)(*map(opaque, arguments))

    return cast(Callable[P, R], call_task)


@contextmanager
def _after_publishing(shortfall: str) -> Iterator[None]:
    """A run whose plan is out has not failed, whatever happens next."""
    try:
        yield
    except Exception as error:
        text = f"The plan is published, but {shortfall}: {error}"
        get_run_logger().exception(text)
        listener().notice(text)


def _may_pass(error: object) -> bool:
    return isinstance(error, WarehouseBusyError) or (
        isinstance(error, OSError) and error.errno in _PASSING_FAULTS
    )


def _is_overtaken(folder: Path, entry: Entry) -> bool:
    """Whether another run has done this one's work while it was queued, as in a burst of events."""
    last, due = last_entry(folder), runtime.flow_run.scheduled_start_time
    return last is not None and last.read_at >= due and last.fingerprint == entry.fingerprint


def _ingest(folder: Path, options: Options) -> PlantState:
    output.restore(folder)
    return ingest(folder, options.overrides)
