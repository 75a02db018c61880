"""Which lot draws on which stock, lot or purchase, and what must be bought."""

import pyarrow as pa

from tasks.common.clock import Moment
from tasks.planning.lots import Lot, Purchase, Requirement, Stock
from tasks.planning.netting.netting import Netting
from tasks.results.tables.builder import Columns, Rows, attributes
from tasks.results.tables.schedule import runs_by_step


class Materials:
    def __init__(self, netting: Netting, schedule: pa.Table) -> None:
        self._needs = [need for lot in netting.lots for need in lot.needs]
        self._now = netting.master.clock.start
        self._times = runs_by_step(schedule, "starts_at", "ends_at") if self._needs else {}
        first_needs = {purchase: self._first_need(purchase) for purchase in netting.purchases}
        self._first_needs = dict(sorted(first_needs.items(), key=lambda item: item[1]))
        self._names = {purchase: f"P{number:05}" for number, purchase in enumerate(self._first_needs, 1)}

    def purchase_columns(self) -> Columns:
        return attributes(self._names, "product", "quantity", arrives_at="available_at") | {
            "purchase": list(self._names.values()),
            "needed_at": [needed for needed, _ in self._first_needs.values()],
            "lot": [lot for _, lot in self._first_needs.values()],
        }

    def feed_rows(self) -> Rows:
        for need in self._needs:
            needed, step = self._needed(need)
            for _, source, quantity, _ in need.pegs:
                kind, available = self._availability(source)
                yield {
                    "lot": need.lot.id,
                    "step": step,
                    "component": need.product,
                    "quantity": round(quantity, 9),
                    "source": kind,
                    "from_lot": source.id if isinstance(source, Lot) else None,
                    "purchase": self._names[source] if isinstance(source, Purchase) else None,
                    "available_at": available,
                    "needed_at": needed,
                }

    def _availability(self, source: Stock | Lot | Purchase) -> tuple[str, Moment]:
        """What kind of source it is, and from when it can be drawn on."""
        if isinstance(source, Lot):
            return "lot", max(self._times[source.id, name][1] for name in source.routing.last)
        if isinstance(source, Purchase):
            return "purchase", source.available_at
        return "receipt" if source.available_at > self._now else "stock", source.available_at

    def _needed(self, need: Requirement) -> tuple[Moment, str]:
        """When the first of the steps starts that wait for a component, and which one that is."""
        if need.taken:
            began = {name: record.began for name, record in need.lot.records.items() if name in need.steps}
            return min((time, name) for name, time in began.items() if time is not None)
        return min((self._times[need.lot.id, name][0], name) for name in need.steps)

    def _first_need(self, purchase: Purchase) -> tuple[Moment, str]:
        needs = (peg.demand for peg in purchase.pegs if isinstance(peg.demand, Requirement))
        return min((self._needed(need)[0], need.lot.id) for need in needs)
