"""The planner's pins, found by lot."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from tasks.common.arrow import columns
from tasks.common.clock import Moment
from tasks.planning.lots import Lot
from tasks.schema.plant import Plant


class Pin(NamedTuple):
    """A row of `pins`."""

    lot: str
    step: str
    machine: str | None
    starts_at: Moment | None
    file: str
    row: int


class Pins:
    """Letter case is forgiven in the names of lots and steps."""

    def __init__(self, plant: Plant) -> None:
        self._by_lot: dict[str, list[Pin]] = defaultdict(list)
        for pin in map(Pin._make, columns(plant.pins, *Pin._fields)):
            self._by_lot[pin.lot.casefold()].append(pin)

    def __iter__(self) -> Iterator[Pin]:
        return (pin for pins in self._by_lot.values() for pin in pins)

    def of(self, lot: Lot) -> dict[str, Pin]:
        """By step, which may be none of the lot's."""
        return {lot.routing.spelling(pin.step): pin for pin in self._by_lot.get(lot.id.casefold(), ())}
