"""What to make and when: lot_window, max_early, safety_time, safety stock, forecasts, pieces and expiry."""

import pytest

from models.request import Solver
from tests.tasks.planning.mill import ORDERS, WORK_ORDERS, Mill

pytestmark = pytest.mark.slow

NOON = f"{ORDERS};o1,a,100,2027-01-15 12:00"
FORECAST = "product,quantity,start,end"
STARTS = "select t(starts_at) from schedule where activity = 'run'"
SIX_LINES = ORDERS + "".join(f";o{n},a,10,2027-01-{day:02}" for n, day in enumerate((5, 6, 7, 8, 14, 15), 1))


def test_near_orders_share_a_lot_and_a_purchase(tmp_path):
    mill = Mill(
        tmp_path,
        products="product,lot_window,lead_time;a,7200,;steel,20000,60",
        routings="product,step,machine,time_per_lot,time_per_unit;a,cut,saw,180,1",
        bom="product,component,quantity;a,steel,2",
        orders=SIX_LINES,
    ).plan()
    assert (mill("select quantity from schedule order by 1"), mill("select quantity from purchases")) == (
        [20, 40],
        120,
    )


def test_the_window_counts_from_the_first_shortfall_and_holds_as_time_passes(tmp_path):
    mill = Mill(tmp_path, {"lot_window": 1440}, orders=SIX_LINES, inventory="product,quantity;a,15").plan()
    assert mill("select quantity from schedule order by lot") == [15, 10, 20]
    assert mill.plan("04 06:20")("from changes") == []


def test_a_window_gives_way_where_its_lot_fits_in_no_shift(tmp_path):
    mill = Mill(
        tmp_path,
        {"lot_window": 99999},
        machines="machine,calendar;saw,short",
        calendars="calendar,days,start,end;short,daily,06:00,06:35",
        routings="product,step,machine,time_per_unit,pausable;a,cut,saw,1,no",
        orders=SIX_LINES,
    ).plan()
    assert mill("select sum(quantity), max(quantity) from schedule") == [60, 30]


@pytest.mark.parametrize("solver", [Solver.RULE, Solver.SEARCH, Solver.CBC])
def test_a_lot_is_not_weeks_early(tmp_path, solver):
    mill = Mill(tmp_path, {"max_early": 1440}, orders=NOON).plan(how={"solver": solver, "iterations": 200})
    assert mill(STARTS) == "14 10:20"


@pytest.mark.parametrize(
    ("settings", "products"),
    [({"max_early": 600}, "product;a;b;c"), ({}, "product,max_early;a,600;b,;c,")],
    ids=["for all", "for the parent"],
)
def test_its_components_follow(tmp_path, settings, products):
    mill = Mill(
        tmp_path, settings, products=products, bom="product,component,quantity;a,b,1", orders=NOON
    ).plan()
    assert mill(STARTS) == ["14 22:10", "15 00:20"]


def test_an_order_leaves_time_for_all_its_own_lots_and_changeovers(tmp_path):
    tables = {"products": "product,max_lot;a,40;b,;c,", "bom": "product,component,quantity;a,b,1;a,c,1"}
    mill = Mill(tmp_path, {"max_early": 0}, orders=NOON, **tables).plan(
        how={"solver": Solver.SEARCH, "iterations": 5000}
    )
    assert mill("select status from orders") == "on_time"
    assert mill(STARTS)[0] > "15 00:00"


@pytest.mark.parametrize(("pausable", "start"), [("yes", "14 13:20"), ("no", "14 12:20")])
def test_the_latest_start_follows_the_calendar(tmp_path, pausable, start):
    mill = Mill(
        tmp_path,
        {"max_early": 0},
        machines="machine,calendar;saw,days",
        calendars="calendar,days,start,end;days,Mon-Fri,11:00,14:00",
        routings=f"product,step,machine,time_per_unit,pausable;a,cut,saw,1,{pausable}",
        orders=NOON,
    ).plan()
    assert mill(STARTS) == start


