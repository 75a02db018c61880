"""The open order lines: the snapshot's, with `new_orders` merged in."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from expectations import inbox as suites
from tasks.common.arrow import is_among, with_column
from tasks.common.errors import Fault
from tasks.ingest.formats.sheet import MAX_ROWS
from tasks.schema.inputs import TABLES
from tasks.schema.plant import PlantFiles, SourceFile
from tasks.validate.findings import Findings
from tasks.validate.master import ValidMaster
from tasks.validate.order_book import Book, News, news_of
from tasks.validate.orders import NOT_MADE_HERE, demand, numbered, open_lines, prepared
from tasks.validate.tables import joined

_NAMED = 10


def validate_orders(files: PlantFiles, master: ValidMaster, findings: Findings) -> pa.Table:
    snapshot, lines = TABLES["orders"].schema.empty_table(), joined("orders", [])
    for file in files.of("orders"):
        snapshot = numbered(prepared(file, master, findings))
        lines = open_lines(file, snapshot, master, findings)
        _warn_of_lost_lines(file, snapshot, files.superseded, master, findings)
    book = Book(snapshot, files.of("new_orders"))
    for file, rows in _good_rows(files.of("new_orders"), master, findings).items():
        rows, removed = _entered(rows, book)
        rows = findings.judge_again(file, rows, suites.matches(master.known))
        put = rows.filter(pc.invert(rows["removes"]))
        lines = _replaced(lines, demand(file, put, findings), {*removed, *_keys(put).to_pylist()})
    if lines.num_rows > MAX_ROWS:
        findings.faults.append(Fault(f"With new_orders there are over {MAX_ROWS:,} order lines, the limit."))
    return joined("orders", [lines])


def _prepared(file: SourceFile, master: ValidMaster, findings: Findings) -> pa.Table:
    rows = prepared(file, master, findings)
    rows = findings.skip(file, rows, pc.equal(rows["status"], NOT_MADE_HERE), NOT_MADE_HERE)
    wants_none = pc.equal(rows["quantity"], 0).fill_null(False)
    return rows.append_column("removes", pc.or_(wants_none, pc.not_equal(rows["status"], "open")))


def _good_rows(
    files: Sequence[SourceFile], master: ValidMaster, findings: Findings
) -> dict[SourceFile, pa.Table]:
    parts = {}
    for number, file in enumerate(files):
        rows = _prepared(file, master, findings)
        # Rows are twins only within one file, and only if they give their line.
        by_line = pc.binary_join_element_wise(f"{number} line", rows["line"], " ")
        by_row = pc.binary_join_element_wise(f"{number} row", rows["row"].cast(pa.string()), " ")
        parts[file] = rows.append_column("line in this file", pc.coalesce(by_line, by_row))
    parts = findings.judge_together(parts, suites.new_orders(master.known))
    adding = {file: rows.filter(pc.invert(rows["removes"])) for file, rows in parts.items()}
    adding = findings.judge_together(adding, suites.added_lines(master.known))
    return {
        file: rows.filter(pc.or_(rows["removes"], pc.is_in(rows["row"], adding[file]["row"])))
        for file, rows in parts.items()
    }


def _entered(rows: pa.Table, book: Book) -> tuple[pa.Table, list[str]]:
    """The rows with their lines and how they matched, and the keys of the lines that they remove."""
    news = news_of(rows)
    removed = [f"{order_id}\0{line}" for order_id, line in book.enter(news)]
    rows = with_column(rows, "line", pa.array([each.line for each in news], pa.string()))
    for fact in ("finds_its_line", "finds_one_line"):
        rows = rows.append_column(fact, pa.array([getattr(each, fact) for each in news], pa.bool_()))
    return rows, removed


def _keys(rows: pa.Table) -> pa.ChunkedArray:
    return pc.binary_join_element_wise(rows["order_id"], rows["line"], "\0")


def _replaced(lines: pa.Table, new: pa.Table, gone: set[str]) -> pa.Table:
    """A line that is replaced keeps its place in the list, and new ones go to the end."""
    keys = _keys(lines)
    stays = pc.invert(is_among(keys, gone)).to_numpy()
    old_places = pc.index_in(_keys(new), keys).fill_null(lines.num_rows).to_numpy()
    places = np.concatenate([np.flatnonzero(stays), old_places])
    return pa.concat_tables([lines.filter(stays), new]).take(np.argsort(places, kind="stable"))


def _warn_of_lost_lines(
    file: SourceFile,
    snapshot: pa.Table,
    superseded: Sequence[SourceFile],
    master: ValidMaster,
    findings: Findings,
) -> None:
    book, unheard = Book(snapshot, superseded), Findings(findings.settings)
    lost: defaultdict[str, dict[str, News]] = defaultdict(dict)
    for source in superseded:
        for news in news_of(_prepared(source, master, unheard)):
            of_order = lost[news.order_id]
            if news.removes:
                lost[news.order_id] = {text: each for text, each in of_order.items() if not news.names(each)}
            elif news.order_id and news.product and not book.find(news):
                what = f"line {news.line}" if news.line else news.product
                of_order[f"{source.name} added order {news.order_id}, {what}"] = news
    texts = [text for of_order in lost.values() for text in of_order]
    for text in texts[:_NAMED]:
        findings.warnings.append(f"{text}, but the newer {file.name} lacks it. It is no longer planned.")
    if len(texts) > _NAMED:
        findings.warnings.append(f"{file.name} lacks {len(texts) - _NAMED:,} more lines from new_orders.")
