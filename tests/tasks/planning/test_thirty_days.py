"""A month in the life of three plants, across the change of the clocks. Each plan has passed the checker."""

from collections import Counter, defaultdict
from itertools import pairwise

import pytest

from tests.tasks.planning.shop import SEARCH
from tests.tasks.planning.simulation import Factory

pytestmark = pytest.mark.slow

SLACK = 0.01


def no_resource_is_overbooked(plan):
    """The past included, which the checker does not see."""
    queues = defaultdict(list)
    for row in plan["schedule"]:
        queues[row["machine"]].append(row)
    for machine, rows in queues.items():
        assert machine is None or all(a["leaves_at"] <= b["starts_at"] for a, b in pairwise(rows))
    assert all(row["used"] <= row["capacity"] + 1e-9 for row in plan["capacity"])


def started_steps_stay(factory, before, after, broken):
    for (lot, step), old in before.runs.items():
        if old["starts_at"] >= factory.now or lot in factory.scrapped:
            continue
        if (new := after.runs.get((lot, step))) is None:
            assert factory.booked[lot] == pytest.approx(factory.good_units(old)), f"{lot} has vanished"
        elif (new["machine"], new["starts_at"]) != (old["machine"], old["starts_at"]):
            assert broken and old["machine"] == broken and f"{lot}/{step}" in after.warnings


def supply_meets_demand(factory, plan):
    """No demand is forgotten; and whatever is still to start or to buy is needed, but for lot sizing."""
    balance, open_to_change = Counter(factory.stock), set()
    for line in factory.lines.values():
        balance[line.product] -= line.quantity - line.delivered
    for product, quantity, _ in factory.receipts:
        balance[product] += quantity
    for row in plan["purchases"]:
        balance[row["product"]] += row["quantity"]
        open_to_change.add(row["product"])
    for lot, rows in factory.lots().items():
        balance[rows[0]["product"]] += factory.good_units(rows[0]) - factory.booked[lot]
        for component, quantity, _ in factory.needs(rows):
            balance[component] -= quantity
        if all(row["state"] == "planned" for row in rows) and lot not in plan.warnings:
            open_to_change.add(rows[0]["product"])
    for product, surplus in balance.items():
        sizing = sum(float(factory.products[product][name] or 0) for name in ("min_lot", "lot_multiple"))
        assert surplus > -SLACK, f"{-surplus} of {product} is forgotten"
        assert product not in open_to_change or surplus < sizing + SLACK, f"{product} comes twice"


@pytest.mark.parametrize(
    ("sample", "seed", "settings"),
    [("workshop", 1, {}), ("moulding", 1, {"booked_as_made": True}), ("tyre-factory", 1, {})],
)
def test_thirty_days(tmp_path, sample, seed, settings):
    factory = Factory(sample, tmp_path, seed, SEARCH | {"iterations": 100}, **settings)
    products_of_ids, gone = {}, set()

    def watch(before, after, broken):
        assert set(after.orders) == set(factory.lines)
        assert "unplanned" not in {row["status"] for row in after.orders.values()}
        no_resource_is_overbooked(after)
        supply_meets_demand(factory, after)
        for lot, (product, _) in after.lots.items():
            assert lot not in gone and products_of_ids.setdefault(lot, product) == product
        if before:
            started_steps_stay(factory, before, after, broken)
            gone.update(set(before.lots) - set(after.lots))

    factory.play(30, watch)
    assert all(factory.counts[event] for event in ("rushed", "cancelled", "scrapped", "broken"))
    assert factory.counts["shipped"] > factory.counts["orders"] / 2
    assert factory.counts["bought"] or not factory.bom
