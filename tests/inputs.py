"""Small plants and files for the tests of reading and validating."""

import io
import os
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
import xlsxwriter

from tasks import pipeline
from tasks.common.errors import PlantError
from tasks.ingest.table.reader import read_table, sheets_of
from tasks.schema.inputs import TABLES, Arrival
from tasks.schema.options import Overrides
from tasks.schema.settings import Settings
from tasks.schema.warnings import as_lines

NOW = datetime(2027, 1, 4, 5, tzinfo=UTC)
ORDERS = "order_id,product,quantity,due\n"
PLANT = {
    "plant.yaml": "name: Shop\nmodel: job_shop\ntimezone: Europe/Berlin\n",
    "master/products.csv": "product\nshelf\ndoor\n004100\n",
    "master/machines.csv": "machine,group\nsaw-1,saws\nsaw-2,saws\n",
    "master/pools.csv": "pool,capacity\nsaw-crew,1\n",
    "master/routings.csv": "product,step,machine,time_per_unit\nshelf,cut,saws,10\ndoor,cut,saw-1,20\n",
    "inbox/orders.csv": ORDERS + "A,shelf,10,2027-01-05\nB,door,20,2027-01-06\n",
}


def local(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("Europe/Berlin")).astimezone(UTC)


def write(folder, files, at=NOW):
    """None leaves a file out."""
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            os.utime(path, (at.timestamp(),) * 2)
    return folder


def make(folder, files=None, settings=""):
    return write(folder, PLANT | {"plant.yaml": PLANT["plant.yaml"] + settings} | (files or {}))


def load(folder, files=None, settings="", **overrides):
    return pipeline.load(make(folder, files, settings), Overrides(now=NOW, **overrides)).plant


def faults(folder, files=None, settings="", **overrides):
    with pytest.raises(PlantError) as caught:
        load(folder, files, settings, **overrides)
    return caught.value.faults


def said(plant):
    """The warnings, as `runs.warnings` has them."""
    return tuple(as_lines(plant.warnings))


def columns(table, *names):
    if isinstance(table, tuple):
        return [tuple(getattr(row, name) for name in names) for row in table]
    return [tuple(row.values()) for row in table.select(names).to_pylist()]


def read(content, table="orders", **settings):
    """One file's content, read as a table."""
    given = Settings(name="Shop", timezone="Europe/Berlin", model="job_shop", **settings)
    data = content.encode() if isinstance(content, str) else content
    sheets = sheets_of(data, given.encoding)
    return read_table(sheets, TABLES[table], "file", given, TABLES[table].arrival is Arrival.MASTER)


def workbook(**sheets):
    """Each sheet is a list of rows, or a mapping from (row, column) to a cell."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            if isinstance(cells, list):
                cells = {(r, c): cell for r, row in enumerate(cells) for c, cell in enumerate(row)}
            for place, cell in cells.items():
                sheet.write(*place, cell)
    return content.getvalue()
