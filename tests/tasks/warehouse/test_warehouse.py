import os
import re
import shutil
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import duckdb
import pyarrow.parquet as pq
import pytest

from tasks.pipeline import Loaded, trial
from tasks.publish import atomic
from tasks.publish.out import prune, publish, restore
from tasks.schema.options import Overrides
from tasks.schema.outputs import PUBLISHED, SCHEMAS
from tasks.state import ingest, read_state
from tasks.validate import validate
from tasks.warehouse import connection, runs
from tasks.warehouse.connection import WarehouseBusyError, WarehouseError, reading, warehouse_path
from tests.running import ORDERS, QUICK, agreed_runs, contents, latest, make_plant, put, sql, started


def publish_run(folder):
    """What the flow does, without Prefect."""
    state = ingest(folder, Overrides())
    plant = validate(state.files)
    tables = trial(Loaded(plant, state.last, state.trend), QUICK)
    run_id = tables["runs"]["run_id"][0].as_py()
    publish(plant, runs.Entry(run_id, datetime.now(UTC), ""), tables, state.trend)
    return run_id, tables


def test_every_table_of_a_run_comes_back_as_it_went_in(small_plant):
    run_id, tables = publish_run(small_plant)
    publish_run(small_plant)
    with reading(small_plant) as warehouse:
        assert runs.tables_of(warehouse, [run_id], SCHEMAS) == tables


def test_a_file_is_stored_once_for_each_content_and_time(small_plant):
    snapshots = "SELECT count(DISTINCT file_id), count(*) FROM input.orders JOIN files USING (file_id)"
    for _ in range(2):
        ingest(small_plant, Overrides())
    assert sql(small_plant, snapshots) == [(1, 2)]
    os.utime(small_plant / "inbox/orders.csv", (0, 86400))
    ingest(small_plant, Overrides())
    assert sql(small_plant, snapshots) == [(2, 4)]


def test_a_file_is_stored_anew_when_a_setting_changes_what_it_says(small_plant):
    put(small_plant / "inbox/orders.csv", ORDERS + "A,shelf,10,01/02/2027 12:00\n")
    for date_order, month in (("dmy", 2), ("mdy", 1)):
        ingest(small_plant, Overrides(values={"date_order": date_order}))
        assert sql(small_plant, "SELECT month(due) FROM input.orders") == [(month,)]


def test_orders_outlive_their_files(small_plant):
    for order in "CD":
        put(small_plant / "inbox/new_orders.csv", ORDERS + f"{order},door,1,2027-01-09\n")
        publish_run(small_plant)
    for file in (small_plant / "inbox").iterdir():
        file.unlink()
    publish_run(small_plant)
    assert sorted(order["order_id"] for order in latest(small_plant, "orders")) == list("ABCD")


def test_old_news_of_a_machine_that_has_gone_stop_no_run(small_plant):
    put(small_plant / "master/machines.csv", "machine\nsaw\nsold\n")
    put(small_plant / "inbox/downtime.csv", "resource,start,end\nsold,2027-01-01,2027-01-02\n")
    publish_run(small_plant)
    put(small_plant / "master/machines.csv", "machine\nsaw\n")
    publish_run(small_plant)
    assert [row["value"] for row in latest(small_plant, "rejects")] == ["sold"]


def test_pruning_bounds_history_and_warehouse(tmp_path):
    plant, run_ids = make_plant(tmp_path), []
    for quantity in (1, 2, 3):
        put(plant / "inbox/orders.csv", ORDERS + f"A,shelf,{quantity},2027-01-05\n")
        run_ids.append(publish_run(plant)[0])
        prune(plant, 2)
    assert agreed_runs(plant) == run_ids[1:]
    assert sql(plant, "SELECT quantity FROM input.orders ORDER BY 1") == [(2,), (3,)]
    for table in SCHEMAS:
        assert sql(plant, f"SELECT * FROM \"{table}\" WHERE run_id = '{run_ids[0]}'") == []


def test_lost_output_is_made_again_from_the_warehouse(small_plant):
    run_id, tables = publish_run(small_plant)
    shutil.rmtree(small_plant / "out")
    restore(small_plant)
    assert agreed_runs(small_plant) == [run_id]
    for name in PUBLISHED:
        assert pq.read_table(small_plant / "out" / "history" / name) == tables[name]


