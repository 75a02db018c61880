"""Snapshots that are too old, or too far apart."""

from tasks.errors import Fault
from tasks.plant import PlantFiles
from tasks.validate.findings import Findings

STALE_HOURS = 36
APART_HOURS = 1


def check_freshness(files: PlantFiles, findings: Findings) -> None:
    settings = files.settings
    snapshots = [*files.of("orders"), *files.of("inventory")]
    for file in snapshots:
        hours = ((settings.as_of or files.now) - file.time).total_seconds() / 3600
        if settings.max_age_hours is not None:
            if hours > settings.max_age_hours:
                message = (
                    f"the snapshot is {hours:.1f} hours old, and max_age_hours is {settings.max_age_hours:g}."
                )
                findings.faults.append(Fault(f"{message} Export it again.", file.name))
        elif hours > STALE_HOURS and settings.as_of is None:
            findings.warnings.append(f"{file.name} is {hours:.0f} hours old. Has the export stopped?")
    if len(snapshots) == 2:
        orders, stock = snapshots
        hours = abs((orders.time - stock.time).total_seconds()) / 3600
        if hours > APART_HOURS:
            findings.warnings.append(
                f"{orders.name} and {stock.name} were taken {hours:.1f} hours apart. "
                "Goods shipped between them are counted wrongly."
            )
