"""Which lot draws on which stock, lot or purchase, and what must be bought."""

from collections.abc import Iterator

from tasks.common.clock import Moment
from tasks.planning.lots import Lot, Peg, Purchase, Requirement
from tasks.results.tables.schedule import Schedule


class Materials:
    def __init__(self, schedule: Schedule) -> None:
        self._runs, self._netting = schedule.runs, schedule.instance.netting
        self._now = schedule.instance.clock.start
        needs = {purchase: self._first_need(purchase) for purchase in self._netting.purchases}
        self._first_needs = dict(sorted(needs.items(), key=lambda item: item[1]))
        self._names = {purchase: f"P{number:05}" for number, purchase in enumerate(self._first_needs, 1)}

    def purchase_rows(self) -> Iterator[tuple[object, ...]]:
        for purchase, (needed, lot) in self._first_needs.items():
            yield (
                self._names[purchase],
                purchase.product,
                purchase.quantity,
                needed,
                purchase.available_at,
                lot,
            )

    def feed_rows(self) -> Iterator[tuple[object, ...]]:
        for need in (need for lot in self._netting.lots for need in lot.needs):
            needed, step = self._needed(need)
            for peg in need.pegs:
                yield need.lot.id, step, need.product, round(peg.quantity, 9), *self._source(peg), needed

    def _source(self, peg: Peg) -> tuple[str, str | None, str | None, Moment]:
        source = peg.source
        if isinstance(source, Lot):
            return (
                "lot",
                source.id,
                None,
                max(self._runs[source.id, name].end for name in source.routing.last),
            )
        if isinstance(source, Purchase):
            return "purchase", None, self._names[source], source.available_at
        return "receipt" if source.available_at > self._now else "stock", None, None, source.available_at

    def _needed(self, need: Requirement) -> tuple[Moment, str]:
        """When the first of the steps starts that wait for a component, and which one that is."""
        if need.taken:
            records = ((need.lot.records.get(name), name) for name in need.steps)
            return min(
                (record.began, name) for record, name in records if record and record.began is not None
            )
        return min((self._runs[need.lot.id, name].start, name) for name in need.steps)

    def _first_need(self, purchase: Purchase) -> tuple[Moment, str]:
        needs = (peg.demand for peg in purchase.pegs if isinstance(peg.demand, Requirement))
        return min((self._needed(need)[0], need.lot.id) for need in needs)