def test_a_run_whose_files_cannot_be_moved_in_is_withdrawn(small_plant, monkeypatch):
    def refuse(new, place):
        raise PermissionError("dispatch.xlsx is open in another program")

    first, _ = publish_run(small_plant)
    monkeypatch.setattr("tasks.publish.out.swap_in", refuse)
    with pytest.raises(PermissionError):
        publish_run(small_plant)
    assert agreed_runs(small_plant) == [first]


@pytest.mark.parametrize("can_exchange", [True, False])
def test_a_folder_is_swapped_in_whole(can_exchange, tmp_path, monkeypatch):
    if not can_exchange:
        monkeypatch.setattr(atomic, "_exchange", lambda one, other: False)
    put(tmp_path / "latest" / "old", "")
    put(tmp_path / "drafts" / "latest" / "new", "")
    atomic.swap_in(tmp_path / "drafts" / "latest", tmp_path / "latest")
    assert os.listdir(tmp_path / "latest") == ["new"]  # noqa: PTH208
    assert len(list((tmp_path / "drafts").glob("*/old"))) == 1


def test_the_queries_in_the_manual_find_something(small_plant):
    publish_run(small_plant)
    queries = re.findall(
        "```sql(.*?)```", (Path(__file__).parents[3] / "docs/warehouse.md").read_text(), re.S
    )
    assert [len(sql(small_plant, query)) for query in queries] == [1, 5, 2]


def test_tables_and_columns_that_are_newer_than_the_warehouse_are_added(small_plant):
    publish_run(small_plant)
    with duckdb.connect(warehouse_path(small_plant)) as older:
        older.execute(
            "DROP TABLE feeds; ALTER TABLE orders DROP weight; ALTER TABLE input.orders DROP customer"
        )
    publish_run(small_plant)
    assert sql(small_plant, "SELECT weight FROM orders") == [(None,), (None,), (1,), (1,)]
    assert len(agreed_runs(small_plant)) == 2


def test_older_clients_can_open_the_warehouse(small_plant):
    publish_run(small_plant)
    [(tags,)] = sql(small_plant, "SELECT tags FROM duckdb_databases() WHERE database_name = 'warehouse'")
    assert tags["storage_version"].startswith("v1.0.0")


def test_a_sql_client_is_waited_for_and_then_named(small_plant, monkeypatch):
    ingest(small_plant, Overrides())
    script = "import duckdb, sys, time; c = duckdb.connect(sys.argv[1]); print(); input(); time.sleep(1)"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with started(sys.executable, "-uc", script, warehouse_path(small_plant), **pipes) as client:
        client.stdout.readline()
        monkeypatch.setattr(connection, "PATIENCE_SECONDS", 0.3)
        with pytest.raises(WarehouseBusyError, match=f"held open by .*python.*PID {client.pid}"):
            ingest(small_plant, Overrides())
        monkeypatch.setattr(connection, "PATIENCE_SECONDS", 120)
        print(file=client.stdin, flush=True)
        ingest(small_plant, Overrides())


DAMAGE = {
    "emptied": lambda data: b"",
    "replaced": lambda data: b"<html>Please log in</html>" * 1000,
    "cut short": lambda data: data[: len(data) // 2],
    "overwritten inside": lambda data: data[:12288] + b"x" * (len(data) - 12288),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_warehouse_is_reported_and_left_alone(damage, small_plant):
    publish_run(small_plant)
    path = warehouse_path(small_plant)
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    before = contents(small_plant)
    with pytest.raises(WarehouseError, match=r"warehouse\.duckdb is damaged"):
        ingest(small_plant, Overrides())
    assert contents(small_plant) == before


@pytest.mark.parametrize(
    ("change", "said"),
    [("UPDATE format SET version = 2", "has format 2"), ("DROP TABLE format", "not a firstshift warehouse")],
)
def test_another_format_is_refused(change, said, small_plant):
    ingest(small_plant, Overrides())
    with duckdb.connect(warehouse_path(small_plant)) as other:
        other.execute(change)
    with pytest.raises(WarehouseError, match=said):
        read_state(small_plant, Overrides())
