"""Netting as the manual tells it, one unit at a time. Slow and plain, to hold the real one against."""

import random
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from tests.tasks.planning.shop import at

LEVELS = ["a", "b"], ["kit", "c"], ["d"], ["offcut", "x", "y"]
MADE, BOUGHT = ("a", "b", "c", "d"), ("offcut", "x", "y")
FOREVER = 10**6


@dataclass
class Product:
    stock: list = field(default_factory=list)
    """Each unit's expiry."""
    receipts: list = field(default_factory=list)
    """Each unit's arrival."""
    work_order: int = 0
    min_lot: int = 0
    lot_window: int | None = None
    safety_stock: int = 0
    bill: dict = field(default_factory=dict)


class RandomPlant:
    """Quantities are whole. Times are hours, and no two orders are due together."""

    def __init__(self, seed):
        chance = random.Random(seed)

        def maybe(low, high, otherwise=0):
            return chance.randint(low, high) if chance.random() < 0.4 else otherwise

        self.products = {}
        for level, names in enumerate(LEVELS):
            lower = [name for names in LEVELS[level + 1 :] for name in names if name != "offcut"]
            for name in names:
                stock = [maybe(100, 300, FOREVER)] * maybe(1, 9) + [FOREVER] * maybe(1, 20)
                product = self.products[name] = Product(sorted(stock), [chance.randint(1, 400)] * maybe(1, 9))
                product.bill = {
                    each: chance.randint(1, 2) for each in chance.sample(lower, min(2, len(lower)))
                }
                if name != "kit":
                    product.safety_stock, product.lot_window = maybe(1, 9), maybe(0, 99, None)
                # Lower down, the manual leaves open which of one order's needs starts a lot.
                product.min_lot = 0 if level else maybe(2, 12)
                product.work_order = maybe(1, 12) if name in MADE else 0
        self.products["a"].bill["offcut"], self.products["b"].bill["offcut"] = -1, 1
        dues = chance.sample(range(100, 300), 10)
        self.orders = [
            (f"o{n}", chance.choice(["a", "b", *MADE]), chance.randint(1, 6), due)
            for n, due in enumerate(dues[:6])
        ]
        self.work_order_dues = dict(zip(MADE, dues[6:], strict=True))
        self.forecast = chance.choice(MADE), chance.randint(1, 12), 150, 250

    def tables(self):
        def time(hours):
            return "" if hours == FOREVER else f"{at(hours):%Y-%m-%d %H:%M}"

        def table(header, rows):
            return ";".join(
                [header, *(",".join("" if cell is None else str(cell) for cell in row) for row in rows)]
            )

        products, (name, quantity, start, end) = self.products.items(), self.forecast
        return {
            "products": table(
                "product,min_lot,lot_window,safety_stock,supply",
                [
                    (n, p.min_lot, p.lot_window, p.safety_stock, "phantom" if n == "kit" else "")
                    for n, p in products
                ],
            ),
            "machines": "machine;one;two",
            "routings": table(
                "product,step,machine,time_per_unit",
                [(n, "make", ["one", "two"][i % 2], 0.05) for i, n in enumerate(MADE)],
            ),
            "bom": table(
                "product,component,quantity", [(n, *row) for n, p in products for row in p.bill.items()]
            ),
            "orders": table(
                "order_id,product,quantity,due", [(*row, time(due)) for *row, due in self.orders]
            ),
            "inventory": table(
                "product,quantity,expires_at",
                [(n, k, time(t)) for n, p in products for t, k in Counter(p.stock).items()],
            ),
            "receipts": table(
                "product,quantity,available_at",
                [(n, len(p.receipts), time(p.receipts[0])) for n, p in products if p.receipts],
            ),
            "work_orders": table(
                "work_order,product,quantity,due",
                [
                    (f"WO-{n}", n, p.work_order, time(self.work_order_dues[n]))
                    for n, p in products
                    if p.work_order
                ],
            ),
            "forecast": table("product,quantity,start,end", [(name, quantity, time(start), time(end))]),
        }


class Need(NamedTuple):
    """One unit. A customer's turn is its due time."""

    turn: int
    due: int


def net(plant):
    """By product, the sizes of the new lots or purchases, and how many units stock and receipts give."""
    needs, sizes, from_stock, offcuts = defaultdict(list), {}, {}, []
    for _, name, quantity, due in plant.orders:
        needs[name] += [Need(due, due)] * quantity
    name, quantity, start, end = plant.forecast
    needs[name] += [Need(FOREVER, start)] * (quantity - sum(start < need.due <= end for need in needs[name]))
    for place, (name, product) in enumerate(plant.products.items()):
        units = sorted(needs[name], key=lambda need: need.turn)
        short, from_stock[name] = _from_stock(product, units, FOREVER + 1 + place, name in BOUGHT)
        short = short[len(offcuts) :] if name == "offcut" else short
        taken, short = short[: product.work_order], short[product.work_order :]
        rest = [Need(*[plant.work_order_dues.get(name)] * 2)] * (product.work_order - len(taken))
        lots = [(1, [need]) for need in short] if name == "kit" else _lots(product, short)
        sizes[name] = [] if name == "kit" else sorted(size for size, _ in lots)
        for size, served in lots + [(product.work_order, taken + rest)] * bool(product.work_order):
            need = Need(*map(min, zip(*served, strict=True)))
            for component, quantity in product.bill.items():
                needs[component] += [need] * (quantity * size)
                offcuts += [component] * (-quantity * size)
    return sizes, from_stock


def _from_stock(product, needs, last_turn, is_bought):
    """The units that stay short, those of the safety stock last, and how many do not."""
    stock, receipts, short, leaves = list(product.stock), list(product.receipts), [], []
    for need in needs:
        if fresh := [expiry for expiry in stock if expiry >= need.due]:
            stock.remove(fresh[0])
            leaves.append(need.due)
        elif receipts and (is_bought or receipts[0] <= need.due):
            receipts.pop()
        else:
            short.append(need)
    last = max([0, *(need.due for need in needs)])
    lacking = max(product.safety_stock - sum(expiry >= last for expiry in stock), 0)
    above = len(product.stock) - product.safety_stock
    short += [Need(last_turn, sorted(leaves + stock)[above] if lacking and above >= 0 else 0)] * (
        lacking - len(receipts)
    )
    return short, len(needs) + lacking - len(short)


def _lots(product, short):
    """Each new lot's size, and the units that it serves."""
    lots, window = [], product.lot_window
    short = short if window is None else sorted(short, key=lambda need: need.due)
    while short:
        first = short[0]
        together = [
            need for need in short if (need == first if window is None else need.due <= first.due + window)
        ]
        size = max(len(together), product.min_lot)
        lots.append((size, short[:size]))
        short = short[size:]
    return lots
