"""Find a table's header among the first rows of a sheet, and tell which header means which column."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from tasks.common.errors import Fault
from tasks.common.parsing.vocabulary import meaning, plain, plain_header, synonyms
from tasks.ingest.formats.sheet import Sheet
from tasks.schema.inputs import GATHERED, IS, NEEDS, USES, Kind, Table

_QUANTITY_SUBSTITUTES = ("outstanding", "remaining", "free")
"""Extra columns from which the quantity follows."""
QUANTITIES = ("quantity", *_QUANTITY_SUBSTITUTES, "reserved", "delivered")
OTHER_DUES = ("second_due", "third_due", "fourth_due")
"""Extra columns for a file's next best dates."""

_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_SUMMED = re.compile(r"^\s*(?:sum|maximum|minimum) of ", re.I)
_GATHERED = re.compile(rf"\s*({'|'.join(GATHERED)})\s*[:\uff1a]\s*(.*\S)\s*", re.I | re.S)
_GATHERED_KINDS = {USES: Kind.NUMBER, NEEDS: Kind.SHARE, IS: Kind.TEXT}
_OF_AN_ITEM = re.compile(r"items?\)\s*$", re.I)


@dataclass(frozen=True)
class Header:
    file: str
    table: Table
    sheet: Sheet
    index: int
    """Of its row, from 0."""
    places: dict[str, int]
    """Our column, or one such as `uses:<pool>` -> its place in the row."""

    @property
    def missing(self) -> list[str]:
        present = {"quantity" if name in _QUANTITY_SUBSTITUTES else name for name in self.places}
        return [name for name in self.table.required if name not in present]

    @property
    def cells(self) -> list[str]:
        return [cell.strip() for cell in self.sheet.head[self.index]]

    @property
    def unused(self) -> list[str]:
        used = set(self.places.values())
        return [cell for place, cell in enumerate(self.cells) if cell and place not in used]

    def text(self, column: str) -> str:
        return self.sheet.head[self.index][self.places[column]].strip()

    def is_ours(self, column: str) -> bool:
        """Whether the header is the column's own name, and not an ERP's word for it."""
        return column in self.places and plain(column) in _forms(self.text(column))

    def kind(self, column: str) -> Kind:
        """The kind of a column, even of an extra one that the table does not declare."""
        if column in QUANTITIES:
            return Kind.NUMBER
        if ":" in column:
            return _GATHERED_KINDS[column.partition(":")[0]]
        return next((each.kind for each in self.table.columns if each.name == column), Kind.TEXT)

    def fault(self, message: str, cell: str | None = None) -> Fault:
        return Fault(message, self.file, self.index + 1, cell)


def find_headers(sheets: Sequence[Sheet], table: Table, file: str, chosen: Mapping[str, str]) -> list[Header]:
    """Each sheet's likeliest header, best first. `chosen` is the user's own mapping."""
    # A header such as "Outstanding" stays net of deliveries, even if the user calls it the quantity.
    means, given = synonyms(table.name), plain_header(chosen.get("quantity", ""))
    quantity = next((name for name in _QUANTITY_SUBSTITUTES if given in means.get(name, ())), "quantity")
    chosen = {quantity if name == "quantity" else name: header for name, header in chosen.items()}
    wanted = _wanted(table, chosen)
    known = {header for headers in wanted.values() for header in headers}
    found = []
    for sheet in sheets:
        likely = [n for n, row in enumerate(sheet.head) if any(known & set(_forms(c)) for c in row if c)]
        rows = (_match(Header(file, table, sheet, index, {}), wanted, chosen) for index in likely)
        best = min(rows, key=lambda header: (len(header.missing), -len(header.places)), default=None)
        if best and best.places:
            found.append(best)

    def rank(header: Header) -> tuple[int, ...]:
        named = plain(header.sheet.tab or "") == plain(table.name)
        width = len(header.cells) if header.sheet.separator else 0
        return len(header.missing), not named, -len(header.places), -width

    return sorted(found, key=rank)


