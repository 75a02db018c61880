import re
from pathlib import Path

import duckdb
import pytest

from tests.tasks.planning.shop import SEARCH, Shop, at

pytestmark = pytest.mark.slow

ORDERS = "order_id,product,quantity,due"
FEEDS = "feeds", "lot", "step", "component", "quantity", "source", "from_lot"


@pytest.fixture
def shop(tmp_path):
    """A tyre takes 2 compound when it is built, and a compound 0.5 rubber, which comes in 5 hours."""
    return Shop(
        tmp_path,
        products="product,lead_time;tyre,;compound,;rubber,5;label,20",
        machines="machine;mixer;drum;press",
        routings="product,step,machine,rate;compound,mix,mixer,10;tyre,build,drum,5;tyre,cure,press,5",
        bom="product,component,quantity,step;tyre,compound,2,;compound,rubber,0.5,",
        inventory="product,quantity;rubber,0",
        orders=f"{ORDERS};A,tyre,10,2027-01-08",
    )


def test_each_level_waits_for_the_one_below(shop):
    plan = shop.plan()
    assert plan.select("schedule", "product", "quantity", "step", "starts_local") == [
        ("compound", 20, "mix", 5),
        ("tyre", 10, "build", 7),
        ("tyre", 10, "cure", 9),
    ]
    assert plan.select(*FEEDS) == [
        ("L00002", "mix", "rubber", 10, "purchase", None),
        ("L00001", "build", "compound", 20, "lot", "L00002"),
    ]
    assert plan.select("purchases", "product", "quantity", "needed_local", "lot") == [
        ("rubber", 10, 5, "L00002")
    ]
    assert plan["feeds"][0]["purchase"] == plan["purchases"][0]["purchase"]


def test_stock_and_receipts_come_before_lots_and_purchases(shop):
    plan = shop.plan(
        inventory="product,quantity,available_at;compound,4,;rubber,3,;rubber,5,2027-01-04 09:00"
    )
    assert [row[2:5] for row in plan.select(*FEEDS)] == [
        ("rubber", 3, "stock"),
        ("rubber", 5, "receipt"),
        ("compound", 4, "stock"),
        ("compound", 16, "lot"),
    ]
    assert (plan["purchases"], plan.slot("L00002", "mix")[1]) == ([], 9)


def test_a_component_holds_up_only_the_step_that_uses_it_and_is_the_bottleneck(shop):
    plan = shop.plan(
        bom="product,component,quantity,step;tyre,label,1,cure", orders=f"{ORDERS};A,tyre,10,2027-01-04 12:00"
    )
    assert (plan.slot("L00001", "build")[1], plan.slot("L00001", "cure")[1]) == (0, 20)
    assert plan.select("orders", "status", "bottleneck") == [("late", "label")]


def test_one_lot_and_one_purchase_serve_several_parents_and_an_order(shop):
    plan = shop.plan(
        products="product,min_lot,allowance;tyre,,0.1;compound,100,;rubber,500,",
        orders=f"{ORDERS};A,tyre,10,2027-01-08;B,compound,30,2027-01-09;C,tyre,20,2027-01-10",
    )
    assert plan.lots == {"L00003": ("compound", 100), "L00001": ("tyre", 11), "L00002": ("tyre", 22)}
    assert [(row[0], row[3]) for row in plan.select(*FEEDS)] == [
        ("L00003", 50),
        ("L00001", 22),
        ("L00002", 44),
    ]
    assert ("B", "L00003", 30) in plan.pegging()
    assert plan.select("purchases", "quantity") == [(500,)]


def test_scarce_stock_goes_to_whoever_is_due_first_on_any_level(shop):
    orders = f"{ORDERS};A,tyre,10,2027-01-08;B,compound,20,2027-01-09"
    plan = shop.plan(inventory="product,quantity;compound,20", orders=orders)
    assert (plan.orders["B"]["from_stock"], plan.slot("L00001", "build")[1]) == (0, 0)


def test_a_component_counts_through_the_orders_that_it_serves(shop):
    orders = f"{ORDERS},weight;A,tyre,10,2027-01-04 06:00,9;B,compound,50,2027-01-04 05:00,1"
    plan = shop.plan(0, SEARCH, inventory="product,quantity;rubber,99", orders=orders)
    assert (plan.ready("A"), plan.ready("B")) == (6, 7)


