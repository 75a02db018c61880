"""Lots as supply: each unit counts once, and ids last."""

import pytest

from tests.tasks.planning.shop import Shop

pytestmark = pytest.mark.slow

ORDERS = "order_id,product,quantity,due"
STOCK = "product,quantity;cup,"


def press(folder, orders="A,cup,100,2027-01-09", **settings):
    shop = Shop(folder, settings, products="product;cup", machines="machine;press", inventory=f"{STOCK}0")
    shop.write(routings="product,step,machine,rate,ships_as_made;cup,press,press,10,yes")
    shop.plan(orders=f"{ORDERS};{orders}")
    return shop


def test_a_finished_lot_is_supply_until_an_inventory_is_taken_after_it(tmp_path):
    shop = press(tmp_path)
    shop.write(9, inventory=f"{STOCK}0")
    plan = shop.plan(12)
    assert (plan.pegging(), plan.slot("L00001", "press")[3]) == ([("A", "L00001", 100)], "done")
    plan = shop.plan(24, inventory=f"{STOCK}100")
    assert (plan.pegging(), plan.lots, plan["changes"]) == ([("A", None, 100)], {}, [])


def test_without_any_inventory_finished_lots_are_a_warning(tmp_path):
    shop = Shop(tmp_path, products="product;cup", routings="product,step,time_per_lot;cup,press,2")
    shop.plan(orders=f"{ORDERS};A,cup,100,2027-01-09")
    assert shop.plan(12).warnings == ""
    assert "has an inventory: L00001" in shop.plan(24, orders=f"{ORDERS};B,cup,100,2027-01-09").warnings
    assert list(shop.plan(25, inventory="product,quantity").lots) == ["L00002"]


def test_a_lot_that_was_never_made_comes_back_after_the_booking_delay(tmp_path):
    shop = press(tmp_path, booking_delay=15)
    assert list(shop.plan(24, inventory=f"{STOCK}0").lots) == ["L00001"]
    assert list(shop.plan(25, inventory=f"{STOCK}0").lots) == ["L00002"]


def test_an_inventory_counts_as_no_later_than_the_plan_that_first_read_it(tmp_path):
    shop = press(tmp_path).write(100, inventory=f"{STOCK}0")
    shop.plan(5)
    assert list(shop.plan(200).lots) == ["L00001"]


@pytest.mark.parametrize(("as_made", "lots"), [(True, [100, 40]), (False, [100])])
def test_what_is_booked_as_made_counts_in_stock_and_not_in_the_lot(tmp_path, as_made, lots):
    shop = press(tmp_path, booked_as_made=as_made)
    shop.write(4, inventory=f"{STOCK}40", orders=f"{ORDERS};A,cup,140,2027-01-09")
    for hour in (4, 6, 11):
        assert [size for _, size in shop.plan(hour).lots.values()] == lots


def test_an_order_whose_units_have_been_made_keeps_its_ready_time(tmp_path):
    shop = press(tmp_path, "A,cup,20,2027-01-04 02:00;B,cup,50,2027-01-09")
    shop.forget_runs()
    shop.plan(products="product,min_lot;cup,100")
    for hour in (1, 5, 9, 12):
        plan = shop.plan(hour)
        assert (plan.ready("A"), plan.ready("B"), plan.kpis["tardiness"]) == (2, 7, 0)


def test_an_order_that_a_finished_lot_made_late_still_counts(tmp_path):
    plan = press(tmp_path, "A,cup,100,2027-01-04 07:00").plan(12)
    assert (plan.orders["A"]["status"], plan.kpis["tardiness"]) == ("late", 3)
    assert plan.orders["A"]["reason"]


def test_lots_keep_their_ids_and_an_id_that_has_gone_is_not_used_again(tmp_path):
    shop = press(tmp_path, "A,cup,10,2027-01-05;B,cup,20,2027-01-06;C,cup,30,2027-01-07;D,cup,40,2027-01-08")
    plan = shop.plan(0, orders=f"{ORDERS};N,cup,5,2027-01-04;B,cup,20,2027-01-06;C,cup,35,2027-01-07")
    assert plan.pegging() == [("N", "L00001", 5), ("B", "L00002", 20), ("C", "L00003", 35)]
    plan = shop.plan(0, new_orders=f"{ORDERS};D,cup,40,2027-01-08")
    assert plan.pegging()[-1] == ("D", "L00005", 40)


def test_a_lot_that_runs_out_of_turn_stays_with_its_order_until_there_is_news(tmp_path):
    shop = press(tmp_path, "A,cup,20,2027-01-08;B,cup,50,2027-01-09")
    first = shop.plan(0, pins="lot,step,starts_at;L00002,press,2027-01-04 00:00")
    plan = shop.plan(1, new_orders=f"{ORDERS};Z,cup,10,2027-02-01")
    assert plan.pegging() == [*first.pegging(), ("Z", "L00003", 10)]
    assert plan.pegging()[:2] == [("A", "L00001", 20), ("B", "L00002", 50)]
    plan = shop.plan(2, new_orders=f"{ORDERS};U,cup,30,2027-01-04")
    assert plan.pegging()[:2] == [("A", "L00002", 20), ("B", "L00001", 50)]
    assert plan.pegging()[-1] == ("U", "L00002", 30)
