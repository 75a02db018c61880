"""Bills of materials as they really are."""

import pytest

from models.request import Solver
from tasks.common.errors import PlantError
from tests.tasks.planning.mill import ORDERS, WORK_ORDERS, Mill

pytestmark = pytest.mark.slow

BOM = "product,component,quantity"
BOUGHT = "select product, sum(quantity) from purchases group by 1 order by 1"


def products(*bought, **terms):
    """The mill's own, and some that take an hour to buy. `terms` are further columns, each by product."""
    rows = [
        [name, 60 if name in bought else "", *(each.get(name, "") for each in terms.values())]
        for name in ("a", "b", "c", *bought)
    ]
    return ";".join(",".join(map(str, row)) for row in [["product", "lead_time", *terms], *rows])


@pytest.mark.parametrize(
    ("own", "row", "total"),
    [
        ("kg", "500,g,10,10%", 5.5),
        ("m", "25,cm,,", 25),
        ("l", "5,ml,,0.2", 0.6),
        ("kg", "1,sack,50,", 50),
        ("sack", "500,g,,", 2),
    ],
)
def test_a_recipe_per_some_quantity_in_other_units_with_scrap(tmp_path, own, row, total):
    units = "product,unit,factor;" + ("resin,kg,0.04" if own == "sack" else "resin,sack,25")
    tables = {
        "products": products("resin", unit={"resin": own}),
        "bom": f"{BOM},unit,per,scrap;a,resin,{row}",
    }
    assert Mill(tmp_path, units=units, **tables).plan()(BOUGHT) == ["resin", total]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,resin,1,l,", "row 3, column unit: 'l' is not the product's unit"),
        ("a,resin,0,,", "row 3, column quantity"),
        ("a,resin,1,,0", "row 3, column per"),
        ("b,a,1,,", "is made from itself: .* Remove"),
        ("b,a,-1,,", "is made from itself"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, message):
    tables = {"products": products("resin", unit={"resin": "kg"}), "bom": f"{BOM},unit,per;a,b,1,,;{row}"}
    with pytest.raises(PlantError, match=message):
        Mill(tmp_path, **tables).plan()


@pytest.mark.parametrize(
    ("due", "bought"), [("2027-01-15", ["new", 300]), ("2027-01-10", [["new", 200], ["old", 100]])]
)
def test_rows_hold_between_their_dates_and_add_up(tmp_path, due, bought):
    bom = f"{BOM},from,until;a,old,1,,2027-01-10;a,new,1,2027-01-11,;a,new,2,,"
    mill = Mill(tmp_path, products=products("old", "new"), bom=bom, orders=f"{ORDERS};o1,a,100,{due}").plan()
    assert mill(BOUGHT) == bought


def test_a_phantom_is_never_made_or_bought(tmp_path):
    tables = {
        "products": products("kit", "screw", supply={"kit": "phantom"}),
        "bom": f"{BOM};a,kit,1;kit,screw,4",
    }
    assert Mill(tmp_path, inventory="product,quantity;kit,30", **tables).plan()(BOUGHT) == ["screw", 280]


def test_phantoms_nest_and_their_components_go_into_the_parents_step(tmp_path):
    mill = Mill(
        tmp_path,
        products=products("screw", supply={"b": "phantom", "c": "phantom"}),
        routings="product,step,machine,time_per_unit;a,cut,saw,1;a,fit,saw,1;b,cut,saw,1",
        bom=f"{BOM},step;a,b,2,fit;b,c,3,;c,screw,1,;a,screw,1,fit",
        orders=f"{ORDERS};o1,a,10,2027-01-15;o2,b,1,2027-01-16",
    ).plan()
    assert mill("select step, component, sum(quantity) from feeds group by all") == ["fit", "screw", 70]
    assert (
        mill("select reason from orders where order_id = 'o2'") == "b is a phantom, and has too little stock."
    )


def test_a_by_product_serves_an_order_and_nothing_is_made_for_its_sake(tmp_path):
    orders = f"{ORDERS};o1,a,100,2027-01-15;o2,offcut,40,2027-01-16;o3,offcut,40,2027-01-17"
    mill = Mill(tmp_path, products="product;a;b;c;offcut", bom=f"{BOM};a,offcut,-0.5", orders=orders).plan()
    assert mill("select t(ready_at), status from orders where product = 'offcut'") == [
        ["04 07:40", "on_time"],
        [None, "unplanned"],
    ]
    assert (mill("select quantity from schedule"), mill("from purchases")) == (100, [])
    assert mill.plan("04 07:00")("from changes") == []


