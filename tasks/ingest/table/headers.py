"""Find a table's header among the first rows of a sheet, and tell which header means which column."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from tasks.common.errors import Fault
from tasks.common.parsing.vocabulary import meaning, nearest, plain, plain_header, synonyms
from tasks.ingest.formats.sheet import Sheet
from tasks.schema.inputs import USES, Kind, Table

_QUANTITY_SUBSTITUTES = ("outstanding", "remaining", "free")
"""Extra columns from which the quantity follows."""
QUANTITIES = ("quantity", *_QUANTITY_SUBSTITUTES, "reserved", "delivered")
OTHER_DUES = ("second_due", "third_due", "fourth_due")
"""Extra columns for a file's next best dates."""

_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_SUMMED = re.compile(r"^\s*(?:sum|maximum|minimum) of ", re.I)
_USES = re.compile(r"\s*uses\s*[:\uff1a]\s*(.*\S)\s*", re.I | re.S)
_OF_AN_ITEM = re.compile(r"items?\)\s*$", re.I)
_MISSPELT = 0.82


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    index: int
    """Of its row, from 0."""
    places: dict[str, int]
    """Our column, or `uses:<pool>` -> its place in the row."""
    missing: list[str]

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

    def note(self, column: str) -> str:
        """What stands in brackets after a column's header."""
        return _note(self.text(column))

    @property
    def nested(self) -> bool:
        """Whether it has columns such as "Order Lines/Product"."""
        return any(_record_of(cell) == "line" for cell in self.cells)


def kind_of(column: str, table: Table) -> Kind:
    """The kind of a column, even of an extra one that the table does not declare."""
    if column in QUANTITIES or column.startswith(f"{USES}:"):
        return Kind.NUMBER
    return next((each.kind for each in table.columns if each.name == column), Kind.TEXT)


def find_headers(sheets: Sequence[Sheet], table: Table, chosen: Mapping[str, str]) -> list[Header]:
    """Each sheet's likeliest header, best first. `chosen` is the user's own mapping."""
    chosen = _with_quantity_substitute(table, chosen)
    wanted = _wanted(table, chosen)
    known = {header for headers in wanted.values() for header in headers}
    found = []
    for sheet in sheets:
        likely = (
            n for n, row in enumerate(sheet.head) if any(known.intersection(_forms(c)) for c in row if c)
        )
        rows = (_match(sheet, index, table, wanted, chosen) for index in likely)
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
    wanted = {name: known.get(name, []) for name in (*chosen, *known, *table.names) if name != USES}
    for name, headers in wanted.items():
        own = [plain_header(name)] if name in table.names and plain_header(name) not in headers else []
        wanted[name] = [*([plain_header(chosen[name])] if name in chosen else []), *own, *headers]
    return wanted


def _with_quantity_substitute(table: Table, chosen: Mapping[str, str]) -> dict[str, str]:
    """The user's mapping, in which a header such as "Outstanding" stays net of deliveries."""
    known, header = synonyms(table.name), plain_header(chosen.get("quantity", ""))
    quantity = next((name for name in _QUANTITY_SUBSTITUTES if header in known.get(name, ())), "quantity")
    return {quantity if name == "quantity" else name: header for name, header in chosen.items()}


def _forms(cell: str) -> tuple[str, str]:
    """Two plain forms of a header: whole, and without its path, "Sum of" and brackets."""
    cell = unicodedata.normalize("NFKC", cell[:200])
    field = _SUMMED.sub("", cell)
    while _record_of(field):
        field = field.partition("/")[2]
    return plain_header(cell), plain_header(_BRACKETS.sub("", field))


def _record_of(cell: str) -> str | None:
    """The record ("line" or "order") that begins an Odoo path such as "Order Lines/Product"."""
    record, slash, _ = cell[:200].partition("/")
    return meaning("record", record) if slash else None


def _note(cell: str) -> str:
    match = _BRACKETS.search(unicodedata.normalize("NFKC", cell[:200]))
    return match[1] if match else ""


