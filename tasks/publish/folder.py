"""One run as files in one folder."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from tasks.publish.atomic import whole_file
from tasks.publish.report.files import reports
from tasks.schema.outputs import PUBLISHED, Tables


def write_run(tables: Tables, trend: Tables, folder: Path) -> None:
    """Write the published tables and the reports into a folder that nobody reads yet."""
    folder.mkdir()
    for name in PUBLISHED:
        write_table(tables[name], folder / f"{name}.parquet")
    for name, content in reports(tables, trend).items():
        with whole_file(folder / name) as draft:
            draft.write_bytes(content)


def write_table(table: pa.Table, path: Path) -> None:
    with whole_file(path) as draft:
        pq.write_table(table, draft, compression="snappy")


def write_trial(tables: Tables, trend: Tables, out: Path) -> None:
    """Write a run beside whatever else is in `out`. No file is replaced until all are written."""
    with staging(out) as drafts:
        write_run(tables, trend, drafts / "trial")
        for file in list((drafts / "trial").iterdir()):
            file.replace(out / file.name)


@contextmanager
def staging(out: Path) -> Iterator[Path]:
    """An empty folder from which a rename reaches `out`. What a killed run left in it is dropped."""
    drafts = out / ".firstshift-staging"
    shutil.rmtree(drafts, ignore_errors=True)
    drafts.mkdir(parents=True)
    try:
        yield drafts
    finally:
        shutil.rmtree(drafts, ignore_errors=True)
