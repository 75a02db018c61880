"""Validate rows with Great Expectations."""

import os
import threading
from collections.abc import Iterable
from typing import Any

import great_expectations as gx
import pyarrow as pa
from great_expectations.data_context.types.base import ProgressBarsConfig
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

from expectations.suite import Suite

os.environ["GX_ANALYTICS_ENABLED"] = "false"
_context = gx.get_context(mode="ephemeral")
_context.variables.progress_bars = ProgressBarsConfig(globally=False)
_asset = _context.data_sources.add_pandas("plant").add_dataframe_asset("table")
_whole_table = _asset.add_batch_definition_whole_dataframe("rows")
_one_at_a_time = threading.Lock()  # The context holds the batch.


def unexpected_rows(suite: Suite, rows: pa.Table) -> list[list[int]]:
    """For each expectation, the positions of the rows that fail it."""
    with _one_at_a_time:
        batch = _whole_table.get_batch({"dataframe": rows.to_pandas()})
        # Listing the rows takes as long again, so it is asked only of what has failed.
        results = _validate(batch, suite, range(len(suite)), "BOOLEAN_ONLY")
        failed = [number for number, result in results.items() if not result.success]
        results = _validate(batch, suite, failed, "COMPLETE") if failed else {}
    for result in results.values():
        # An expectation that raises only says so in its result.
        if "unexpected_index_list" not in result.result:
            raise RuntimeError(f"An expectation could not be run: {result.exception_info}")
    return [
        sorted(results[n].result["unexpected_index_list"]) if n in results else [] for n in range(len(suite))
    ]


def _validate(batch: Any, suite: Suite, numbers: Iterable[int], result_format: str) -> dict[int, Any]:
    chosen = [
        ExpectationConfiguration(suite[n].type, dict(suite[n].kwargs), meta={"number": n}) for n in numbers
    ]
    outcome = batch.validate(gx.ExpectationSuite("rows", expectations=chosen), result_format=result_format)
    return {result.expectation_config.meta["number"]: result for result in outcome.results}
