"""Arrow tables, row by row."""

from typing import Any

import pyarrow as pa


def columns(table: pa.Table, *names: str) -> "zip[tuple[Any, ...]]":
    """The rows of some columns as tuples, with each timestamp as a `Moment`."""
    chosen = (table[name] for name in names)
    plain = (column.cast(pa.int64()) if pa.types.is_timestamp(column.type) else column for column in chosen)
    return zip(*(column.to_pylist() for column in plain), strict=True)
