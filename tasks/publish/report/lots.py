"""Which orders each lot is made for."""

from collections import defaultdict
from graphlib import TopologicalSorter

import pyarrow.compute as pc

from tasks.common.arrow import columns
from tasks.schema.outputs import Tables

Served = dict[str, list[int]]
"""By lot, rows of the `orders` table, the one that is due first in front."""


def orders_by_lot(tables: Tables) -> Served:
    """A component's lot serves the orders of the lots that it feeds."""
    by_due = pc.sort_indices(tables["orders"]["due_at"])
    pegging = tables["pegging"].filter(pc.field("lot").is_valid())
    ranks = pc.index_in(pegging["order_key"], tables["orders"]["order_key"].take(by_due))
    served: dict[str, set[int]] = defaultdict(set)
    for lot, rank in zip(pegging["lot"].to_pylist(), ranks.to_pylist(), strict=True):
        served[lot].add(rank)
    parents: dict[str, set[str]] = defaultdict(set)
    for component, lot in columns(tables["feeds"].filter(pc.field("source") == "lot"), "from_lot", "lot"):
        parents[component].add(lot)
    for lot in TopologicalSorter(parents).static_order():
        served[lot].update(*(served[parent] for parent in parents.get(lot, ())))
    rows = by_due.to_pylist()
    return {lot: [rows[rank] for rank in sorted(its_ranks)] for lot, its_ranks in served.items()}
