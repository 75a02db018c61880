"""From a plant folder to a validated plant."""

from pathlib import Path

from tasks.ingest import read_plant
from tasks.schema.options import Overrides
from tasks.schema.plant import Plant
from tasks.validate import validate


def load_plant(folder: Path, overrides: Overrides | None = None) -> Plant:
    """The folder alone, without what earlier runs read. Raises `PlantError` with every fault."""
    return validate(read_plant(folder, overrides))
