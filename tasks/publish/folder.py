"""One run as files in one folder."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from tasks.common.garbage import collection_paused
from tasks.publish.atomic import remove, whole_file
from tasks.publish.report.files import reports
from tasks.schema.outputs import PUBLISHED, Tables

STAGING = ".firstshift-staging"
"""Where files are written before they are moved into place. From there, a rename reaches them."""


@collection_paused()
def write_run(tables: Tables, trend: Tables, folder: Path) -> None:
    """Write the published tables and the reports into a folder that nobody reads yet."""
    folder.mkdir()
    for name in PUBLISHED:
        write_table(tables[name], folder / f"{name}.parquet")
    for name, content in reports(tables, trend).items():
        with whole_file(folder / name) as draft:
            draft.write_bytes(content)


def write_table(table: pa.Table, path: Path) -> None:
    with whole_file(path) as unfinished:
        pq.write_table(table, unfinished, compression="snappy")


def write_trial(tables: Tables, trend: Tables, out: Path) -> None:
    """Write a run beside whatever else is in `out`. No file is replaced until all are written."""
    staged = out / STAGING
    remove(staged)
    out.mkdir(parents=True, exist_ok=True)
    try:
        write_run(tables, trend, staged)
        for file in list(staged.iterdir()):
            file.replace(out / file.name)
    finally:
        remove(staged)
