"""Convert quantities to their product's unit."""

import pyarrow as pa
import pyarrow.compute as pc

from tasks.common.arrow import each_distinct, with_column
from tasks.common.parsing.vocabulary import meaning

NOTHING = 1e-9
"""A quantity this small is an error of rounding."""
_BETWEEN = "\0"


def _usual(unit: str) -> str:
    """A unit's usual name: PC, pcs and Each are one unit."""
    return meaning("unit", unit) or unit.casefold()


class Units:
    """A product without a unit is counted in pieces."""

    def __init__(self, products: pa.Table, units: pa.Table) -> None:
        self._own = dict(zip(products["product"].to_pylist(), products["unit"].to_pylist(), strict=True))
        self._factors = {
            (row["product"], _usual(row["unit"] or "")): row["factor"] for row in units.to_pylist()
        }

    def factor(self, product: str, unit: str) -> float | None:
        """How many of the product's own unit one of these is."""
        if product not in self._own or _usual(unit) == _usual(self._own[product] or "piece"):
            return 1.0
        return self._factors.get((product, _usual(unit)))

    def with_factors(self, rows: pa.Table) -> pa.Table:
        """The rows with `factor`, and with `unit_converts` for the suites."""
        pairs = pc.binary_join_element_wise(rows["product"], rows["unit"], _BETWEEN)
        factors = each_distinct(pairs, lambda pair: self.factor(*pair.split(_BETWEEN, 1)), pa.float64())
        factors = pc.if_else(pairs.is_null(), 1.0, factors)
        return with_column(rows, "factor", factors).append_column("unit_converts", factors.is_valid())