def test_a_reason_says_when_max_early_held_a_late_lot_back(tmp_path):
    mill = Mill(tmp_path, {"max_early": 0}, orders=f"{NOON};o2,a,100,2027-01-15 12:00").plan()
    assert "max_early let it start only on 2027-01-15 10:20" in mill(
        "select reason from orders where status = 'late'"
    )


def test_safety_time_moves_the_aim_and_not_the_due_time(tmp_path):
    mill = Mill(tmp_path, {"max_early": 0, "safety_time": 120}, orders=NOON).plan()
    assert mill("select t(ready_at), t(due_at), status from orders") == ["15 10:00", "15 12:00", "on_time"]
    mill = Mill(tmp_path / "tight", {"safety_time": 120}, orders=f"{ORDERS};o1,a,100,2027-01-04 08:00").plan()
    assert (mill("select lateness, status from orders"), mill.published.kpis["tardiness"]) == (
        [0, "on_time"],
        100,
    )


def test_safety_stock_is_used_and_restored(tmp_path):
    mill = Mill(
        tmp_path, products="product,safety_stock;a,50;b,;c,", inventory="product,quantity;a,120"
    ).plan()
    assert mill("select kind, quantity, from_stock, t(due_at), weight from orders") == [
        ["order", 100, 100, "16 00:00", 1],
        ["safety_stock", 30, 0, "16 00:00", 0.1],
    ]
    assert mill("select quantity from schedule") == 30


def test_safety_stock_that_is_short_already_is_asked_for_now_and_is_no_late_order(tmp_path):
    mill = Mill(
        tmp_path, products="product,safety_stock;a,;b,50;c,", inventory="product,quantity;b,20"
    ).plan()
    assert mill("select quantity, t(due_at), status from orders where product = 'b'") == [
        30,
        "04 06:00",
        "late",
    ]
    assert (mill.published.kpis["on_time_share"], mill.published.kpis["late_orders"]) == (1, 0)


def test_safety_stock_is_replaced_when_it_expires(tmp_path):
    stock = "product,quantity,expires_at;a,50,2027-01-10"
    mill = Mill(tmp_path, products="product,safety_stock;a,50;b,;c,", inventory=stock).plan()
    assert mill("select quantity, from_stock, t(due_at) from orders where kind != 'order'") == [
        50,
        0,
        "11 00:00",
    ]


def test_a_component_has_safety_stock_too_and_receipts_and_work_orders_restore_it(tmp_path):
    mill = Mill(
        tmp_path,
        products="product,safety_stock,lead_time;a,30,;b,,;c,,;steel,50,60",
        bom="product,component,quantity;a,steel,1",
        inventory="product,quantity;steel,140",
        receipts="product,quantity,available_at;steel,25,2027-03-01",
        work_orders=f"{WORK_ORDERS};WO-1,a,130",
    ).plan()
    assert mill("select product, quantity, from_stock from orders where kind != 'order'") == [
        ["a", 30, 0],
        ["steel", 40, 25],
    ]
    assert mill("select action, quantity from actions") == ["buy", 15]


def test_orders_use_up_the_forecast_and_are_served_first(tmp_path):
    mill = Mill(
        tmp_path, forecast=f"{FORECAST};a,300,2027-01-11,2027-01-17", inventory="product,quantity;a,100"
    ).plan()
    assert mill("select kind, quantity, from_stock, t(due_at) from orders") == [
        ["order", 100, 100, "16 00:00"],
        ["forecast", 200, 0, "11 00:00"],
    ]
    assert mill.published.kpis["on_time_share"] == 1


def test_which_lines_use_up_which_span(tmp_path):
    lines = "part,a,50,2027-01-11,20,;shut,a,7,2027-01-17,,closed;"
    lines += "off,a,99,2027-01-12,,cancelled;before,a,1,2027-01-10,,"
    spans = "a,100,2027-01-11,2027-01-17;a,40,2027-01-01,2027-01-10;"
    spans += "a,500,2026-12-01,2026-12-31;b,5,2027-01-11,2027-01-17"
    mill = Mill(tmp_path, orders=f"{ORDERS},delivered,status;{lines}", forecast=f"{FORECAST};{spans}").plan()
    rest = "select quantity, t(due_at) from orders where kind = 'forecast' and product = 'a'"
    assert mill(rest) == [[39, "04 06:00"], [43, "11 00:00"]]
    mill.plan(new_orders=f"{ORDERS},status;rush,a,3,2027-01-12,;part,a,,,closed;before,a,0,,")
    assert mill(rest) == [[40, "04 06:00"], [40, "11 00:00"]]


