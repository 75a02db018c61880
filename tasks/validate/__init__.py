"""From a plant's typed files to a `Plant`. The suites in `expectations` decide which rows are good."""

from expectations.start import warm_up
from tasks.common.errors import PlantError
from tasks.schema.plant import Plant, PlantFiles
from tasks.validate.examine import examine

__all__ = ["validate", "warm_up"]


def validate(files: PlantFiles) -> Plant:
    """Raises `PlantError` with every fault, those of reading included."""
    plant, findings = examine(files)
    if findings.faults:
        raise PlantError(*findings.faults)
    return plant
