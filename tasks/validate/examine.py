"""Validate every table, master first."""

from tasks.schema.plant import Plant, PlantFiles
from tasks.schema.warnings import Code, PlantWarning
from tasks.validate.findings import Findings
from tasks.validate.floor import validate_downtime, validate_pins, validate_progress
from tasks.validate.freshness import check_freshness
from tasks.validate.master import validate_master
from tasks.validate.new_orders import validate_orders
from tasks.validate.stock import validate_stock
from tasks.validate.tables import joined


def examine(files: PlantFiles) -> tuple[Plant, Findings]:
    """The plant is fit to plan only if there are no faults."""
    findings = Findings(files.settings, files.faults, files.warnings)
    master = validate_master(files, findings)
    breakdowns = validate_downtime(files, master.known, findings)
    orders = validate_orders(files, master, findings)
    inventory, overdrawn = validate_stock(files, master, findings)
    tables = master.tables | {
        "downtime": joined("downtime", [master.tables["downtime"], breakdowns]),
        "orders": orders,
        "inventory": inventory,
        "progress": validate_progress(files, master.known, findings),
        "pins": validate_pins(files, master.known, findings),
    }
    check_freshness(files, findings)
    findings.close()
    plant = Plant(
        folder=files.folder,
        settings=files.settings,
        now=files.now,
        overdrawn=overdrawn,
        rejects=findings.rejects,
        warnings=tuple(PlantWarning(Code.VALUE_DOUBTFUL, "", text) for text in findings.warnings),
        files=files.files,
        **tables,
    )
    return plant, findings
