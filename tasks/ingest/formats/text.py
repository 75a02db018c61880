"""Text files, in any usual encoding and separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from tasks.ingest.formats.sheet import (
    HEAD_ROWS,
    CutOffError,
    Grid,
    Sheet,
    UnreadableError,
    check_size,
    columns_of,
)

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_SIGNS = {
    "cp850": rb"[a-zA-Z][\x81\x84\x94][a-z]",
    "cp1250": rb"[a-zA-Z][\xb3\xb9\xbf\x9e][a-z]|\xf8[\xe1\xed]|\xe1[\xe8\xf8\x9a]",
    "mac-roman": rb"[a-zA-Z][\x8f\x9f][a-z]",
}
"""Letters of DOS, Central Europe and the Mac that Windows-1252 would make into no word."""
_OTHER_ALPHABETS = ["cp1251", "cp932", "gb18030", "big5", "cp949", "cp1253", "cp1255", "cp1256", "cp874"]
_SAMPLE = 128_000


def decode(data: bytes) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    if data.endswith(b"\0" * 8):
        raise CutOffError("ends in empty bytes, so it was not copied whole. Copy or export it again.")
    encoding = _wide_encoding(data) or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise CutOffError(f"is damaged {encoding.upper()} text. Copy or export it again.") from None
        encoding = _legacy_encoding(data[max(error.start - 1000, 0) :][:_SAMPLE])
        text = data.removeprefix(codecs.BOM_UTF8).decode(encoding, errors="replace")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text[:2000])) > 2 + len(text[:2000]) // 100:
        raise UnreadableError("is neither text, a workbook nor Parquet. Export it as CSV or xlsx.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\0", ""), encoding


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(start) / 4:
            return encoding
    return None


def _legacy_encoding(sample: bytes) -> str:
    """Accents stand alone among plain letters; other alphabets come in runs."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(map(len, runs)) < 2 * len(runs):
        return next((name for name, sign in _LATIN_SIGNS.items() if re.search(sign, sample)), "cp1252")
    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    best = from_bytes(lines, cp_isolation=["cp1252", *_OTHER_ALPHABETS]).best()
    return best.encoding if best else "cp1252"


def text_sheets(text: str, encoding: str) -> list[Sheet]:
    """The text split at each separator in turn. The header will tell which is right."""
    check_size(max(text.count("\n"), text.count("\r")), 1)
    sample = text[:_SAMPLE]
    return [
        Sheet(
            form=f"text in {encoding.upper()}, separated by {name}",
            head=list(islice(_split(sample, separator), HEAD_ROWS)),
            load=partial(_load, text, separator),
            separator=separator,
        )
        for separator, name in _SEPARATORS.items()
    ]


def _split(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _load(text: str, separator: str, width: int) -> Grid:
    check_size(max(text.count("\n"), text.count("\r")), width)
    uneven: dict[int, str] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        uneven[row.number - 1] = row.text
        return "skip"

    names = [str(n) for n in range(width)]
    ended = text.endswith(("\n", "\r"))
    data = (text if ended else text + "\n").encode(errors="replace")
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            # Only a single thread knows the numbers of the rows that it sets aside.
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=2**24),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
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
    padded = columns_of(map(cells, uneven), width)
    columns = [pa.concat_arrays(parts).take(order) for parts in zip(even, padded, strict=True)]
    last = len(cells(height - 1)) if is_uneven[-1] and not ended else width
    return Grid(columns, overflow, last if last < width else None)


def _check_quotes(grid: Grid, separator: str) -> None:
    """A quote that is never closed swallows the rows after it, which would then be lost in silence."""
    whole_row = rf"[\r\n](?:[^\r\n\{separator}]*\{separator}){{{min(len(grid.columns) - 1, 999)}}}"
    for column in grid.columns:
        index = pc.index(pc.match_substring_regex(column, whole_row), True).as_py()
        if index >= 0:
            raise UnreadableError(
                f'has a quote (") in row {index + 1} that is not closed. Close or remove it.'
            )
