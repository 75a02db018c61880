"""Find the cells of an xlsx file that hold an error such as #REF!, or a formula without a stored result.

Calamine gives both as blanks, and a blank time or weight would pass for its default.
"""

import io
import zipfile
from pathlib import PurePosixPath
from xml.etree import ElementTree
from xml.parsers import expat

from xlsxwriter.utility import xl_cell_to_rowcol

ErrorCells = dict[int, dict[int, str]]
"""Row -> column -> the error or the formula, both counted from 0."""


def error_cells(workbook: bytes, tab: str) -> ErrorCells:
    xml = _worksheet_xml(workbook, tab)
    found: ErrorCells = {}
    if b'"e"' not in xml and b"f>" not in xml:  # Most exports have neither, and parsing is slow.
        return found
    cell: dict[str, str] = {}  # its attributes, and the text of its <f> (formula) and <v> (value)
    element = ""

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal cell, element
        element = name.rpartition(":")[2]
        if element == "f":
            cell["f"] = ""
        elif element != "v":  # The cell before is complete.
            if ("f" in cell or cell.get("t") == "e") and "r" in cell and (error := _error(cell)):
                row, column = xl_cell_to_rowcol(cell["r"])
                found.setdefault(row, {})[column] = error
            cell = attributes if element == "c" else {}

    def text(data: str) -> None:
        if element in ("f", "v"):
            cell[element] = cell.get(element, "") + data.strip()

    parser = expat.ParserCreate()
    parser.buffer_text, parser.StartElementHandler, parser.CharacterDataHandler = True, start, text
    parser.Parse(xml, True)
    start("end", {})  # for the last cell
    return found


def _error(cell: dict[str, str]) -> str | None:
    kind = cell.get("t", "n")
    if kind == "e" and cell.get("v"):
        return cell["v"]
    return f"={cell['f']}" if kind == "n" and not cell.get("v") else None


def _worksheet_xml(workbook: bytes, tab: str) -> bytes:
    """Empty for the other kinds of workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
            sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            targets = {link.get("Id"): PurePosixPath(link.get("Target", "")).name for link in links}
            ids = {s.get("name"): value for s in sheets for key, value in s.items() if key.endswith("}id")}
            return archive.read(f"xl/worksheets/{targets[ids[tab]]}")
    except (KeyError, zipfile.BadZipFile):
        return b""