def test_a_plant_may_have_a_forecast_alone(tmp_path):
    mill = Mill(
        tmp_path,
        {"lot_window": 20000},
        orders=None,
        forecast=f"{FORECAST};a,5,2027-01-11,2027-01-17;a,6,2027-01-18,2027-01-24",
    ).plan()
    assert (mill("select quantity from schedule"), mill.warnings) == (11, [])
    assert mill("select reason from actions") == "For the forecast of a from 2027-01-11."


def test_no_half_pieces(tmp_path):
    mill = Mill(
        tmp_path,
        products="product,unit,allowance,lead_time;a,pcs,0.05,;b,,,;c,,,;sheet,pcs,,60",
        bom="product,component,quantity;a,sheet,0.25",
        orders=f"{ORDERS};o1,a,10,2027-01-15",
    ).plan()
    assert (mill("select quantity from schedule"), mill("select quantity from purchases")) == (11, 3)


def test_lot_limits_are_whole_too(tmp_path):
    mill = Mill(tmp_path, products="product,unit,min_lot,max_lot;a,each,10.5,45.5;b,,,;c,,,").plan()
    assert mill("select quantity from schedule order by 1") == [11, 45, 45]


@pytest.mark.parametrize(
    ("stock", "served"),
    [
        ("a,100,2027-01-10", [30, 0]),
        ("a,60,;a,30,2027-01-08", [30, 60]),
        ("a,100,2027-01-03", [0, 0]),
        ("a,50,2027-01-20;a,-30,", [20, 0]),
    ],
    ids=["expires between", "first to expire first", "expired", "overdrawn"],
)
def test_stock_serves_only_what_is_due_before_it_expires(tmp_path, stock, served):
    orders = f"{ORDERS};o1,a,30,2027-01-08;o2,a,60,2027-01-15"
    mill = Mill(tmp_path, orders=orders, inventory=f"product,quantity,expires_at;{stock}").plan()
    assert mill("select from_stock from orders") == served


def test_a_reason_names_who_took_the_stock(tmp_path):
    orders = f"{ORDERS};first,a,100,2027-01-04 06:05;o2,a,100,2027-01-04 06:10"
    mill = Mill(tmp_path, orders=orders, inventory="product,quantity;a,100").plan()
    assert (
        mill("select reason from orders where order_id = 'o2'")
        == "The stock of a went to first line 1: its own work takes until 2027-01-04 07:40."
    )


def test_or_who_took_its_material(tmp_path):
    mill = Mill(
        tmp_path,
        products="product,lead_time;a,;b,;c,;steel,9999",
        bom="product,component,quantity;a,steel,1",
        orders=f"{ORDERS};first,a,100,2027-01-05;o2,a,100,2027-01-06",
        inventory="product,quantity;steel,100",
    ).plan()
    assert mill("select reason from orders where order_id = 'o2'").startswith(
        "The stock of steel went to first line 1: steel has to be bought"
    )


def test_columns_of_the_plants_own_stay_unread(tmp_path):
    mill = Mill(
        tmp_path,
        products="product,supply,safety_stock,lot_windows;a,Acme,high,1;b,,low,;c,,,",
        bom="product,component,quantity,unit,from;a,b,1,kg,store 2",
        inventory="product,quantity,expires_at;c,1,never",
    ).plan()
    assert mill("select quantity from schedule where activity = 'run'") == [100, 100]
    assert [code for code, _ in mill.warnings] == ["column_not_read"] * 6


@pytest.mark.parametrize("setting", ["lot_window", "max_early", "safety_time", "overdue_delay"])
def test_a_setting_of_no_end_gives_a_plan(tmp_path, setting):
    receipts = "product,quantity,available_at;b,5,2027-01-01"
    assert Mill(tmp_path, {setting: 1e14}, receipts=receipts).plan()("select status from orders") == "on_time"
