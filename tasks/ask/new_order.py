"""An order that somebody asks about, netted together with the plant's own."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import pyarrow as pa

from tasks.common.arrow import columns
from tasks.common.clock import SECOND, Moment
from tasks.common.errors import Fault, PlantError
from tasks.planning.lots import OrderLine, Stock
from tasks.planning.netting.netting import Netting, net_orders
from tasks.schema.plant import Plant

KEY = ("", "")
"""The new order's id and line, which no real order has."""
FILE = "promise"

Receipts = dict[tuple[str, Moment], float]
"""Quantities, by product and arrival."""


@dataclass(frozen=True)
class NewOrder:
    present: Netting
    product: str
    quantity: float

    def netted_last(self) -> Iterator[Netting]:
        """It takes nothing from another order. Making may beat waiting for a receipt, so both are given."""
        present = self.present
        times = chain(columns(present.plant.orders, "due"), columns(present.plant.inventory, "available_at"))
        netting = self.netted(max([present.master.clock.start, *(time or 0 for (time,) in times)]) + SECOND)
        if why := _why_not(netting):
            raise PlantError(Fault(f"No date can be promised. {why}"))
        yield netting
        if _receipts_taken(netting) != (taken := _receipts_taken(present)):
            making = self._net_again(_with_receipts(netting, taken))
            if not _why_not(making):
                yield making

    def netted(self, due: Moment) -> Netting:
        plant = self.present.plant
        line = {"order_id": KEY[0], "line": KEY[1], "product": self.product, "quantity": self.quantity}
        line |= {"due": due, "weight": 1.0, "file": FILE, "row": 0}
        added = pa.Table.from_pylist([line], plant.orders.schema)
        return self._net_again(replace(plant, orders=pa.concat_tables([plant.orders, added])))

    def _net_again(self, plant: Plant) -> Netting:
        """On the same floor. What had to leave the current plan stays out."""
        return net_orders(
            replace(self.present.master, plant=plant), self.present.floor, self.present.excluded
        )


def new_line(netting: Netting) -> OrderLine:
    return next(line for line in netting.orders if line.key == KEY)


def _why_not(netting: Netting) -> str | None:
    for reject in netting.rejects:
        if reject.file == FILE:
            return f"This quantity {reject.reason}."
    obstacle = new_line(netting).obstacle
    return obstacle.reason if obstacle else None


def _receipts_taken(netting: Netting) -> Receipts:
    """Of the products that the plant could also make."""
    taken: Receipts = defaultdict(float)
    for demand in (*netting.orders, *(need for lot in netting.lots for need in lot.needs)):
        for _, source, quantity, _ in demand.pegs if netting.master.products[demand.product].routing else ():
            if isinstance(source, Stock) and source.available_at > netting.master.clock.start:
                taken[demand.product, source.available_at] += quantity
    return taken


def _with_receipts(netting: Netting, receipts: Receipts) -> Plant:
    """The plant with no other receipts of what it can make."""
    plant, master = netting.plant, netting.master
    rows, left = plant.inventory.to_pylist(), dict(receipts)
    for row, key in zip(rows, columns(plant.inventory, "product", "available_at"), strict=True):
        if (key[1] or 0) > master.clock.start and master.products[key[0]].routing:
            row["quantity"] = min(row["quantity"], left.get(key, 0))
            left[key] = left.get(key, 0) - row["quantity"]
    return replace(plant, inventory=pa.Table.from_pylist(rows, plant.inventory.schema))
