"""Which machine is free for a step that the floor has reported without one."""

from collections import defaultdict
from collections.abc import Collection
from enum import IntEnum

from tasks.common.clock import SECOND, Moment
from tasks.planning.floor.memory import Memory
from tasks.planning.floor.replay import Reported
from tasks.planning.lots import Lot, Stage, StepKey
from tasks.planning.master.routings import Option, RoutingStep


class Claim(IntEnum):
    """How sure it is that another step has a machine."""

    NONE = 0
    PLANNED = 1
    GUESSED = 2
    REPORTED = 3


class MachineClaims:
    def __init__(self, memory: Memory, reported: Reported, unsettled: Collection[StepKey]) -> None:
        self._counted_from = reported.counted_from
        self._named = {(each.lot, each.step) for each in memory.reports if each.machine}
        self._claims: dict[str | None, list[tuple[Moment, Moment, Claim]]] = defaultdict(list)
        for lot in memory.lots.values():
            for name, record in lot.records.items():
                if record.stage is not Stage.DONE and (lot.id, name) not in unsettled:
                    self.add(lot, name)

    def add(self, lot: Lot, name: str) -> None:
        record = lot.records[name]
        by_report = Claim.REPORTED if (lot.id, name) in self._named else Claim.GUESSED
        if record.machine:
            self._claims[record.machine].append(
                (*self._span(lot, name), by_report if record.reported else Claim.PLANNED)
            )

    def freest(self, lot: Lot, step: RoutingStep) -> Option | None:
        """The step's own machine unless a report claims it, else the least claimed. None if all are."""
        (start, end), own = self._span(lot, step.name), lot.records[step.name].machine

        def claim(option: Option) -> Claim:
            found = (
                claim
                for begins, ends, claim in self._claims[option.machine]
                if start < ends
                and (begins < end if claim > Claim.PLANNED else begins <= start and option.machine != own)
            )
            return max(found, default=Claim.NONE)

        best = min(
            step.options,
            key=lambda option: (claim(option), option.machine != own, option.seconds(lot.quantity)),
        )
        return None if claim(best) is Claim.REPORTED else best

    def _span(self, lot: Lot, name: str) -> tuple[Moment, Moment]:
        """From when until when a step has its machine, if nothing holds it up."""
        record, since = lot.records[name], self._counted_from.get((lot.id, name))
        if since is None or (option := lot.routing.steps[name].option(record.machine)) is None:
            return record.start, record.end
        return record.start, since + round(option.seconds(lot.quantity) * record.share_left * SECOND)
