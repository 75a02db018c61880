"""Kinds of file, and what is no table."""

import io
import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from tasks.common.errors import CutOffError, PlantError, UnreadableError
from tasks.ingest.formats import sheet
from tasks.ingest.table import reader
from tasks.schema.warnings import Code
from tests.inputs import ORDERS, columns, local, read, workbook

HEADER = ["order_id", "product", "quantity", "due"]
LINE = [("A", "004100", 1.125, local("2027-03-05"))]


def parquet(**values):
    content = io.BytesIO()
    pq.write_table(pa.table(values), content)
    return content.getvalue()


def order_of(customer, encoding):
    return f"order_id,product,quantity,due,customer\r\nA,p,1,2027-01-05,{customer}\r\n".encode(encoding)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp850"])
def test_unicode_or_else_the_named_encoding_is_read_without_a_warning(encoding):
    content = read(order_of("Müller & Söhne", encoding), encoding="cp850")
    assert (content.rows["customer"].to_pylist(), content.warnings) == (["Müller & Söhne"], [])


@pytest.mark.parametrize(
    ("encoding", "customer"),
    [
        *(("cp1252", name) for name in ("Müller & Söhne", "Größe", "Produção", "vis agréée", "Peña")),
        ("cp1250", "Zakłady Śląskie w Łodzi"),
        ("cp1250", "Šroub křížový"),
        ("cp1251", "Завод металлических конструкций и деталей"),
        ("cp932", "株式会社やまだ製作所のおきゃくさま"),
        ("cp932", "㈱やまだ製作所"),
    ],
)
def test_another_encoding_is_guessed_with_a_warning(encoding, customer):
    content = read(order_of(customer, encoding))
    assert content.rows["customer"].to_pylist() == [customer]
    [warning] = content.warnings
    assert warning.code is Code.ENCODING_GUESSED
    assert "`encoding`" in warning.message


@pytest.mark.parametrize("header", ["order_id,product,Stück,due", "Stück,Größe"])
def test_a_header_that_is_not_found_in_guessed_text_names_the_setting(header):
    with pytest.raises((PlantError, UnreadableError), match=r"guessed to be .*1252.*`encoding`"):
        read(f"{header}\n".encode("cp1252"))


def test_text_that_is_not_in_the_named_encoding_is_refused():
    with pytest.raises(UnreadableError, match=r"cp1252 in line 2.*`encoding`"):
        read(order_of("Müller", "cp850"), encoding="cp1252")


def test_a_stored_number_has_no_spelling():
    rows = [["product", "quantity", "price"], ["a", "1.125", 9.9], [], ["b", 1.125, 9.9], ["c", "2,5", 9.9]]
    assert read(workbook(Sheet=rows), "inventory").rows["quantity"].to_pylist() == [1125, 1.125, 2.5]
    with pytest.raises(PlantError, match="`decimal: "):
        read(workbook(Sheet=rows[:-1]), "inventory")


def test_a_stored_number_stays_one_on_the_later_lines_of_its_order():
    rows = [
        [*HEADER, "weight"],
        ["A", "p", 1, "2027-01-05", 1.125],
        ["", "q", 1],
        ["B", "p", 1, "2027-01-05", "2,5"],
    ]
    assert read(workbook(Sheet=rows)).rows["weight"].to_pylist() == [1.125, 1.125, 2.5]


def test_rows_are_numbered_as_in_a_spreadsheet():
    text = "Open orders\n\norder_id,product,quantity,due,customer\n"
    text += 'A,p,1,2027-01-05,"two\nlines"\n\nB,p,2,2027-01-05\n'
    content = read(text + "C,p,3,2027-01-05,,,\nD,p,4,2027-01-05,x")
    assert columns(content.rows, "order_id", "quantity", "row") == [
        ("A", 1, 4),
        ("B", 2, 6),
        ("C", 3, 7),
        ("D", 4, 8),
    ]
    assert content.unreadable.num_rows == 0


def test_a_cell_too_many_is_not_read_into_the_wrong_column():
    content = read("product,quantity\nshelf,1,400\ndoor,2\n", "inventory")
    assert columns(content.unreadable, "row", "value") == [(2, "400")]


def test_a_table_on_a_later_tab_and_away_from_the_corner():
    rows = [HEADER, ["A", "004100", 1.125, date(2027, 3, 4)]]
    cells = {(r + 2, c + 1): cell for r, row in enumerate(rows) for c, cell in enumerate(row)}
    content = read(workbook(Empty=[], Notes=[["Exported on Monday"]], Data=cells))
    assert columns(content.rows, *HEADER) == LINE
    assert content.rows["row"].to_pylist() == [4]


def test_of_two_tabs_the_named_one_is_read_or_else_the_first_with_a_warning():
    old, new = ([HEADER, [name, "p", 1, "2027-01-05"]] for name in ("old", "new"))
    assert read(workbook(Last=old, Orders=new)).rows["order_id"].to_pylist() == ["new"]
    assert "'Last' was read, and 'This' was not" in read(workbook(Last=old, This=new)).warnings[0].message


def test_excels_own_times():
    rows = [
        ["calendar", "days", "start", "end"],
        ["c", "Mon", time(6), timedelta(days=1)],
        ["c", "Tue", 0.25, 22],
    ]
    assert columns(read(workbook(Sheet=rows), "calendars").rows, "start", "end") == [
        (time(6), time(0)),
        (time(6), time(22)),
    ]


def test_an_id_that_excel_has_rounded_is_refused():
    content = read(workbook(Sheet=[HEADER, [12345678901234567890, 4100, 1, "2027-01-05"]]))
    assert content.rows["product"].to_pylist() == ["4100"]
    assert columns(content.unreadable, "row", "column") == [(2, "order_id")]


