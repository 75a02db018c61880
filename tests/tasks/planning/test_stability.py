"""Freeze, pins and `min_gain`."""

import shutil
from datetime import datetime, timedelta
from pathlib import Path

import pytest
import yaml

import data
from tests.tasks.planning.shop import SEARCH, Shop

pytestmark = pytest.mark.slow

ORDERS = "order_id,product,quantity,due"
PINS = "lot,step,machine,starts_at"
URGENT = f"{ORDERS};U,lid,1,2027-01-04 03:00"


def presses(folder, machines="machine,group;one,presses", **settings):
    """With one press, L00001 to L00003 follow each other for two hours each."""
    shop = Shop(folder, settings, products="product,max_lot;cup,1;lid,", machines=machines)
    shop.write(routings="product,step,machine,time_per_lot;cup,press,presses,2;lid,press,presses,2")
    shop.plan(orders=f"{ORDERS};A,cup,1,2027-01-07;B,cup,1,2027-01-08;C,cup,1,2027-01-09")
    return shop


def slots(plan):
    return [plan.slot(lot, "press") for lot in sorted(plan.lots)]


def test_frozen_steps_stay_and_the_urgent_order_comes_right_after(tmp_path):
    plan = presses(tmp_path, freeze=3).plan(1, SEARCH, new_orders=URGENT)
    assert [slot[1::2] for slot in slots(plan)] == [
        (0, "running"),
        (2, "frozen"),
        (6, "planned"),
        (4, "planned"),
    ]
    assert plan.select("changes", "lot", "change", "start_before_local", "start_after_local") == [
        ("L00003", "moved", 4, 6),
        ("L00004", "added", None, 4),
    ]
    assert plan.kpis["moved_steps"] == 1


def test_a_frozen_lot_outlives_its_order(tmp_path):
    plan = presses(tmp_path, freeze=3).plan(0, orders=ORDERS)
    assert list(plan.lots) == ["L00001", "L00002"]


def test_a_breakdown_releases_only_the_frozen_steps_that_it_hits(tmp_path):
    shop = presses(tmp_path, freeze=8)
    plan = shop.plan(1, downtime_="resource,start,end,reason;one,2027-01-04 02:00,2027-01-04 04:00,leak")
    assert [slot[1::2] for slot in slots(plan)] == [(0, "running"), (6, "planned"), (4, "frozen")]
    assert plan.warnings.endswith("Frozen steps are released, because one is down (leak): L00002/press.")


def test_progress_releases_a_frozen_step_and_names_what_is_in_its_way(tmp_path):
    plan = presses(tmp_path, freeze=8).plan(
        1, progress="lot,step,status,at;L00001,press,started,2027-01-04 01:00"
    )
    assert "one is taken by L00001/press, as the floor reported otherwise: L00002/press" in plan.warnings


def test_a_pin_beats_the_freeze(tmp_path):
    plan = presses(tmp_path, freeze=8).plan(0, pins=f"{PINS};L00003,press,,2027-01-04 02:00")
    assert [slot[1::2] for slot in slots(plan)] == [(0, "frozen"), (4, "planned"), (2, "pinned")]


def test_a_pin_may_give_a_machine_a_start_or_neither(tmp_path):
    shop = presses(tmp_path, "machine,group;one,presses;two,presses")
    plan = shop.plan(
        0, SEARCH, pins=f"{PINS};L00001,press,two,;L00002,press,one,2027-01-04 08:30;L00003,press,,"
    )
    assert slots(plan)[0][::3] == ("two", "pinned")
    assert slots(plan)[1:] == [("one", 9, 11, "pinned"), ("one", 2, 4, "pinned")]


@pytest.mark.parametrize(
    ("pins", "words"),
    [
        ("L00003,press,,2027-01-03 12:00", "their start has passed: L00003/press"),
        ("L00003,press,,2027-01-04 01:00", "one is taken by L00001/press: L00003/press"),
        (
            "L00002,press,,2027-01-05 00:00;L00003,press,,2027-01-05 01:00",
            "taken by L00002/press: L00003/press",
        ),
        ("L00009,press,one,", "not in the plan: L00009"),
    ],
)
def test_a_pin_that_cannot_hold_is_released_with_its_reason(tmp_path, pins, words):
    assert words in presses(tmp_path).plan(1, pins=f"{PINS};{pins}").warnings


def test_a_pin_forgives_letter_case_and_keeps_its_lot(tmp_path):
    plan = presses(tmp_path).plan(0, orders=ORDERS, pins=f"{PINS};l00003,PRESS,,2027-01-04 09:00")
    assert slots(plan) == [("one", 9, 11, "pinned")]


def test_a_pin_that_the_floor_has_not_kept_is_released_with_a_warning(tmp_path):
    shop = presses(tmp_path, "machine,group;one,presses;two,presses")
    shop.plan(0, pins=f"{PINS};L00001,press,one,2027-01-04 00:00;L00003,press,one,2027-01-04 09:00")
    plan = shop.plan(2, progress="lot,step,status,machine;L00003,press,started,two")
    assert plan.warnings.endswith("they have started elsewhere or at another time: L00003/press.")


