"""Which orders each lot is made for."""

from collections import defaultdict
from graphlib import TopologicalSorter

from tasks.common.arrow import columns
from tasks.schema.outputs import Tables

Served = dict[str, list[int]]
"""By lot, rows of the `orders` table, the one that is due first in front."""


def orders_by_lot(tables: Tables) -> Served:
    """A component's lot serves the orders of the lots that it feeds."""
    row_of = {key: row for row, key in enumerate(tables["orders"]["order_key"].to_pylist())}
    served: dict[str, set[int]] = defaultdict(set)
    for lot, key in columns(tables["pegging"], "lot", "order_key"):
        if lot is not None:
            served[lot].add(row_of[key])
    parents: dict[str, set[str]] = defaultdict(set)
    for component, lot in columns(tables["feeds"], "from_lot", "lot"):
        if component is not None:
            parents[component].add(lot)
    for lot in TopologicalSorter(parents).static_order():
        served[lot].update(*(served[parent] for parent in parents.get(lot, ())))
    due = [moment for (moment,) in columns(tables["orders"], "due_at")]
    return {lot: sorted(rows, key=lambda row: (due[row], row)) for lot, rows in served.items()}