def test_a_by_product_feeds_later_lots_and_never_those_that_it_comes_from(tmp_path):
    mill = Mill(
        tmp_path,
        products=products("regrind"),
        bom=f"{BOM};a,b,1;b,regrind,0.1;a,regrind,-0.1",
        orders=f"{ORDERS};o1,a,100,2027-01-14;o2,a,100,2027-01-15",
    ).plan()
    assert mill("select source from feeds where component = 'regrind' order by 1") == ["lot", "purchase"]


@pytest.mark.parametrize(("stock", "size"), [(10, 100), (55, 50), (200, [])])
def test_a_starter_comes_from_stock(tmp_path, stock, size):
    mill = Mill(tmp_path, bom=f"{BOM};a,a,0.1", inventory=f"product,quantity;a,{stock}").plan()
    assert mill("select quantity from schedule") == size
    assert mill("select count(*) from feeds where source != 'stock'") == 0
    assert mill.plan("04 06:10")("from changes") == []


def test_without_that_stock_it_is_an_error_unless_a_lot_under_way_will_bring_it(tmp_path):
    with pytest.raises(PlantError, match=r"bom.csv, row 2.*'a' is made from itself"):
        Mill(tmp_path / "none", bom=f"{BOM};a,a,0.1", inventory="product,quantity;a,9").plan()
    mill = Mill(tmp_path, bom=f"{BOM};a,a,0.1", inventory="product,quantity;a,10").plan()
    mill.plan(
        "04 06:30", inventory="product,quantity", orders=f"{ORDERS};o1,a,100,2027-01-15;o2,a,5,2027-01-16"
    )
    assert mill("select status from orders") == ["on_time", "unplanned"]


def bakery(folder, settings=None, **tables):
    own = {
        "machines": "machine;saw;oven",
        "routings": "product,step,machine,time_per_unit;a,bake,oven,1;b,cut,saw,1",
        "downtime": "resource,start,end;oven,2027-01-04 00:00,2027-01-04 12:00",
        "bom": f"{BOM},max_wait;a,b,1,10",
    }
    return Mill(folder, settings, **own | tables)


WAITS = "select epoch(needed_at - available_at) / 60 from feeds"


@pytest.mark.parametrize("solver", [Solver.RULE, Solver.SEARCH, Solver.CBC])
def test_a_component_that_does_not_keep_is_made_for_each_lot_just_in_time(tmp_path, solver):
    orders = f"{ORDERS};o1,a,100,2027-01-15;o2,a,50,2027-01-15"
    mill = bakery(tmp_path, products="product,min_lot,lot_window;a,,;b,160,9999", orders=orders)
    mill.plan(how={"solver": solver, "iterations": 200})
    assert mill("select count(distinct from_lot) from feeds") == 2
    assert max(mill(WAITS)) <= 10
    for time in ("04 10:00", "04 11:58", "04 12:30"):
        assert mill.plan(time)("from changes") == []


def test_a_work_order_for_it_keeps_the_wait_too(tmp_path):
    mill = bakery(tmp_path, work_orders=f"{WORK_ORDERS};WO-1,b,100").plan()
    assert (mill("select from_lot from feeds"), mill(WAITS) <= 10) == ("WO-1", True)


def test_one_that_is_made_and_can_no_longer_be_used_in_time_is_a_warning(tmp_path):
    mill = bakery(tmp_path).plan()
    mill.plan("04 12:00", downtime_="resource,start,end;oven,2027-01-04 11:00,2027-01-04 15:00")
    assert ("max_wait_missed", "L00001/bake") in mill.warnings


@pytest.mark.parametrize(("settings", "release"), [({}, "2027-01-20"), ({"max_early": 600}, "")])
def test_an_order_with_a_way_of_its_own_does_not_wait_for_a_far_by_product(tmp_path, settings, release):
    orders = f"{ORDERS},release;o1,a,100,2027-01-25,{release};o2,b,40,2027-01-05,"
    mill = Mill(tmp_path, settings, bom=f"{BOM};a,b,-1", orders=orders).plan()
    assert mill("select product, day(starts_at) >= 20 from schedule where activity = 'run'") == [
        ["b", False],
        ["a", True],
    ]


def test_a_forecast_without_its_starter_stops_no_run(tmp_path):
    tables = {
        "inventory": "product,quantity;a,10",
        "forecast": "product,quantity,start,end;a,10,2027-02-11,2027-02-17",
    }
    assert Mill(tmp_path, bom=f"{BOM};a,a,0.1", **tables).plan()("select status from orders") == [
        "on_time",
        "unplanned",
    ]


def test_a_starter_that_has_expired_starts_nothing(tmp_path):
    with pytest.raises(PlantError, match="is made from itself"):
        Mill(tmp_path, bom=f"{BOM};a,a,0.1", inventory="product,quantity,expires_at;a,50,2027-01-02").plan()