def _match(
    sheet: Sheet, index: int, table: Table, wanted: dict[str, list[str]], chosen: Collection[str]
) -> Header:
    cells = sheet.head[index]
    pools = {n: match[1] for n, cell in enumerate(cells) if (match := _USES.fullmatch(cell[:200]))}
    places = {f"{USES}:{pool}": n for n, pool in reversed(pools.items())} if USES in table.names else {}
    by_form: dict[str, list[int]] = {}
    for forms in zip(*map(_forms, cells), strict=True):  # Whole matches come before bare ones.
        for n, form in enumerate(forms):
            by_form.setdefault(form, []).append(n)
    for column, headers in wanted.items():
        for header in headers:
            free = [n for n in by_form.get(header, ()) if n not in places.values()]
            free = [n for n in free if column in chosen or _fits(column, sheet, index, n)]
            if column == "due":  # A line's own date is better than its order's.
                free.sort(key=lambda n: not (_record_of(cells[n]) == "line" or _OF_AN_ITEM.search(cells[n])))
            if free:
                places[column] = free[0]
                break
    kept = sorted(places.keys() - _needless(places, chosen), key=places.__getitem__)
    present = {"quantity" if name in _QUANTITY_SUBSTITUTES else name for name in kept}
    missing = [name for name in table.required if name not in present]
    return Header(sheet, index, {name: places[name] for name in kept}, missing)


def _fits(column: str, sheet: Sheet, index: int, place: int) -> bool:
    """Whether a header means `column` in this file: some mean different things in different systems."""
    cell = sheet.head[index][place]
    _, bare = _forms(cell)
    values = [row[place].strip() for row in sheet.head[index + 1 :] if len(row) > place]
    if column == "weight":
        return not meaning("unit", _note(cell))  # "Weight (kg)" is no priority.
    if column in QUANTITIES:  # "Delivered (%)" and "Outstanding $" count no goods.
        return not (re.search("[%$\u20ac\u00a3\u00a5]", cell) or meaning("measure", _note(cell)))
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


def header_faults(header: Header, table: Table, file: str) -> Iterator[Fault]:
    row = header.index + 1
    for name in header.missing:
        like = nearest(name, header.unused)
        hint = f"Is it {like!r}? Rename that" if like else f"The headers are: {_listed(header.cells)}. Add it"
        mapping = f"`columns: {{{table.name}: {{{name}: {like or 'HEADER'}}}}}`"
        yield Fault(f"there is no column {name!r}. {hint}, or put {mapping} in plant.yaml.", file, row)
    minor = {column.name for column in table.columns if column.kind is Kind.TEXT and not column.required}
    for column, place in header.places.items():
        twins = [n for n, cell in enumerate(header.cells) if cell.lower() == header.text(column).lower()]
        below = header.sheet.head[row:]
        differ = any(cells[n : n + 1] != cells[place : place + 1] for n in twins for cells in below)
        if differ and column not in minor:
            yield Fault("two columns have this header. Rename or remove one.", file, row, header.text(column))


def misspelt_headers(header: Header, table: Table, file: str) -> Iterator[Fault]:
    """Unused headers that are nearly the name of a column which the file lacks."""
    lacking = [name for name in table.names if name not in (*header.places, *header.missing, USES)]
    known = {name for names in synonyms(table.name).values() for name in names}
    for cell in header.unused:
        like = None if plain_header(cell) in known else nearest(cell, lacking, _MISSPELT)
        if USES in table.names and (pool := re.fullmatch(r"use(?:s?[ _.;-]+|d?:)(.+)", cell, re.I)):
            like = f"{USES}:{pool[1]}"
        if like:
            yield Fault(f"this column is not known. Did you mean {like!r}?", file, header.index + 1, cell)


def unread_times(header: Header, table: Table, file: str) -> Iterator[Fault]:
    """Unused headers of routings that look like a time, such as "Setup time"."""
    if table.name == "routings":
        for cell in header.unused:
            if re.search("time|setup|duration|wait|hours|minutes", plain(cell)):
                message = "this column is not read. Times go in time_per_lot, time_per_unit and min_wait."
                yield Fault(message, file, header.index + 1, cell)


def _listed(cells: list[str]) -> str:
    return ", ".join(cell[:40] for cell in cells[:30] if cell)
