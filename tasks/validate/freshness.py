"""Snapshots that are too old, or too far apart."""

from datetime import timedelta

from tasks.common.errors import Fault
from tasks.schema.plant import PlantFiles, SourceFile
from tasks.validate.findings import Findings

STALE_HOURS = 36
APART_HOURS = 1
_HOUR = timedelta(hours=1)


def check_freshness(files: PlantFiles, findings: Findings) -> None:
    settings = files.settings
    snapshots = [*files.of("orders"), *files.of("inventory")]
    for file in snapshots:
        hours = _age(file, files) / _HOUR
        if settings.max_age_hours is not None and hours > settings.max_age_hours:
            message = (
                f"the snapshot is {hours:.1f} hours old, and max_age_hours is {settings.max_age_hours:g}."
            )
            findings.faults.append(Fault(f"{message} Export it again.", file.name))
        elif hours > STALE_HOURS and settings.as_of is None:
            findings.warnings.append(f"{file.name} is {hours:.0f} hours old. Has the export stopped?")
    if len(snapshots) == 2:
        orders, stock = snapshots
        hours = abs(orders.time - stock.time) / _HOUR
        if hours > APART_HOURS:
            findings.warnings.append(
                f"{orders.name} and {stock.name} were taken {hours:.1f} hours apart. "
                "Goods shipped between them are counted wrongly."
            )


def _age(file: SourceFile, files: PlantFiles) -> timedelta:
    """At the plan's start. But today's export is not old because the plan starts next month."""
    start = files.settings.as_of or files.now
    return (min(start, files.now) if file.time < files.now + _HOUR else start) - file.time
