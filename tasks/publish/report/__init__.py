"""What people read: `report.html` and `dispatch.xlsx`, made from the published tables alone."""

from pathlib import Path

from tasks.publish.atomic import whole_file
from tasks.publish.report import charts, figures
from tasks.publish.report.dispatch import workbook
from tasks.publish.report.lots import orders_by_lot
from tasks.publish.report.page import render
from tasks.schema.outputs import Tables


def write_reports(tables: Tables, trend: Tables, folder: Path) -> None:
    """`trend` holds the `runs` and `kpis` of the runs before this one, oldest first."""
    served = orders_by_lot(tables)
    page = render("report.html", **figures.of(tables), charts=charts.of(tables, trend, served))
    for name, content in (("report.html", page), ("dispatch.xlsx", workbook(tables, served))):
        with whole_file(folder / name) as draft:
            draft.write_bytes(content)
