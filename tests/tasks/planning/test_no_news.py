"""The passing of time moves nothing, and the freeze warns only of steps that were frozen."""

from dataclasses import replace
from datetime import timedelta

import pytest

from models.objectives import Objective
from models.request import Request, Solver
from tasks.pipeline import checked_tables
from tasks.planning import stages
from tasks.schema.outputs import Run
from tests.tasks.planning.shop import RULE, SEARCH, Shop
from tests.tasks.planning.test_any_news import Chance, ChanceInAShop

pytestmark = pytest.mark.slow

ORDERS = "order_id,product,quantity,due,release"
REPORTS = "lot,step,status,at,product,quantity"
SHORT_SEARCH = SEARCH | {"iterations": 100}
PROOF = {"solver": Solver.CBC, "iterations": 1000}


@pytest.mark.parametrize(("kind", "seed"), [(Chance, 0), (Chance, 1), (ChanceInAShop, 0)])
def test_reruns_of_a_random_plant_change_nothing(tmp_path, kind, seed):
    chance = kind(seed)
    master = chance.master() | {"bom": "product,component,quantity;a,c,1"}
    plant = Shop(tmp_path, {"time_step": 0.5}, **master, **chance.orders(0)).load()
    for first in list(Objective)[1:]:
        chance.seed(f"{seed} {first}")
        objectives = tuple(dict.fromkeys([first, chance.choice(list(Objective))]))
        settings, last = {"objectives": objectives, "freeze": chance.one(0, 4)}, None
        request = Request(workers=1, **chance.one(RULE, SHORT_SEARCH, SHORT_SEARCH))
        for hours in (0, chance.one(0.7, 1, 2), chance.one(3, 7.2, 24)):
            settings["as_of"] = plant.as_of + timedelta(hours=hours)
            later = replace(plant, settings=plant.settings.model_copy(update=settings))
            solved = stages.solve(stages.build(stages.net(later, last)), request)
            last = checked_tables(solved, Run.new("test"))
            assert last["changes"].to_pylist() == []


@pytest.fixture
def press(tmp_path):
    """It idles while C waits for its release. Once A is done, starting B later would hide that."""
    shop = Shop(
        tmp_path,
        {"objectives": ["tardiness", "idle_time"], "booking_delay": 24},
        products="product;cup;lid;box;tag",
        machines="machine;press;printer",
        routings="product,step,machine,time_per_lot;cup,s,press,1;lid,s,press,1;box,s,press,1;tag,s,printer,1",
        orders=f"{ORDERS};A,cup,1,2027-01-04 01:00,;B,lid,1,2027-01-04 09:00,;"
        "C,box,1,2027-01-04 10:00,2027-01-04 09:00",
        inventory="product,quantity;tag,0",
    )
    assert shop.plan(0, PROOF).slot("L00002", "s")[1] == 1
    return shop


@pytest.mark.parametrize(
    "files",
    [
        {},
        {"inventory": "quantity,product,note;0,tag,counted again"},
        {"new_orders": f"{ORDERS};D,tag,1,2027-01-09,"},
    ],
    ids=["no file", "the same snapshot", "a new order that costs nothing"],
)
def test_a_gain_that_only_the_clock_brings_moves_nothing(press, files):
    plan = press.plan(1, PROOF, **files)
    assert (plan.kpis["moved_steps"], plan.kpis["idle_time"]) == (0, 7)
    assert (plan["runs"][0]["status"], plan["kpis"][1]["bound"]) == ("feasible", 0)


def test_with_news_that_gain_is_taken(press):
    press.settings["min_gain"] = 0.03
    plan = press.plan(1, PROOF)
    assert (plan.kpis["moved_steps"], plan.kpis["idle_time"], plan["runs"][0]["status"]) == (1, 0, "optimal")


def test_a_late_receipt_replaces_a_lot_only_once_it_is_in_stock(tmp_path):
    shop = saw(tmp_path, orders=f"{ORDERS};A,shelf,9,2027-01-03 12:00,2027-01-04 20:00")
    receipts = "product,quantity,available_at;shelf,2,2027-01-04 01:00;shelf,7,2027-01-04 05:00"
    assert shop.write(inventory=receipts).plan(2).lots == {"L00001": ("shelf", 7)}
    assert shop.plan(6)["changes"] == []
    assert shop.plan(7, inventory="product,quantity;shelf,9").lots == {}


def saw(folder, freeze=0, orders=ORDERS):
    routings = "product,step,machine,time_per_lot;shelf,cut,saw,5"
    tables = {"products": "product;shelf", "machines": "machine;saw", "routings": routings}
    return Shop(folder, {"freeze": freeze}, orders=orders, **tables)


STARTED = "W1,cut,started,2027-01-04 00:00,shelf,1"
WAITING = "W1,cut,waiting,2027-01-04 01:00,shelf,1"


@pytest.mark.parametrize(
    "files",
    [
        {"progress": f"{REPORTS};{STARTED};{WAITING}"},
        {"progress": f"{REPORTS};{STARTED};W2,cut,started,2027-01-04 01:00,shelf,1"},
        {"progress": f"{REPORTS};{WAITING}", "downtime_": "resource,start;saw,2027-01-04 00:00"},
    ],
    ids=["waiting", "interrupted", "dropped"],
)
def test_a_first_run_has_no_frozen_step_to_release(tmp_path, files):
    warnings = saw(tmp_path, freeze=8).plan(2, **files).warnings
    assert "W1" in warnings
    assert "frozen" not in warnings.lower()


@pytest.mark.parametrize("lot", ["L00001", "L00002"], ids=["under way", "beyond the freeze"])
def test_a_step_that_was_not_frozen_is_not_released(tmp_path, lot):
    shop = saw(tmp_path, 2, f"{ORDERS};A,shelf,1,2027-01-08,;B,shelf,1,2027-01-09,2027-01-06")
    shop.plan(0), shop.plan(1)
    reports = f"lot,step,status,at;{lot},cut,started,2027-01-04 01:00;{lot},cut,waiting,2027-01-04 02:00"
    plan = shop.plan(2, progress=reports)
    assert plan.slot(lot, "cut")[3] == "planned"
    assert "frozen" not in plan.warnings.lower()