def test_nothing_is_made_or_bought_for_an_order_whose_component_cannot_be_made(shop):
    plan = shop.plan(
        bom="product,component,quantity;tyre,compound,2;tyre,label,1;compound,rubber,0.5",
        downtime_="resource,start,end;mixer,2027-01-01,",
        inventory="product,quantity;compound,20",
        orders=f"{ORDERS};A,tyre,10,2027-01-08;B,tyre,10,2027-01-09",
    )
    assert plan.select("orders", "status", "bottleneck") == [("on_time", None), ("unplanned", "compound")]
    assert "mixer is down until further notice" in plan.orders["B"]["reason"]
    assert (list(plan.lots.values()), plan.select("purchases", "quantity")) == ([("tyre", 10)], [(10,)])


@pytest.mark.parametrize(
    "snapshots", [{}, {1: "rubber,0"}, {3: "rubber,0"}, {2: "compound,20", 3: "compound,0"}]
)
def test_nothing_is_bought_or_made_twice_as_the_plan_rolls_on(shop, snapshots):
    first = shop.plan(inventory="product,quantity;rubber,10")
    for hour in range(1, 6):
        if hour in snapshots:
            shop.write(hour, inventory=f"product,quantity;{snapshots[hour]}")
        plan = shop.plan(hour)
        assert (plan["purchases"], plan["changes"], plan.ready("A")) == ([], [], first.ready("A"))
        assert "Lots" not in plan.warnings


def test_a_step_that_started_after_the_inventory_still_takes_from_it(shop):
    shop.plan(inventory="product,quantity;rubber,10")
    plan = shop.plan(1, new_orders=f"{ORDERS};U,tyre,10,2027-01-04")
    assert plan.select("purchases", "quantity") == [(10,)]
    assert plan.select(*FEEDS)[0] == ("L00002", "mix", "rubber", 10, "stock", None)


def test_a_lot_that_is_used_up_but_not_yet_booked_is_not_offered_again(shop):
    shop.settings["booking_delay"] = 48
    shop.plan(inventory="product,quantity;rubber,10")
    shop.write(
        3,
        inventory="product,quantity;compound,-20",
        orders=f"{ORDERS};A,tyre,10,2027-01-08;B,compound,20,2027-01-09",
    )
    for hour in (3, 4):
        assert shop.plan(hour).pegging()[-1] == ("B", "L00003", 20)


def test_a_parent_does_not_start_on_a_component_that_was_scrapped(shop):
    shop.plan(inventory="product,quantity;rubber,10")
    plan = shop.plan(
        3,
        inventory="product,quantity;rubber,0",
        progress="lot,step,status,at;L00002,mix,scrapped,2027-01-04 01:00",
    )
    assert plan.slot("L00001", "build") == ("drum", 10, 12, "planned")


def test_a_frozen_step_keeps_its_components_from_a_more_urgent_order(shop):
    shop.settings["freeze"] = 8
    shop.plan(inventory="product,quantity;compound,20")
    plan = shop.plan(0, new_orders=f"{ORDERS};U,compound,20,2027-01-04")
    assert (plan.slot("L00001", "build"), plan.orders["U"]["from_stock"]) == (("drum", 0, 2, "frozen"), 0)


@pytest.mark.parametrize(("report", "lost"), [("scrapped,", 10), ("done,12", 4)])
def test_what_went_into_scrap_is_bought_again_before_the_inventory_shows_it(shop, report, lost):
    shop.plan(inventory="product,quantity;rubber,10")
    shop.write(1, progress=f"lot,step,status,quantity_done;L00002,mix,{report}")
    assert shop.plan(1).select("purchases", "quantity") == [(lost,)]
    assert shop.plan(2).select("purchases", "quantity") == [(lost,)]
    plan = shop.plan(3, inventory=f"product,quantity;rubber,{lost};compound,{20 - 2 * lost}")
    assert plan["purchases"] == []


def test_the_manual_traces_an_order_down_to_its_purchases(shop):
    plan = shop.plan()
    page = (Path(__file__).parents[3] / "docs" / "materials.md").read_text()
    query = re.sub(r"'out/latest/(\w+).parquet'", r"\1", page.split("```sql")[1].split("```")[0])
    with duckdb.connect() as connection:
        for name in ("pegging", "feeds", "purchases"):
            connection.register(name, plan.tables[name])
        assert connection.execute(query).fetchall() == [("A", "P00001", "rubber", 10, at(5))]
