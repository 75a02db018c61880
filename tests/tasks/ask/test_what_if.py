from collections import defaultdict
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import data
from firstshift.cli import main
from tasks.ask.scenarios import alternatives
from tests.running import contents, put
from tests.sketch import orders, sketch

pytestmark = pytest.mark.slow

CREW = {
    "machines": "machine,group,set_up_for;p1,presses,old;p2,presses,old",
    "pools": "pool,capacity;crew,1;air,9",
    "changeovers": "machine,from,to,time,uses:crew;presses,*,*,8,1",
    "routings": "product,step,machine,time_per_unit,uses:air;a,mould,presses,1,1;b,mould,presses,1,1",
    "orders": orders(("A", "a", 10, 18), ("B", "b", 10, 18)),
}


@pytest.fixture
def what_if(tmp_path):
    """By scenario and name, the values in scenarios.parquet."""

    def what_if(plant, *words, solver="search"):
        before, out = contents(plant), tmp_path / "out"
        solving = ["--solver", solver, "--iterations", "200", "--out", str(out)]
        assert main(["what-if", str(plant), *map(str, words), *solving]) == 0
        assert contents(plant) == before
        found = defaultdict(dict)
        for row in pq.read_table(out / "scenarios.parquet").to_pylist():
            found[row["scenario"]][row["name"]] = row["value"]
        assert all(scenario in (out / "scenarios.html").read_text() for scenario in found)
        return found

    return what_if


def of(found, figure):
    return {scenario: figures[figure] for scenario, figures in found.items()}


def test_several_sets_give_every_combination(tmp_path, what_if, capsys):
    sets = "--set", "pools.crew.capacity=1,2", "--set", "products.b.allowance=0,0.5"
    assert of(what_if(sketch(tmp_path / "plant", **CREW), *sets), "tardiness") == {
        "base": 8,
        "pools.crew.capacity=1, products.b.allowance=0": 8,
        "pools.crew.capacity=1, products.b.allowance=0.5": 13,
        "pools.crew.capacity=2, products.b.allowance=0": 0,
        "pools.crew.capacity=2, products.b.allowance=0.5": 5,
    }
    said = capsys.readouterr().out
    assert all(
        verdict in said for verdict in ("the same", "worse: tardiness up 5", "better: tardiness down 8")
    )


def test_a_file_is_in_the_scenario_and_not_in_the_base(tmp_path, what_if):
    put(rush := tmp_path / "new_orders.csv", orders(("R", "a", 4, 12)).replace(";", "\n"))
    found = what_if(sketch(tmp_path / "plant", **CREW), "--with", rush)
    assert of(found, "tardiness") == {"base": 8, "with new_orders.csv": 12}


def test_it_finds_the_levers_and_ranks_them(tmp_path, what_if):
    found = what_if(sketch(tmp_path / "plant", **CREW))
    assert list(of(found, "tardiness").items()) == [
        ("base", 8),
        ("pools.crew.capacity=2", 0),
        ("objectives=[makespan,tardiness]", 8),
    ]


def test_a_busy_machine_is_a_lever_though_nothing_waits_for_it(tmp_path, what_if):
    plant = sketch(
        tmp_path / "plant",
        "objectives: [makespan]\n",
        machines="machine;saw;drill",
        routings="product,step,machine,time_per_lot;a,cut,saw,10;b,bore,drill,5",
        orders=orders(("A", "a", 1, 20), ("B", "b", 1, 20)),
    )
    assert of(what_if(plant), "makespan") == {"base": 10, "one more like saw": 10}


def test_a_second_machine_is_like_the_first(tmp_path, what_if):
    plant = sketch(
        tmp_path / "plant",
        "objectives: [makespan]\n",
        machines="machine,set_up_for;saw,old;drill,",
        changeovers="machine,from,to,time;saw,*,*,3",
        routings="product,step,machine,time_per_lot;a,cut,saw,10;b,cut,saw,10;b,bore,drill,1",
        orders=orders(("A", "a", 1, 9), ("B", "b", 1, 9)),
    )
    assert of(what_if(plant), "makespan") == {"base": 26, "one more like saw": 14}


def test_materials_count(tmp_path, what_if):
    tables = {"products": "product,lead_time;a,;b,;resin,30", "bom": "product,component,quantity;b,resin,1"}
    found = what_if(sketch(tmp_path / "plant", **CREW, **tables), "--set", "products.resin.lead_time=20")
    assert of(found, "makespan") == {"base": 40, "products.resin.lead_time=20": 30}


def test_leaving_orders_out_is_no_gain(tmp_path, what_if, capsys):
    found = what_if(sketch(tmp_path / "plant", **CREW), "--set", "pools.air.capacity=0.5")
    assert list(of(found, "unplanned_orders").values()) == [0, 2]
    assert "worse: 2 order lines unplanned" in capsys.readouterr().out


@pytest.mark.parametrize("solver", ["search", "rule"])
def test_more_capacity_never_looks_worse(what_if, solver):
    workshop = Path(data.__file__).with_name("workshop")
    base, *others = of(
        what_if(workshop, "--set", "pools.power.capacity=255,300", solver=solver), "tardiness"
    ).values()
    assert len(others) == 2
    assert max(others) <= base


@pytest.mark.parametrize(
    ("assignment", "message"),
    [("pools.crw.capacity=2", "'crew'"), ("freeze=" + ",".join(map(str, range(201))), "201 scenarios")],
)
def test_a_bad_scenario_is_refused_before_any_is_solved(tmp_path, capsys, assignment, message):
    plant, out = sketch(tmp_path / "plant", **CREW), tmp_path / "out"
    assert main(["what-if", str(plant), "--set", assignment, "--out", str(out)]) == 2
    assert message in capsys.readouterr().err
    assert not out.exists()


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1, 2,3", ["1", "2", "3"]),
        ("[makespan,tardiness],[tardiness]", ["[makespan,tardiness]", "[tardiness]"]),
        (",", [","]),
        ("", [""]),
    ],
)
def test_values_are_split_at_commas_outside_brackets(text, values):
    assert alternatives(text) == values
