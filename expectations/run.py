"""Run a suite on a table's rows."""

import hashlib
import json
import threading
from contextlib import suppress
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from expectations.rules import PLACE, Rule, Suite
from expectations.start import warm_up

_ONE_AT_A_TIME = threading.Lock()
"""Great Expectations keeps its context, and the batch, in globals."""

_verdicts: dict[str, list[int]] = {}
"""The places that break a rule, by a digest of the rule and the values. An expectation costs milliseconds
however few the rows, and `what-if` validates one plant again and again."""
_MOST_VERDICTS, _MOST_PLACES = 10_000, 1000


@dataclass(frozen=True)
class Failure:
    rule: Rule
    places: list[int]
    """Of the rows that break it, from 0 and in order."""


def failures(suite: Suite, rows: pa.Table) -> list[Failure]:
    """In the order of the suite."""
    asked: dict[str, tuple[Rule, dict[str, pa.ChunkedArray]]] = {}
    for rule in suite:
        if rows[rule.column].null_count < rows.num_rows or (rule.judges_blanks and rows.num_rows):
            seen = {name: _values(rows, name, rule) for name in rule.columns}
            asked[_digest(rule, pa.table(seen))] = rule, seen
    with _ONE_AT_A_TIME:
        found = {digest: _verdicts[digest] for digest in asked if digest in _verdicts}
        if new := {digest: asked[digest] for digest in asked if digest not in found}:
            warm_up()
            from expectations.judge import judge

            columns = {name: values for _, seen in new.values() for name, values in seen.items()}
            found.update(zip(new, judge([rule for rule, _ in new.values()], pa.table(columns)), strict=True))
            if len(_verdicts) > _MOST_VERDICTS:
                _verdicts.clear()
            _verdicts.update((digest, found[digest]) for digest in new if len(found[digest]) <= _MOST_PLACES)
    return [Failure(rule, found[digest]) for digest, (rule, _) in asked.items() if found[digest]]


def verdicts_so_far() -> str:
    """For another process to `adopt_verdicts`, and so do without Great Expectations on the same values."""
    with _ONE_AT_A_TIME:
        return json.dumps(_verdicts)


def adopt_verdicts(text: str) -> None:
    with _ONE_AT_A_TIME, suppress(ValueError):
        _verdicts.update(json.loads(text))


def _values(rows: pa.Table, name: str, rule: Rule) -> pa.ChunkedArray:
    values = rows[name.removeprefix(PLACE)]
    if name.startswith(PLACE):
        places = pc.index_in(values, pa.array(list(rule.names or ()), pa.string()))
        return pc.if_else(values.is_valid(), places.fill_null(-1), None)
    if pa.types.is_timestamp(values.type):
        return values.cast(pa.timestamp("us"))  # pandas warns when a comparison drops the zone
    return pc.list_value_length(values) if pa.types.is_list(values.type) else values


def _digest(rule: Rule, values: pa.Table) -> str:
    digest = hashlib.sha256(repr((rule.expectation, rule.arguments, rule.column, rule.reason)).encode())
    for batch in values.to_batches():
        digest.update(batch.serialize())
    return digest.hexdigest()
