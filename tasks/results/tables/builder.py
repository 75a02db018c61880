"""Rows and columns into a table of a declared schema."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from tasks.common.clock import Clock
from tasks.schema.inputs import TIMESTAMP
from tasks.schema.outputs import LOCAL, PUBLISHED, SCHEMAS, local_twin


@dataclass(frozen=True)
class TableBuilder:
    """Makes one run's tables. It fills in `run_id`, `plant` and the local times; a time is a `Moment`."""

    run_id: str
    plant: str
    clock: Clock

    def from_rows(self, name: str, rows: Iterable[Sequence[Any]]) -> pa.Table:
        """Each row has the other columns, in the schema's order."""
        given = [f.name for f in SCHEMAS[name] if f.name not in ("run_id", "plant") and f.type != LOCAL]
        values = list(zip(*rows, strict=True)) or [()] * len(given)
        return self.from_columns(name, dict(zip(given, values, strict=True)))

    def from_columns(self, name: str, given: Mapping[str, Any]) -> pa.Table:
        schema = SCHEMAS[name]
        arrays = {column: pa.array(values, schema.field(column).type) for column, values in given.items()}
        for column, array in list(arrays.items()):
            if array.type == TIMESTAMP and name in PUBLISHED:
                wall_clock = self.clock.wall_clock(array.cast(pa.int64()).fill_null(0).to_numpy())
                arrays[local_twin(column)] = pa.array(wall_clock, LOCAL, mask=np.asarray(array.is_null()))
        count = len(next(iter(arrays.values())))
        arrays |= {"run_id": pa.repeat(self.run_id, count), "plant": pa.repeat(self.plant, count)}
        return pa.table([arrays[column] for column in schema.names], schema=schema)

    def order_key(self, order_id: str, line: str) -> str:
        """Escaping the line keeps `a/b`, line `c` apart from `a`, line `b/c`."""
        return f"{self.run_id}/{order_id}/{line.replace('%', '%25').replace('/', '%2F')}"
