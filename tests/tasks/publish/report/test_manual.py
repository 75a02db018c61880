"""The pages on outputs and dashboards, held against the product."""

import re
from pathlib import Path

import duckdb
import pytest

from tasks.ask.comparison import SCENARIOS
from tasks.publish.folder import write_table
from tasks.schema.outputs import PUBLISHED
from tasks.schema.warnings import Code
from tests.running import put
from tests.sketch import orders, planned, sketch

DOCS = Path(__file__).parents[4] / "docs"


def test_every_table_and_column_is_described():
    sections = re.findall(r"^## `(\w+)`\n(.*?)(?=^## |\Z)", (DOCS / "outputs.md").read_text(), re.M | re.S)
    described = {
        table: {
            name for cell in re.findall(r"^\| (`.*?) \|", text, re.M) for name in re.findall(r"\w+", cell)
        }
        for table, text in sections
    }
    assert described == {
        table: {name for name in schema.names if not name.endswith("_local")} - {"run_id", "plant"}
        for table, schema in {**PUBLISHED, "scenarios": SCENARIOS}.items()
    }


@pytest.fixture
def two_runs(tmp_path):
    """One order, and then a second that needs glue and comes two hours late."""
    plant = sketch(
        tmp_path,
        products="product,lead_time;a,;b,;glue,1",
        machines="machine;saw",
        people="person,skills;ann,sawing",
        changeovers="machine,from,to,time,cost;saw,*,*,2,15",
        routings="product,step,machine,time_per_lot,needs:sawing;a,cut,saw,6,0.5;b,cut,saw,1,1",
        bom="product,component,quantity;b,glue,1",
        orders=orders(("A", "a", 1, 6)),
    )
    first = planned(plant)
    put(plant / "inbox" / "new_orders.csv", orders(("B", "b", 1, 7)).replace(";", "\n"))
    second = planned(plant, first)
    return plant, first, second


def test_the_ready_queries(two_runs, monkeypatch):
    plant, *runs = two_runs
    for name in PUBLISHED:
        files = [f"history/{name}/1", f"history/{name}/2", f"latest/{name}"]
        for file, tables in zip(files, [*runs, runs[-1]], strict=True):
            (path := plant / "out" / f"{file}.parquet").parent.mkdir(parents=True, exist_ok=True)
            write_table(tables[name], path)
    monkeypatch.chdir(plant)
    views, *queries = re.findall(r"```sql\n(.*?)```", (DOCS / "dashboards.md").read_text(), re.S)
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as connection:
        connection.execute(views)
        shares, load, changeovers, hours, costs, lines, steps, late = (
            connection.execute(query).fetchall() for query in queries
        )
    assert [share for _, share in shares] == [1, 0.5]
    assert [percent for *_, percent in load] == [22, 50]
    assert hours == [("ann", "sawing", 4)]
    assert [row[1:] for row in costs] == [("cost:changeovers", 15)]
    assert changeovers == [("saw", 1, 2)]
    assert lines == [("B", "1", None, "late", None)]
    assert steps == [("saw", "added", 1)]
    assert late == [("saw", 1, 2)]


def test_every_warning_code_is_described():
    section = (DOCS / "outputs.md").read_text().partition("## Warning codes")[2]
    assert sorted(re.findall(r"`(\w+)`", "".join(re.findall(r"^\| (`.*?) \|", section, re.M)))) == sorted(
        Code
    )
