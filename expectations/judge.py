"""Ask Great Expectations. Import this through `start.warm_up`."""

import os
from functools import cache
from typing import Any

import great_expectations as gx
import pyarrow as pa
from great_expectations.data_context.types.base import ProgressBarsConfig

from expectations.rules import Rule


def judge(rules: list[Rule], columns: pa.Table) -> list[list[int]]:
    """For each rule, the places of the rows that break it."""
    expectations = [
        getattr(gx.expectations, rule.expectation)(**rule.arguments, meta={"rule": n})
        for n, rule in enumerate(rules)
    ]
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
