"""`out/` follows the warehouse, whatever happens to it."""

import os
import shutil

import pyarrow.parquet as pq
import pytest

from tasks import pipeline
from tasks.publish import atomic, out
from tasks.publish.summary import summarise
from tasks.schema.outputs import PUBLISHED
from tests.running import QUICK, agreed_runs, held_open, latest_run, put, run_directly, run_id_of, sql

pytestmark = pytest.mark.slow


def overwrite(path):
    atomic.remove(path)
    path.write_bytes(b"PAR1-damaged\x08\0\0\0PAR1")


DAMAGE = {
    "all deleted": shutil.rmtree,
    "runs damaged": lambda folder: overwrite(folder / "latest/runs.parquet"),
    "a table damaged": lambda folder: overwrite(folder / "latest/orders.parquet"),
    "history damaged": lambda folder: overwrite(next((folder / "history/kpis").iterdir())),
    "files for folders": lambda folder: [
        overwrite(folder / name) for name in ("latest", "history", ".firstshift-staging")
    ],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_lost_or_damaged_output_is_written_again(small_plant, damage):
    first = run_directly(small_plant)
    DAMAGE[damage](small_plant / "out")
    out.catch_up(small_plant)
    assert agreed_runs(small_plant) == [run_id_of(first)]
    for name in PUBLISHED:
        assert pq.read_table(small_plant / "out" / "history" / name) == first[name]
    DAMAGE[damage](small_plant / "out")
    second = run_directly(small_plant)
    assert agreed_runs(small_plant) == [run_id_of(first), run_id_of(second)]


def test_a_night_opens_no_file_of_the_history_that_an_earlier_night_has_checked(small_plant, monkeypatch):
    first, _ = run_id_of(run_directly(small_plant)), run_directly(small_plant)
    opened, read = [], pq.read_metadata
    monkeypatch.setattr(pq, "read_metadata", lambda path: opened.append(path.stem) or read(path))
    run_directly(small_plant)
    assert opened and first not in opened
    overwrite(small_plant / f"out/history/kpis/{first}.parquet")
    out.catch_up(small_plant)
    assert pq.read_table(small_plant / f"out/history/kpis/{first}.parquet").num_rows


def test_every_write_can_be_repeated(small_plant):
    class Twice(pipeline.Runner):
        def __call__(self, stage, work, *arguments):
            work(*arguments)
            return work(*arguments)

    put(small_plant / "inbox/progress.csv", "lot,step,status,product,quantity\nW,cut,done,door,1\n")
    for _ in range(2):
        loaded, tables = pipeline.run(small_plant, QUICK, "test", Twice())
        out.catch_up(small_plant)
        out.publish(tables, loaded.trend, small_plant)
        out.catch_up(small_plant)
    assert len(agreed_runs(small_plant)) == 2
    counts = (
        "SELECT (SELECT count(*) FROM files), (SELECT count(*) FROM run_files), count(*) FROM settled_reports"
    )
    assert sql(small_plant, counts) == [(6, 12, 1)]


def test_a_run_is_kept_while_a_file_is_held_open_and_shown_once_it_is_free(small_plant):
    first = run_id_of(run_directly(small_plant))
    with held_open(small_plant / "out/latest/dispatch.xlsx"):
        for _ in range(2):
            with pytest.raises(out.OutputHeldError, match=r"last one: \S+dispatch\.xlsx is open in another"):
                run_directly(small_plant)
    assert latest_run(small_plant) == first and out.is_behind(small_plant)
    out.catch_up(small_plant)
    assert len(agreed_runs(small_plant)) == 3 and not out.is_behind(small_plant)


def test_thirty_warnings_of_one_kind_are_one_line_of_the_summary(small_plant):
    products = [f"p{n}" for n in range(30)]
    put(small_plant / "master/products.csv", "\n".join(["product", "shelf", "door", *products]))
    put(small_plant / "inbox/inventory.csv", "product,quantity\n" + "".join(f"{p},-1\n" for p in products))
    put(small_plant / "inbox/notes.txt", "")
    tables = run_directly(small_plant)
    negative = [row["subject"] for row in tables["warnings"].to_pylist() if row["code"] == "stock_negative"]
    assert negative == products
    unread, stock = summarise(tables, small_plant).notes["Warnings"]
    assert unread.startswith("inbox/notes.txt: is not read")
    assert stock.endswith(
        "p0 has negative stock (-1), which counts as none. (30 of this kind: stock_negative)"
    )


@pytest.mark.parametrize("can_exchange", [True, False])
def test_a_folder_is_swapped_in_whole(can_exchange, tmp_path, monkeypatch):
    if not can_exchange:
        monkeypatch.setattr(atomic, "_exchange", lambda one, other: False)
    put(tmp_path / "latest" / "old", "")
    put(tmp_path / "drafts" / "latest" / "new", "")
    atomic.swap_in(tmp_path / "drafts" / "latest", tmp_path / "latest")
    assert os.listdir(tmp_path / "latest") == ["new"]  # noqa: PTH208
    assert len(list((tmp_path / "drafts").glob("*/old"))) == 1
