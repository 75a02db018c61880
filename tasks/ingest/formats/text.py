"""Decode text files and split them into cells."""

import codecs
import csv
import io
import json
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from chardetng_py import EncodingDetector
from pyarrow import csv as arrow_csv

from tasks.common.arrow import matches
from tasks.common.errors import CutOffError, UnreadableError
from tasks.ingest.formats.sheet import HEAD_ROWS, Grid, Sheet, check_size, grid_of

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_SAMPLE = 128_000
_PYTHON_CODECS = {"Shift_JIS": "cp932", "EUC-KR": "cp949", "Big5": "cp950"}
"""The detector names encodings as browsers do. Python's codecs of these names lack Windows's characters."""


def decode(data: bytes, encoding: str | None) -> tuple[str, str, bool]:
    """The text, its encoding (Unicode, else `encoding`, else a guess), and whether that is a guess."""
    if data.endswith(b"\0" * 8):
        raise CutOffError("ends in empty bytes, so it was not copied whole. Copy or export it again.")
    text, encoding, is_guess = _decode(data.removeprefix(codecs.BOM_UTF8), encoding)
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text[:2000])) > 2 + len(text[:2000]) // 100:
        raise UnreadableError("is neither text, a workbook nor Parquet. Export it as CSV or xlsx.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\0", ""), encoding, is_guess


def _decode(data: bytes, encoding: str | None) -> tuple[str, str, bool]:
    unicode = json.detect_encoding(data)  # UTF-8, unless the first bytes show UTF-16 or UTF-32
    try:
        return data.decode(unicode), unicode, False
    except UnicodeDecodeError as error:
        if not unicode.startswith("utf-8"):
            raise CutOffError(f"is damaged {unicode.upper()} text. Copy or export it again.") from None
        sample = data[max(error.start - 1000, 0) : error.start + _SAMPLE]
    if encoding is None:
        detector = EncodingDetector()
        detector.feed(sample, last=False)
        guess = detector.guess(tld=None, allow_utf8=False)
        guess = _PYTHON_CODECS.get(guess, guess)
        return data.decode(guess, errors="replace"), guess, True
    try:
        return data.decode(encoding), encoding, False
    except UnicodeDecodeError as error:
        line = len(data[: error.start + 1].splitlines())
        message = f"is neither UTF-8 nor {encoding} in line {line}."
        raise UnreadableError(f"{message} Export it as UTF-8, or correct `encoding` in plant.yaml.") from None


def text_sheets(text: str, encoding: str) -> Iterator[Sheet]:
    """One sheet for each possible separator. The header will tell which is right."""
    check_size(lines := max(text.count("\n"), text.count("\r")), 1)
    for separator, name in _SEPARATORS.items():
        form = f"text in {encoding.upper()}, separated by {name}"
        head = list(islice(_split(text[:_SAMPLE], separator), HEAD_ROWS))
        yield Sheet(form, head, partial(_load, text, lines, separator), separator=separator)


def _split(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _load(text: str, lines: int, separator: str, width: int) -> Grid:
    check_size(lines, width)
    uneven: dict[int, str] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        uneven[row.number - 1] = row.text
        return "skip"

    names = [str(n) for n in range(width)]
    ended = text.endswith(("\n", "\r"))
    data = (text if ended else text + "\n").encode(errors="replace")
    # Only a single thread knows the numbers of the rows that it sets aside.
    reading = arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=2**24)
    parsing = arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False)
    parsing.invalid_row_handler = set_aside
    as_text = arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()))
    try:
        table = arrow_csv.read_csv(pa.BufferReader(data), reading, parsing, as_text)
        grid = _merge([column.combine_chunks() for column in table.columns], uneven, separator, ended)
    except (pa.ArrowInvalid, csv.Error):
        raise UnreadableError('has a cell without end. Look for a quote (") that is not closed.') from None
    if '"' in text:
        _check_quotes(grid, separator)
    if f'{separator} "' in text:  # Arrow takes a quote after a space for text.
        grid.columns[:] = [pc.replace_substring_regex(c, r'^ +"(.*)" *$', r"\1") for c in grid.columns]
    return grid


def _merge(even: list[pa.Array], uneven: dict[int, str], separator: str, ended: bool) -> Grid:
    """Put the rows with too few or too many cells back in their places."""
    if not uneven:
        return Grid(even)
    width, height = len(even), len(even[0]) + len(uneven)
    overflow: dict[int, str] = {}

    def cells(index: int) -> list[str]:
        row = next(_split(uneven[index], separator), [])
        if extra := separator.join(row[width:]).strip(separator + " "):
            overflow[index] = extra
        return row[:width]

    is_uneven = np.zeros(height, dtype=bool)
    is_uneven[list(uneven)] = True
    order = np.argsort(np.argsort(is_uneven, kind="stable"))
    padded = grid_of(map(cells, uneven), width).columns
    columns = [pa.concat_arrays(parts).take(order) for parts in zip(even, padded, strict=True)]
    last = len(cells(height - 1)) if is_uneven[-1] and not ended else width
    return Grid(columns, overflow=overflow, cut_at=last if last < width else None)


def _check_quotes(grid: Grid, separator: str) -> None:
    """Refuse a quote that is never closed: it would swallow the rows after it."""
    whole_row = rf"[\r\n](?:[^\r\n\{separator}]*\{separator}){{{min(len(grid.columns) - 1, 999)}}}"
    for column in grid.columns:
        if (swallows := matches(column, whole_row)).any():
            row = swallows.argmax() + 1
            raise UnreadableError(f'has a quote (") in row {row} that is not closed. Close or remove it.')