def _wanted(table: Table, chosen: Mapping[str, str]) -> dict[str, list[str]]:
    """Column -> its plain headers, best first. Columns choose in this order, the user's first."""
    known = synonyms(table.name)
    wanted = {name: known.get(name, []) for name in (*chosen, *known, *table.names) if name not in GATHERED}
    for name, headers in wanted.items():
        own = [plain_header(name)] if name in table.names and plain_header(name) not in headers else []
        wanted[name] = [*([plain_header(chosen[name])] if name in chosen else []), *own, *headers]
    return wanted


@lru_cache(maxsize=1024)  # Each separator and each column asks again.
def _forms(cell: str) -> tuple[str, str]:
    """Two plain forms of a header: whole, and without its path, "Sum of" and brackets."""
    cell = unicodedata.normalize("NFKC", cell[:200])
    field = _SUMMED.sub("", cell)
    while record_of(field):
        field = field.partition("/")[2]
    return plain_header(cell), plain_header(_BRACKETS.sub("", field))


def record_of(cell: str) -> str | None:
    """The record ("line" or "order") that begins an Odoo path such as "Order Lines/Product"."""
    record, slash, _ = cell[:200].partition("/")
    return meaning("record", record) if slash else None


def note_in(cell: str) -> str:
    """What stands in brackets after a header."""
    match = _BRACKETS.search(unicodedata.normalize("NFKC", cell[:200]))
    return match[1] if match else ""


def _match(row: Header, wanted: dict[str, list[str]], chosen: Collection[str]) -> Header:
    """Give each wanted column its place in a row."""
    cells = row.sheet.head[row.index]
    gathered = [(n, match) for n, cell in enumerate(cells) if (match := _GATHERED.fullmatch(cell[:200]))]
    places = {f"{m[1].lower()}:{m[2]}": n for n, m in reversed(gathered) if m[1].lower() in row.table.names}
    by_form: dict[str, list[int]] = {}
    for forms in zip(*map(_forms, cells), strict=True):  # Whole matches come before bare ones.
        for n, form in enumerate(forms):
            by_form.setdefault(form, []).append(n)
    for column, headers in wanted.items():
        for header in (header for header in headers if header in by_form):
            free = [n for n in by_form[header] if n not in places.values()]
            free = [n for n in free if column in chosen or _fits(column, row.sheet, row.index, n)]
            if column == "due":  # A line's own date is better than its order's.
                free.sort(key=lambda n: not (record_of(cells[n]) == "line" or _OF_AN_ITEM.search(cells[n])))
            if free:
                places[column] = free[0]
                break
    kept = sorted(places.keys() - _needless(places, chosen), key=places.__getitem__)
    return replace(row, places={name: places[name] for name in kept})


def _fits(column: str, sheet: Sheet, index: int, place: int) -> bool:
    """Whether a header means `column` in this file: some mean different things in different systems."""
    cell = sheet.head[index][place]
    _, bare = _forms(cell)
    values = [row[place].strip() for row in sheet.head[index + 1 :] if len(row) > place]
    if column == "weight":
        return not meaning("unit", note_in(cell))  # "Weight (kg)" is no priority.
    if column in QUANTITIES:  # "Delivered (%)" and "Outstanding $" count no goods.
        return not (re.search("[%$\u20ac\u00a3\u00a5]", cell) or meaning("measure", note_in(cell)))
    if column == "order_id" and bare == "id":  # Odoo's is a key for imports, which people never see.
        return not any(re.match(r"__export__\.|\w+\.sale_order_", value) for value in values)
    if column == "line" and bare.startswith("item"):
        # SAP's "Item" is the line; beside "Item Code" it is a name.
        return 2 * sum(value.isdigit() for value in values) > sum(map(bool, values))
    if bare == "displayname" and "name" in map(plain, sheet.head[index]):
        return any(value.startswith("[") for value in values)  # Odoo's holds the code, NetSuite's does not.
    return True


def _needless(places: Collection[str], chosen: Collection[str]) -> set[str]:
    """The extra columns that a better column, or the user's own choice, makes needless."""
    needless: set[str] = set()
    if "free" not in places or ("free" not in chosen and ("quantity" in places or "remaining" in places)):
        needless |= {"free", "reserved"}
    if "quantity" in places and "quantity" in chosen:
        needless |= set(_QUANTITY_SUBSTITUTES).difference(chosen)
    if "due" in chosen:
        needless |= set(OTHER_DUES).difference(chosen)
    return needless
