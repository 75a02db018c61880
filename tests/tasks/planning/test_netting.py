import pytest

from tasks.common.errors import PlantError
from tasks.planning import stages
from tasks.schema.outputs import SCHEMAS
from tests.tasks.planning.shop import Shop

ORDERS = "order_id,product,quantity,due"


def saw(folder, products="product;shelf", routings="shelf,cut,saw,0.01", **tables):
    routings = f"product,step,machine,time_per_unit;{routings}"
    return Shop(folder, products=products, machines="machine;saw", routings=routings, **tables)


@pytest.mark.parametrize(
    ("sizing", "quantity", "lots"),
    [
        (",,,", 70, [70]),
        (",,,0.1", 100, [110]),
        ("80,,,", 70, [80]),
        (",,25,0.1", 70, [100]),
        (",40,,", 100, [40, 40, 20]),
        ("30,40,,", 100, [40, 40, 30]),
        (",30,100,", 10, [30, 30, 30, 10]),
        (",0.1,,", 0.3, [0.1, 0.1, 0.1]),
    ],
)
def test_lot_sizes(tmp_path, sizing, quantity, lots):
    shop = saw(tmp_path, f"product,min_lot,max_lot,lot_multiple,allowance;shelf,{sizing}")
    plan = shop.plan(orders=f"{ORDERS};A,shelf,{quantity},2027-01-08")
    assert [size for _, (_, size) in sorted(plan.lots.items())] == lots


def test_orders_take_stock_then_spare_then_new_lots_by_due_weight_and_id(tmp_path):
    plan = saw(tmp_path, "product,min_lot;shelf,100").plan(
        inventory="product,quantity;shelf,10;shelf,20",
        orders=f"""{ORDERS},weight
            D,shelf,60,2027-01-09,1
            C,shelf,50,2027-01-08,1
            B,shelf,20,2027-01-08,1
            E,shelf,20,2027-01-08,2""",
    )
    assert plan.pegging() == [
        ("D", "L00001", 40),
        ("D", "L00002", 20),
        ("C", "L00001", 50),
        ("B", None, 10),
        ("B", "L00001", 10),
        ("E", None, 20),
    ]
    assert plan.select("orders", "from_stock", "status")[2:] == [(10, "on_time"), (20, "stock")]


def test_a_lot_waits_for_the_earliest_release_among_its_orders(tmp_path):
    plan = saw(tmp_path, "product,min_lot;shelf,100").plan(
        orders=f"{ORDERS},release;A,shelf,1,2027-01-08,2027-01-04 09:00;B,shelf,1,2027-01-09,2027-01-04 04:10"
    )
    assert plan.slot("L00001", "cut") == ("saw", 5, 6, "planned")


def test_an_order_that_ships_as_made_is_ready_with_its_own_units(tmp_path):
    shop = saw(tmp_path, "product,min_lot,allowance;shelf,120,0.2")
    plan = shop.plan(
        routings="product,step,machine,time_per_lot,rate,ships_as_made;shelf,cut,saw,1,12,yes",
        orders=f"{ORDERS};A,shelf,20,2027-01-08;B,shelf,30,2027-01-09",
    )
    assert (plan.ready("A"), plan.ready("B"), plan.kpis["makespan"]) == (3, 6, 11)


def test_a_receipt_serves_only_if_it_is_in_time_or_the_product_is_not_made(tmp_path):
    plan = saw(tmp_path, "product;shelf;hinge").plan(
        inventory="product,quantity,available_at;shelf,100,2027-01-06 00:00;hinge,5,2027-01-06 00:00",
        orders=f"{ORDERS};A,shelf,100,2027-01-04;B,shelf,100,2027-01-07;C,hinge,5,2027-01-04",
    )
    assert plan.pegging() == [("A", "L00001", 100), ("B", None, 100), ("C", None, 5)]
    assert plan.select("orders", "ready_local", "status") == [(1, "on_time"), (48, "on_time"), (48, "late")]
    assert plan.kpis["tardiness"] == 24
    assert plan.orders["C"]["bottleneck"] == "hinge"


@pytest.mark.parametrize("orders", [ORDERS, f"{ORDERS};A,shelf,5,2027-01-08"])
def test_nothing_to_make_gives_empty_tables_with_their_schemas(tmp_path, orders):
    shop = saw(tmp_path, inventory="product,quantity;shelf,5", orders=orders)
    for time in (0, 24):
        plan = shop.plan(time)
        assert {name: table.schema for name, table in plan.tables.items()} == SCHEMAS
        assert plan["schedule"] == plan["capacity"] == plan["load"] == plan["changes"] == []
        assert (plan.kpis["makespan"], plan.kpis["on_time_share"]) == (0, 1)


def test_a_lot_that_must_wait_where_there_is_no_place_names_the_buffer(tmp_path):
    plan = saw(tmp_path).plan(
        pools="pool,capacity;rack,0",
        routings="product,step,machine,time_per_lot,min_wait,buffer;shelf,dry,,1,,;shelf,cut,saw,1,2,rack",
        orders=f"{ORDERS};A,shelf,1,2027-01-08",
    )
    assert "the places in rack" in plan.orders["A"]["reason"]


