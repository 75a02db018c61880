"""Runs many jobs at once, on this machine's cores or on a Dask cluster. One that fails stops no other."""

import multiprocessing
import signal
import sys
import traceback
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection, wait
from typing import cast

from joblib import cpu_count

from flows.jobs import Job, Outcomes, Result, Work
from flows.orphans import end_with_parent
from tasks.common.listener import Listener, listener, listening
from tasks.schema.options import Options


def spread(work: Work[Job, Result], jobs: Sequence[Job], options: Options) -> Outcomes[Result]:
    """Do the jobs, and yield each one's position with its result or its error as soon as it is done."""
    if options.cluster:
        from flows.cluster import on_cluster  # Dask is an extra, and Prefect takes seconds to import.

        return on_cluster(work, jobs, options.cluster, replace(options, cluster=None))
    lanes, options = _share_cores(len(jobs), options)
    if lanes > 1:
        return _in_lanes(work, jobs, options, lanes)
    return ((position, _attempt(work, job, options)) for position, job in enumerate(jobs))


def call(work: Work[Job, Result], job: Job, options: Options) -> Result:
    """Do one job, on the cluster if there is one, and return its result or raise its error."""
    [(_, result)] = spread(work, [job], options)
    if isinstance(result, Exception):
        raise result
    return result


def runs_here(jobs: int, options: Options) -> bool:
    """Whether that many jobs run in this process, one after the other."""
    return not options.cluster and _share_cores(jobs, options)[0] == 1


def _share_cores(jobs: int, options: Options) -> tuple[int, Options]:
    """How many jobs run side by side, and the options that give each its share of the cores."""
    cores = cpu_count()
    # A seed repeats its plan only with the same workers, however many jobs there are.
    if jobs <= 1 or (options.iterations and not options.workers):
        return 1, options
    workers = options.workers or max(cores // jobs, 1)
    return max(min(jobs, cores // workers), 1), replace(options, workers=workers)


def _attempt(work: Work[Job, Result], job: Job, options: Options) -> Result | Exception:
    try:
        return work(job, options)
    except Exception as error:
        return error


def _in_lanes(work: Work[Job, Result], jobs: Sequence[Job], options: Options, count: int) -> Outcomes[Result]:
    """Do the jobs in `count` lanes: child processes that start up once and take job after job.

    A killed lane fails only its own job, where it would break a whole `ProcessPoolExecutor`.
    """
    context = multiprocessing.get_context("spawn")
    processes = []

    def new_lane() -> Connection:
        ours, theirs = context.Pipe()
        processes.append(context.Process(target=_serve_lane, args=(theirs, work, options), daemon=True))
        processes[-1].start()
        theirs.close()
        return ours

    waiting, busy = deque(enumerate(jobs)), dict[Connection, int]()
    try:
        idle = [new_lane() for _ in range(count)]
        while waiting or busy:
            while waiting and idle:
                lane = idle.pop()
                busy[lane], job = waiting.popleft()
                with suppress(OSError):  # A dead lane is found out below.
                    lane.send(job)
            lane = cast(Connection, wait(busy)[0])
            try:
                message = lane.recv()
            except (EOFError, OSError):
                idle.append(new_lane())
                yield busy.pop(lane), ChildProcessError("Its process was killed, perhaps for lack of memory.")
                continue
            if isinstance(message, _Notice):
                listener().notice(message)
            else:
                idle.append(lane)
                yield busy.pop(lane), message
    finally:
        for process in processes:
            process.terminate()
        for process in processes:
            process.join()


class _Notice(str):
    """A message for the user, which a lane sends to its parent in the middle of a job."""


@dataclass
class _Relay(Listener):
    lane: Connection

    def notice(self, text: str) -> None:
        self.lane.send(_Notice(text))


def _serve_lane(lane: Connection, work: Work[Job, Result], options: Options) -> None:
    # Ctrl-C reaches a lane through its parent, so that it is interrupted only once.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    end_with_parent()
    with suppress(EOFError, ConnectionError), listening(_Relay(lane)):
        while True:
            result = _attempt(work, lane.recv(), options)
            if isinstance(result, Exception):
                result.add_note("".join(traceback.format_tb(result.__traceback__)))
            lane.send(result)
