"""Run a suite on a table's rows."""

import os
import threading
from dataclasses import dataclass
from functools import cache
from typing import Any

import great_expectations as gx
import pyarrow as pa
from great_expectations.data_context.types.base import ProgressBarsConfig

from expectations.rules import Rule, Suite

_ONE_AT_A_TIME = threading.Lock()
"""Great Expectations keeps its context, and the batch, in globals."""


@dataclass(frozen=True)
class Failure:
    rule: Rule
    places: list[int]
    """Of the rows that break it, from 0."""


@cache
def batch_definition() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("plant").add_dataframe_asset("table")
    return asset.add_batch_definition_whole_dataframe("rows")


def failures(suite: Suite, rows: pa.Table) -> list[Failure]:
    """In the order of the suite."""
    # Each expectation costs milliseconds, and most of a table's optional columns are blank throughout.
    rules = [rule for rule in suite if rule.judges_blanks or rows[rule.column].null_count < rows.num_rows]
    if not rules or not rows.num_rows:
        return []
    frame = rows.select(
        [field.name for field in rows.schema if not pa.types.is_nested(field.type)]
    ).to_pandas()
    for field in rows.schema:
        if pa.types.is_nested(field.type):  # Only whether a list is blank can be judged.
            frame[field.name] = frame.index.where(rows[field.name].is_valid().to_numpy())
    expectations = [rule.expectation(**rule.arguments, meta={"rule": n}) for n, rule in enumerate(rules)]
    with _ONE_AT_A_TIME:
        batch = batch_definition().get_batch({"dataframe": frame})
        outcome = batch.validate(
            gx.ExpectationSuite("rows", expectations=expectations), result_format="COMPLETE"
        )
    found = {}
    for result in outcome.results:
        if not result.success:
            if (
                "unexpected_index_list" not in result.result
            ):  # A rule that raised must not pass for one that held.
                raise RuntimeError(f"An expectation could not be run: {result.exception_info}")
            found[result.expectation_config.meta["rule"]] = result.result["unexpected_index_list"]
    return [Failure(rules[n], found[n]) for n in sorted(found)]
