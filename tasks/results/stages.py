"""From a plan to its tables, and the check of both."""

import pyarrow as pa

import models.check
from tasks.common.garbage import collection_paused
from tasks.planning.stages import Solved
from tasks.results.audit import audit
from tasks.results.tables.catalogue import all_tables
from tasks.schema.outputs import Run, Tables

FAULTS_SHOWN = 10


class InvalidPlanError(Exception):
    """A plan breaks a rule. That is a fault of ours and not of the plant, and nothing is published."""


@collection_paused()
def tabulate(solved: Solved, run: Run) -> dict[str, pa.Table]:
    """Every table of `tasks.schema.outputs.SCHEMAS`."""
    return all_tables(solved.instance, solved.request, solved.result, run)


def check(solved: Solved, tables: Tables) -> None:
    """Hold the plan against the problem's rules, and the tables against the plant and the last plan."""
    faults = models.check.check(solved.instance.problem, solved.result.plan) or audit(solved.instance, tables)
    if faults:
        raise InvalidPlanError(f"The plan has {len(faults)} faults: " + "; ".join(faults[:FAULTS_SHOWN]))