def test_pins_that_only_the_solver_finds_impossible_are_released(tmp_path):
    shop = Shop(
        tmp_path, products="product,max_lot;cup,1", machines="machine;press", pools="pool,capacity;rack,9"
    )
    routings = "product,step,machine,time_per_lot;cup,press,press,2;cup,cool,,1"
    shop.plan(routings=routings, orders=f"{ORDERS};A,cup,2,2027-01-09")
    plan = shop.plan(0, pins=f"{PINS};L00001,cool,,2027-01-04 02:00;L00002,cool,,2027-01-04 02:00")
    assert "Pinned steps are released" in plan.warnings
    assert plan.orders["A"]["status"] == "on_time"


@pytest.mark.parametrize(("min_gain", "tardiness", "moved"), [(0.02, 4, 2), (0.6, 8, 0)])
def test_the_plan_is_reshuffled_only_for_min_gain(tmp_path, min_gain, tardiness, moved):
    shop = Shop(tmp_path, {"min_gain": min_gain}, products="product;cup;lid", machines="machine;press")
    shop.write(routings="product,step,machine,time_per_lot;cup,press,press,2;lid,press,press,2")
    shop.plan(orders=f"{ORDERS};A,cup,1,2027-01-04 02:00;B,lid,1,2027-01-04 02:00")
    orders = f"{ORDERS},weight;A,cup,1,2027-01-04 02:00,2;B,lid,1,2027-01-04 02:00,4"
    plan = shop.plan(0, SEARCH, orders=orders)
    assert (plan.kpis["tardiness"], plan.kpis["moved_steps"]) == (tardiness, moved)
    assert moved or plan["runs"][0]["status"] == "feasible"
    assert plan["kpis"][0]["bound"] <= 4


def test_the_old_steps_close_up_in_their_order_where_a_lot_has_gone(tmp_path):
    plan = presses(tmp_path, min_gain=0.9).plan(0, SEARCH, new_orders=f"{ORDERS};A,cup,0,")
    assert [slot[1] for slot in slots(plan)] == [0, 2]


def test_an_order_that_has_become_less_urgent_is_news(tmp_path):
    shop = Shop(tmp_path, products="product;cup;lid", machines="machine;press")
    shop.write(routings="product,step,machine,time_per_lot;cup,press,press,2;lid,press,press,2")
    shop.settings["objectives"] = ["tardiness"]
    others = "B,lid,1,2027-01-04 03:00;C,lid,1,2027-01-04 03:00;D,lid,1,2027-01-04 07:00"
    assert shop.plan(orders=f"{ORDERS};A,cup,1,2027-01-04 02:00;{others}").kpis["tardiness"] == 5
    assert shop.plan(orders=f"{ORDERS};A,cup,1,2027-01-09;{others}").kpis["tardiness"] == 1


@pytest.fixture
def workshop(tmp_path):
    source = Path(data.__file__).parent / "workshop"
    settings = yaml.safe_load((source / "plant.yaml").read_text())
    shop = Shop(shutil.copytree(source, tmp_path / "workshop"), settings | {"freeze": 480})
    shop.start = datetime.fromisoformat(str(settings.pop("as_of")))
    shop.first = shop.plan(shop.start, SEARCH)
    return shop


@pytest.mark.parametrize("hours_later", [0, 3])
def test_a_small_order_with_a_far_due_date_moves_little_of_the_workshop(workshop, hours_later):
    now = workshop.start + timedelta(hours=hours_later)
    plan = workshop.plan(now, SEARCH, new_orders=f"{ORDERS};NEW,004120,50,2027-06-30")
    assert plan.orders["NEW"]["status"] == "on_time"
    assert plan.kpis["moved_steps"] < 0.1 * len(workshop.first.runs)


def test_an_urgent_order_goes_to_the_front_of_the_workshop(workshop):
    plan = workshop.plan(
        workshop.start, SEARCH, new_orders=f"{ORDERS},weight;NEW,004120,900,2027-03-22 12:00,20"
    )
    assert plan.orders["NEW"]["from_stock"] < 900
    assert plan.orders["NEW"]["lateness"] < 24 * 60


def test_without_news_only_a_longer_search_may_reshuffle(workshop):
    workshop.settings["freeze"] = 0
    workshop.forget_runs()
    workshop.first = workshop.plan(workshop.start, SEARCH | {"iterations": 300})
    assert workshop.plan(workshop.start, SEARCH | {"iterations": 300, "seed": 1})["changes"] == []
    plan = workshop.plan(workshop.start, SEARCH | {"iterations": 10_000})
    assert plan["changes"]
    assert any(
        plan.kpis[name] < 0.98 * workshop.first.kpis[name] for name in ("tardiness", "changeover_time")
    )


def test_an_earlier_start_is_news(workshop):
    plan = workshop.plan(workshop.start - timedelta(days=7), SEARCH)
    assert plan.kpis["tardiness"] < workshop.first.kpis["tardiness"] / 2


def test_a_last_run_that_kept_no_note_of_its_search_is_still_followed(tmp_path):
    shop = Shop(tmp_path)
    first = shop.plan(
        products="product;shelf",
        machines="machine;saw",
        routings="product,step,machine,time_per_lot;shelf,cut,saw,5",
        orders=f"{ORDERS};A,shelf,1,2027-01-08",
    )
    shop.warehouse.execute("DELETE FROM memory_search")
    assert shop.plan(1).slot("L00001", "cut") == (*first.slot("L00001", "cut")[:3], "running")
