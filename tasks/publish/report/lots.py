"""Which orders each lot is made for."""

from collections import defaultdict
from graphlib import TopologicalSorter

import pyarrow as pa
import pyarrow.compute as pc

from tasks.schema.outputs import Tables

Served = dict[str, list[int]]
"""By lot, rows of the `orders` table, the one that is due first in front."""


def orders_by_lot(tables: Tables) -> Served:
    """A component's lot serves the orders of the lots that it feeds, also through a subcontractor."""
    by_due = pc.sort_indices(tables["orders"]["due_at"])
    pegging, feeds = tables["pegging"], tables["feeds"]
    ranks = pc.index_in(pegging["order_key"], tables["orders"]["order_key"].take(by_due))
    served: dict[str, set[int]] = defaultdict(set)
    for source, rank in zip(_either(pegging, "lot", "purchase"), ranks.to_pylist(), strict=True):
        if source:
            served[source].add(rank)
    parents: dict[str, set[str]] = defaultdict(set)
    for source, parent in zip(
        _either(feeds, "from_lot", "purchase"), _either(feeds, "lot", "for_purchase"), strict=True
    ):
        if source:
            parents[source].add(parent)
    for lot in TopologicalSorter(parents).static_order():
        served[lot].update(*(served[parent] for parent in parents.get(lot, ())))
    rows = by_due.to_pylist()
    return {lot: [rows[rank] for rank in sorted(its_ranks)] for lot, its_ranks in served.items()}


def _either(table: pa.Table, lot: str, purchase: str) -> list[str]:
    """Each row's lot, or else its purchase, marked so that no work order has the same name."""
    return list(pc.coalesce(table[lot], pc.binary_join_element_wise("\0", table[purchase], "")).to_pylist())