@pytest.mark.parametrize(
    ("routing", "words", "bottleneck"),
    [
        ("", "no routing", None),
        ("door,cut,saw,1,3,,,", "needs 3 of crew, which has only 2", "crew"),
        ("door,cut,saw,9,,no,,", "fits in no shift of saw", "saw"),
        ("door,cut,old,1,,,,", "old is down until further notice (sold)", "old"),
        ("door,cut,saw,1,,,,;door,dry,kiln,1,,,,1", "max_wait", "kiln"),
        ("door,cut,saw,1,,,,;door,dry,,1,,,1.2,1.8", "between min_wait and max_wait", None),
    ],
)
def test_what_can_never_be_made_is_unplanned_and_the_rest_is_planned(tmp_path, routing, words, bottleneck):
    plan = Shop(tmp_path).plan(
        products="product;shelf;door",
        machines="machine,calendar;saw,days;old,;kiln,nights",
        pools="pool,capacity;crew,2",
        calendars="calendar,days,start,end;days,Mon-Fri,06:00,14:00;nights,Mon-Fri,20:00,23:00",
        downtime_="resource,start,end,reason;old,2027-01-01,,sold",
        routings=f"product,step,machine,time_per_lot,uses:crew,pausable,min_wait,max_wait;shelf,cut,saw,1,,,,;{routing}",
        inventory="product,quantity;door,1",
        orders=f"{ORDERS};A,door,3,2027-01-08;B,shelf,1,2027-01-08",
    )
    door = plan.orders["A"]
    assert (door["status"], door["from_stock"], door["ready_at"]) == ("unplanned", 1, None)
    assert words in door["reason"]
    assert door["bottleneck"] == bottleneck or "max_wait" in words
    assert list(plan.lots.values()) == [("shelf", 1)]
    assert (plan.kpis["late_orders"], plan.kpis["on_time_share"]) == (1, 0.5)


def test_a_changeover_that_fits_in_no_shift_leaves_its_orders_unplanned(tmp_path):
    plan = saw(tmp_path, "product;shelf;door", "shelf,cut,saw,1;door,cut,saw,1").plan(
        machines="machine,set_up_for;saw,shelf",
        pools="pool,capacity,calendar;setters,1,days",
        calendars="calendar,days,start,end;days,Mon-Fri,06:00,14:00",
        changeovers="machine,from,to,time,uses:setters;saw,*,door,9,1",
        orders=f"{ORDERS};A,door,1,2027-01-08;B,shelf,1,2027-01-08",
    )
    assert plan.select("orders", "status", "bottleneck") == [("unplanned", "setters"), ("on_time", None)]


def test_an_impossible_machine_is_passed_over_for_another(tmp_path):
    plan = Shop(tmp_path).plan(
        products="product;shelf",
        machines="machine,group;fast,saws;slow,saws",
        pools="pool,capacity;power,10",
        routings="product,step,machine,time_per_lot,uses:power;shelf,cut,fast,1,11;shelf,cut,saws,5,2",
        orders=f"{ORDERS};A,shelf,1,2027-01-08",
    )
    assert plan.slot("L00001", "cut") == ("slow", 0, 5, "planned")


@pytest.mark.parametrize(("max_lot", "words"), [("1", "900,000,000,000 steps"), ("", "20 years")])
def test_one_absurd_line_is_a_reject(tmp_path, max_lot, words):
    plan = saw(tmp_path, f"product,max_lot;shelf,{max_lot}").plan(
        orders=f"{ORDERS};A,shelf,1,2027-01-08;B,shelf,900000000000,2027-01-08"
    )
    [reject] = plan["rejects"]
    assert (reject["row"], reject["column"], list(plan.orders)) == (3, "quantity", ["A"])
    assert words in reject["reason"]


@pytest.mark.parametrize(
    ("products", "quantity", "words"),
    [("product,max_lot;shelf,1", 499_999, "500,000 steps"), ("product;shelf", 10**7, "20 years")],
)
def test_lines_that_break_a_limit_together_stop_the_run(tmp_path, products, quantity, words):
    first = min(quantity, 2) if "steps" in words else quantity
    orders = f"{ORDERS};A,shelf,{first},2027-01-08;B,shelf,{quantity},2027-01-08"
    with pytest.raises(PlantError, match=words):
        stages.build(stages.net(saw(tmp_path, products, orders=orders).load(), None))


def test_only_short_decimals_are_tidied_in_a_lot_size(tmp_path):
    shop = saw(tmp_path, "product,allowance;shelf,0.035")
    plan = shop.plan(orders=f"{ORDERS};A,shelf,6.5,2027-01-08;B,shelf,100,2027-01-09")
    assert [size for _, size in plan.lots.values()] == [6.5 * (1 + 0.035), 103.5]


def test_a_due_date_centuries_away_is_planned(tmp_path):
    plan = saw(tmp_path).plan(
        machines="machine,calendar;saw,days",
        calendars="calendar,days,start,end;days,Mon-Fri,06:00,14:00",
        orders=f"{ORDERS};A,shelf,100,2299-12-31",
    )
    assert plan.select("orders", "ready_local", "status") == [(7, "on_time")]
