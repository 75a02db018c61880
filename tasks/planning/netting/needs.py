"""What a lot needs of its components."""

from collections.abc import Iterator

from models.open_time import NEVER
from tasks.common.clock import Moment
from tasks.planning.floor.booking import has_taken
from tasks.planning.floor.floor import Floor
from tasks.planning.lots import FIXED, FREE, STARTED, Lot, Requirement
from tasks.planning.master import Master


class Needs:
    def __init__(self, master: Master, floor: Floor) -> None:
        self._products, self._inventory = master.products, floor.memory.inventory
        self._pins, self._frozen_until = floor.pins, floor.frozen_until

    def of(self, lot: Lot) -> Iterator[Requirement]:
        """They take the turn, the due time and the release of the orders that the lot serves."""
        if not (components := self._products[lot.product].components):
            return
        turn, due, release = lot.turn, lot.due or NEVER, lot.release
        rank = min((peg.demand.rank for peg in lot.pegs), default=(FREE, turn))
        for component in components:
            steps = component.steps(lot.routing)
            taken, fixed = has_taken(lot, steps, NEVER), self._fixed_start(lot, steps)
            in_inventory = self._inventory is not None and has_taken(lot, steps, self._inventory.counts_at)
            if in_inventory or (lot.obstacle and not taken):
                continue
            yield Requirement(
                key=(lot.id, component.product),
                product=component.product,
                quantity=component.quantity * lot.quantity,
                due=due if fixed is None else fixed,
                release=release if fixed is None else 0,
                turn=turn,
                rank=(STARTED, turn) if taken else rank if fixed is None else (FIXED, fixed),
                lot=lot,
                steps=steps,
                taken=taken,
            )

    def _fixed_start(self, lot: Lot, steps: tuple[str, ...]) -> Moment | None:
        """A frozen or pinned step has the first call on components, so that it can keep its start."""
        starts, pins = [], self._pins.of(lot)
        for name in (name for name in steps if name in lot.records):
            start = lot.records[name].start
            if name in pins:
                starts.append(pins[name].starts_at or start)
            elif start < self._frozen_until:
                starts.append(start)
        return min(starts, default=None)
