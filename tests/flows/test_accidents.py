import errno
import multiprocessing
import signal

import pytest

from flows.plan import run
from tasks.publish.out import catch_up
from tests.flows import accidents
from tests.running import ORDERS, QUICK, agreed_runs, latest, latest_run, put, sql

pytestmark = pytest.mark.usefixtures("prefect")

forks = multiprocessing.get_context("forkserver")
forks.set_forkserver_preload([accidents.__name__])


def start(accident, *arguments):
    process = forks.Process(target=accident, args=arguments, daemon=True)
    process.start()
    return process


def exit_code(process):
    process.join(300)
    return process.exitcode


def test_a_kill_before_the_commit_changes_nothing(small_plant):
    first = run(small_plant, QUICK).run_id
    put(small_plant / "inbox/new_orders.csv", ORDERS + "C,door,1,2027-01-09\n")
    stages = ("ingest", "validate", "net", "build", "solve", "tabulate", "check", "publish")
    for accident, where in [
        (accidents.killed_after, "tasks.warehouse.intakes.append"),
        *((accidents.killed_at_stage, stage) for stage in stages),
        (accidents.killed_after, "tasks.publish.folder.write_table"),
        (accidents.killed_after, "tasks.warehouse.runs.record"),
    ]:
        assert exit_code(start(accident, small_plant, where)) == -signal.SIGKILL
        assert agreed_runs(small_plant) == [first]
    second = run(small_plant, QUICK).run_id
    assert agreed_runs(small_plant) == [first, second]
    assert len(latest(small_plant, "orders")) == 3
    assert sorted(path.name for path in (small_plant / "out").iterdir()) == ["history", "latest"]


def test_a_kill_after_the_commit_is_made_good(small_plant):
    first = run(small_plant, QUICK).run_id
    killed = start(accidents.killed_before, small_plant, "tasks.publish.out.swap_in")
    assert exit_code(killed) == -signal.SIGKILL
    assert latest_run(small_plant) == first
    catch_up(small_plant)
    assert len(agreed_runs(small_plant)) == 2


def test_a_rush_order_outlives_a_kill(small_plant):
    put(small_plant / "inbox/new_orders.csv", ORDERS + "C,door,1,2027-01-09\n")
    assert exit_code(start(accidents.killed_at_stage, small_plant, "validate")) == -signal.SIGKILL
    (small_plant / "inbox/new_orders.csv").unlink()
    run(small_plant, QUICK)
    assert [order["order_id"] for order in latest(small_plant, "orders")] == ["A", "B", "C"]


def test_a_full_disk_keeps_the_last_plan(small_plant):
    def fails_with_room_for(most_bytes):
        return exit_code(start(accidents.on_a_full_disk, small_plant, most_bytes)) == errno.ENOSPC

    assert fails_with_room_for(10_000), "while the warehouse is created"
    first = run(small_plant, QUICK).run_id
    put(small_plant / "inbox/new_orders.csv", ORDERS + "C,door,1,2027-01-09\n")
    assert fails_with_room_for(100), "while the new file is stored"
    assert fails_with_room_for(100_000), "while the report is written"
    assert agreed_runs(small_plant) == [first]
    second = run(small_plant, QUICK).run_id
    assert agreed_runs(small_plant) == [first, second]


def test_of_two_runs_at_once_the_second_builds_on_the_first(small_plant):
    barrier = forks.Barrier(2)
    both = [start(accidents.together, small_plant, barrier) for _ in range(2)]
    assert [exit_code(process) for process in both] == [0, 0]
    assert len(agreed_runs(small_plant)) == 2
    assert latest(small_plant, "changes") == []
    assert sql(small_plant, "SELECT count(*) FROM input.orders") == [(2,)]
