"""Jobs as Prefect tasks on the workers of a Dask cluster. Dask repeats the job of a worker that dies."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed

from flows.jobs import Job, Outcomes, Result, Work
from flows.session import flush, session
from tasks.common.errors import Fault, PlantError
from tasks.common.listener import listener
from tasks.schema.options import Options

try:
    from distributed import Client
    from prefect_dask.task_runners import DaskTaskRunner
except ImportError as error:
    raise PlantError(Fault("--cluster needs the `cluster` extra: pip install '.[cluster]'")) from error


@task(name="job", cache_policy=NO_CACHE, persist_result=False)
def _job(work: Callable[[], Any]) -> Any:
    """Call `work`. Its arguments are bound already, because Prefect and Dask would walk through them."""
    return work()


def on_cluster(
    work: Work[Job, Result], jobs: Sequence[Job], address: str, options: Options
) -> Outcomes[Result]:
    """Do the jobs on the workers of the Dask scheduler at `address`."""
    runner: Any = DaskTaskRunner(address=address)

    @flow(name="firstshift-cluster", task_runner=runner, persist_result=False)
    def submit_all() -> Outcomes[Result]:
        futures = {_job.submit(partial(work, job, options)): position for position, job in enumerate(jobs)}
        for future in as_completed(list(futures)):
            try:
                result = future.result()
            except Exception as error:
                result = error
            yield futures[future], result

    with _connect(address) as client, session():
        if not client.nthreads():
            listener().notice(f"Waiting for a worker to join {address}.")
        yield from submit_all()
        client.run(flush, on_error="ignore")  # The workers' records, while the server is still there.


def _connect(address: str) -> Client:
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PlantError(Fault(f"No Dask scheduler answers at {address}. Is it running?")) from error