def test_an_error_cell_does_not_pass_for_a_blank():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.add_worksheet("Notes").write_formula("E3", "=1/0", None, "#DIV/0!")
        tab = book.add_worksheet("R&D")
        tab.write_row("B1", [*HEADER, "weight"])
        for row in (2, 3):
            tab.write_row(f"B{row}", [f"A{row}", "p", 1, "2027-01-05"])
        tab.write_formula("F2", "=VLOOKUP(B2,Notes!A:B,2,0)", None, "#N/A")
    assert columns(read(content.getvalue()).unreadable, "row", "column", "value") == [(2, "weight", "#N/A")]


def test_a_formula_that_was_never_worked_out_does_not_pass_for_a_blank():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        tab = book.add_worksheet()
        tab.write_row("A1", ["product", "step", "time_per_unit"])
        tab.write_row("A2", ["p", "cut"])
        tab.write_formula("C2", '=IF(A2<>"",15,0)', None, "")
        tab.write_row("A3", ["p", "drill"])
        tab.write_formula("C3", "=60/4", None, 15)
    routings = read(content.getvalue(), "routings")
    assert columns(routings.unreadable, "row", "value") == [(2, '=IF(A2<>"",15,0)')]
    assert routings.rows["time_per_unit"].to_pylist() == [None, 15]


def test_a_formula_that_belongs_to_no_cell_is_passed_over():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        tab = book.add_worksheet()
        tab.write_row("A1", ["product", "step", "time_per_unit"])
        tab.write_row("A2", ["p", "cut", None], book.add_format({"bold": True}))
        tab.add_sparkline("E1", {"range": "C2:C2"})
    assert read(content.getvalue(), "routings").unreadable.num_rows == 0


def test_excel_97():
    assert columns(read(Path(__file__).with_name("excel97.xls").read_bytes()).rows, *HEADER) == LINE


@pytest.mark.parametrize(
    ("quantity", "due"),
    [
        (1.125, date(2027, 3, 4)),
        (Decimal("1.125"), local("2027-03-05")),
        (1.125, datetime.fromisoformat("2027-03-04")),
    ],
)
def test_parquet(quantity, due):
    data = parquet(order_id=["A"], product=["004100"], quantity=[quantity], due=[due], tags=[[1]])
    assert columns(read(data).rows, *HEADER) == LINE


def test_tables_in_markup():
    html = (
        "<html><table><tr><th>Order<th>Item<th>Qty<th>Due<tr><td>A<td>004100<td>1.1250<td>2027-03-04</table>"
    )
    cells = [
        ("String", "A"),
        ("String", "004100"),
        ("Number", "1.125"),
        ("DateTime", "2027-03-04T00:00:00.000"),
    ]
    rows = (
        "".join(f'<Cell><Data ss:Type="{kind}">{text}</Data></Cell>' for kind, text in row)
        for row in ([("String", name) for name in HEADER], cells)
    )
    xml = f'<?xml version="1.0"?><Workbook><Table><Row>{"</Row><Row>".join(rows)}</Row></Table></Workbook>'
    assert columns(read(html).rows, *HEADER) == columns(read(xml).rows, *HEADER) == LINE


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("<!DOCTYPE html><html><form>Password <input></form></html>", "login"),
        ("<html><table><tr><td>User<td><input></table></html>", "login"),
        ("Session expired\n", "no header.*Session expired"),
        (bytes(range(1, 256)) * 4, "neither text"),
        (ORDERS + 'A,"p,1,2027-01-05\nB,p,1,2027-01-05\nC,p",1,2027-01-05\n', "quote .* in row 2"),
        (ORDERS + 'A,p,1,2027-01-05\nB,"p,1,2027-01-05\nC,p,1,2027-01-05\n', "quote"),
    ],
)
def test_what_is_no_table(content, said):
    with pytest.raises(UnreadableError, match=said):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        ORDERS + "A,p,1,2027-01-05\nB,p,14",
        ORDERS.encode() + bytes(500),
        ORDERS.encode("utf-16")[:-1],
        workbook(Sheet=[HEADER])[:-200],
        parquet(order_id=["A"])[:-20],
        Path(__file__).with_name("excel97.xls").read_bytes()[:2000],
    ],
    ids=["empty", "text", "reserved space", "utf-16", "xlsx", "parquet", "xls"],
)
def test_half_copied_files(content):
    with pytest.raises(CutOffError):
        read(content)


def test_a_stray_cell_in_the_far_corner_is_refused_before_the_sheet_is_filled():
    with pytest.raises(UnreadableError, match=r"50,000,000 cells.* stray cells"):
        read(workbook(Sheet={(0, 0): "order_id", (1_048_575, 16_383): "x"}))


def test_packed_files_are_refused_by_their_unpacked_size(monkeypatch):
    monkeypatch.setattr(sheet, "MAX_UNPACKED_BYTES", 10**6)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 2 * 10**6)
    for data in (packed.getvalue(), parquet(order_id=["x" * 2000] * 1000)):
        with pytest.raises(UnreadableError, match="unpacked"):
            read(data)


def test_far_too_many_rows_are_refused_before_they_are_decoded():
    with pytest.raises(UnreadableError, match="1,000,000 rows"):
        read(b"\x01\n" * 2_100_000)


def test_too_many_rows(monkeypatch):
    monkeypatch.setattr(reader, "MAX_ROWS", 2)
    assert read(ORDERS + "A,p,1,2027-01-05\n\n" * 2).rows.num_rows == 2
    with pytest.raises(UnreadableError, match="limit"):
        read(ORDERS + "A,p,1,2027-01-05\n" * 3)
