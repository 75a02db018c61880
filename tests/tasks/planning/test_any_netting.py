"""Random plants: each unit has one source and one use, and the sums are those of the plain reference."""

import random
from collections import Counter, defaultdict

import pytest

from tests.tasks.planning.reference import BOUGHT, RandomPlant, net
from tests.tasks.planning.shop import RULE, SEARCH, Shop, at

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", range(12))
def test_netting_agrees_with_the_reference(tmp_path, seed):
    plant = RandomPlant(seed)
    plan = Shop(tmp_path, {"time_step": 0.25}, **plant.tables()).plan()
    sizes, from_stock = net(plant)
    new = plan.select("actions", "action", "product", "quantity")
    taken = plan.select("orders", "product", "from_stock")
    taken += [
        (name, n)
        for name, n, source in plan.select("feeds", "component", "quantity", "source")
        if source in ("stock", "receipt")
    ]
    for name in plant.products:
        mine = sorted(
            quantity for action, each, quantity in new if each == name and action in ("make", "buy")
        )
        assert mine == sizes[name] if name in "ab" else sum(mine) == sum(sizes[name]), name
        assert sum(quantity for each, quantity in taken if each == name) == from_stock[name], name
    assert_units_balance(plant, plan)


def assert_units_balance(plant, plan):
    """Every unit needed has one source, which has it in time, and no source gives a unit twice."""
    has, gives, gets = Counter(), Counter(), defaultdict(Counter)
    for name, product in plant.products.items():
        has[name, None] = len(product.stock) + len(product.receipts)
    for purchase, name, quantity in plan.select("purchases", "purchase", "product", "quantity"):
        has[name, purchase] = quantity
    for row in plan["feeds"]:
        assert row["available_at"] <= row["needed_at"]
        gives[row["component"], row["from_lot"] or row["purchase"]] += row["quantity"]
        gets[row["lot"]][row["component"]] += row["quantity"]
    for row in plan["pegging"]:
        gives[row["product"], row["lot"] or row["purchase"]] += row["quantity"]
        gets[row["order_key"]][row["product"]] += row["quantity"]
    for row in plan["orders"]:
        assert gets[row["order_key"]] == {row["product"]: row["quantity"]}
    for lot, (name, size) in plan.lots.items():
        has[name, lot] = size
        wants = Counter(
            {component: size * quantity for component, quantity in plant.products[name].bill.items()}
        )
        has["offcut", lot] = max(-wants["offcut"], 0)
        kits, wants["kit"] = wants["kit"] - gets[lot]["kit"], gets[lot]["kit"]
        wants.update(
            {component: kits * quantity for component, quantity in plant.products["kit"].bill.items()}
        )
        assert +gets[lot] == +wants
    assert not gives - has


@pytest.mark.parametrize("seed", range(4))
def test_with_every_rule_mixed_the_units_balance_and_time_moves_nothing(tmp_path, seed):
    plant, chance = RandomPlant(seed), random.Random(seed)
    for name in BOUGHT:  # A suggested purchase would slide.
        plant.products[name].stock = [10**6] * 5000
    tables = plant.tables()
    tied = chance.choice(["c", "d"])
    tables["bom"] = ";".join(
        row + ("," + "3" * (f",{tied}," in row) if n else ",max_wait")
        for n, row in enumerate(tables["bom"].split(";"))
    )
    order = chance.choice(plant.orders)
    tables["work_orders"] = (
        tables["work_orders"].replace(",due", ",due,order_id") + f";WO-own,{order[1]},4,{at(200)},{order[0]}"
    )
    settings = {
        "time_step": 0.25,
        "max_early": chance.choice([0, 99, 200]),
        "safety_time": chance.choice([0, 5]),
        "freeze": chance.choice([0, 8]),
    }
    shop = Shop(tmp_path, settings, **tables)
    how = chance.choice([RULE, SEARCH | {"iterations": 100}])
    first = shop.plan(0, how)
    if all(row["ready_at"] for row in first["orders"]):
        assert_units_balance(plant, first)
    for hour in (0.5, 3, 60):
        assert shop.plan(hour, how)["changes"] == []
