"""The cells of an xlsx file that hold an error such as #REF!, or a formula that was never worked out.

The workbook reader gives them as blanks, and a blank time or weight would pass for its default.
"""

import re
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO
from xml.etree import ElementTree

ErrorCells = dict[int, dict[int, str]]
"""Row -> column -> the error, both counted from 0."""

_ERROR_CELL = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"[^<>]* t="e"[^<>]*>(?:<f[^>]*>[^<]*(?:</f>)?)?<v>([^<]+)'
)
_BARE_FORMULA = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"(?: s="\d+")?(?: t="n")?><f>([^<]+)</f>(?:<v ?/>|<v></v>)?</c>'
)


def error_cells(archive: zipfile.ZipFile) -> dict[str, ErrorCells]:
    """By tab."""
    found: dict[str, ErrorCells] = {}
    for tab, name in _parts(archive):
        with archive.open(name) as part:
            for letters, row, error in _errors(part):
                cells = found.setdefault(tab, {}).setdefault(int(row) - 1, {})
                cells[column_number(letters) - 1] = error.decode(errors="replace")
    return found


def column_number(letters: bytes) -> int:
    """A is 1."""
    return sum((letter - 64) * 26**n for n, letter in enumerate(reversed(letters)))


def _parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """Each tab, and the file in the archive that holds its cells."""
    try:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    except (KeyError, ElementTree.ParseError):  # another kind of workbook
        return
    targets = {link.get("Id"): PurePosixPath(link.get("Target", "")).name for link in links}
    for tab in book.iterfind(".//{*}sheet"):
        link = next((value for key, value in tab.items() if key.endswith("}id")), None)
        if (name := f"xl/worksheets/{targets.get(link)}") in archive.namelist():
            yield tab.get("name", ""), name


def _errors(xml: IO[bytes]) -> Iterator[tuple[bytes, bytes, bytes]]:
    tail = b""
    while chunk := xml.read(2**22):
        text = tail + chunk
        if b' t="e"' in text:
            yield from _ERROR_CELL.findall(text)
        if b"</f>" in text:
            yield from ((column, row, b"=" + formula) for column, row, formula in _BARE_FORMULA.findall(text))
        tail = text[-(2**14) :]  # A cell may straddle two chunks. To find it twice does no harm.
