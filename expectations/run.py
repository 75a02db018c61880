"""Run a suite on a table's rows."""

import hashlib
import os
import threading
from dataclasses import dataclass
from functools import cache
from typing import Any

import great_expectations as gx
import pyarrow as pa
import pyarrow.compute as pc
from great_expectations.data_context.types.base import ProgressBarsConfig

from expectations.rules import PLACE, Rule, Suite

_ONE_AT_A_TIME = threading.Lock()
"""Great Expectations keeps its context, and the batch, in globals."""

_held: set[bytes] = set()
"""Digests of a rule with values that passed it. An expectation costs milliseconds however few the
rows, and `what-if` validates one plant again and again."""
_MOST_HELD = 10_000


@dataclass(frozen=True)
class Failure:
    rule: Rule
    places: list[int]
    """Of the rows that break it, from 0 and in order."""


def failures(suite: Suite, rows: pa.Table) -> list[Failure]:
    """In the order of the suite."""
    asked: dict[bytes, Rule] = {}
    columns: dict[str, pa.ChunkedArray] = {}
    for rule in suite:
        if rows[rule.column].null_count < rows.num_rows or (rule.judges_blanks and rows.num_rows):
            seen = {name: _values(rows, name, rule) for name in rule.columns}
            if (digest := _digest(rule, pa.table(seen))) not in _held:
                asked[digest] = rule
                columns |= seen
    if not asked:
        return []
    with _ONE_AT_A_TIME:
        verdicts = _validate(list(asked.values()), pa.table(columns))
        if len(_held) > _MOST_HELD:
            _held.clear()
        _held.update(digest for digest, places in zip(asked, verdicts, strict=True) if not places)
    return [Failure(rule, places) for rule, places in zip(asked.values(), verdicts, strict=True) if places]


def _values(rows: pa.Table, name: str, rule: Rule) -> pa.ChunkedArray:
    values = rows[name.removeprefix(PLACE)]
    if name.startswith(PLACE):
        places = pc.index_in(values, pa.array(list(rule.names or ()), pa.string()))
        return pc.if_else(values.is_valid(), places.fill_null(-1), None)
    if pa.types.is_timestamp(values.type):
        return values.cast(pa.timestamp("us"))  # pandas warns when a comparison drops the zone
    return pc.list_value_length(values) if pa.types.is_list(values.type) else values


def _digest(rule: Rule, values: pa.Table) -> bytes:
    digest = hashlib.sha256(repr((rule.expectation, rule.arguments)).encode())
    for batch in values.to_batches():
        digest.update(batch.serialize())
    return digest.digest()


def _validate(rules: list[Rule], columns: pa.Table) -> list[list[int]]:
    """For each rule, the places of the rows that break it."""
    expectations = [rule.expectation(**rule.arguments, meta={"rule": n}) for n, rule in enumerate(rules)]
    batch = _batch_definition().get_batch({"dataframe": columns.to_pandas()})
    outcome = batch.validate(gx.ExpectationSuite("rows", expectations=expectations), result_format="COMPLETE")
    verdicts = {}
    for result in outcome.results:
        # An expectation that raises only says so in its result, and must not pass for one that held.
        if not (result.success or "unexpected_index_list" in result.result):
            raise RuntimeError(f"An expectation could not be run: {result.exception_info}")
        verdicts[result.expectation_config.meta["rule"]] = result.result.get("unexpected_index_list", [])
    return [sorted(verdicts[n]) for n in range(len(rules))]


@cache
def _batch_definition() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("plant").add_dataframe_asset("table")
    return asset.add_batch_definition_whole_dataframe("rows")
