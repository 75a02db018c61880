"""Random tables in random dialects come back as they were written, and no bytes end in a traceback."""

import csv
import io
import random
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tasks.common.errors import PlantError, UnreadableError
from tasks.schema.inputs import TABLES
from tests.inputs import columns, local, read, workbook

HEADERS = [
    ["order_id", "product", "quantity", "due", "customer"],
    ["Sales Document", "Material", "Order Quantity (Item)", "Delivery Date", "Sold-To Party"],
    ["Document No.", "No.", "Quantity", "Shipment Date", "Sell-to Customer Name"],
    [" ORDER ID ", "Item Code", "QTY", "Due date", "Kunde"],
]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%y", "%m/%d/%Y", "%d-%m-%Y", "%d %b %Y", "%B %d, %Y", "%Y%m%d"]
MARKS = [("", "."), (",", "."), ("", ","), (".", ","), ("\u00a0", ","), ("'", ".")]
NAMES = ["NA", "1E5", "007", "Müller; Söhne", 'The "Best", Inc.', "a|b", "9" * 20, "tab\there"]


def random_lines(rng):
    """The first line can be read in one way only, as some line of any real export can."""
    lines = [("A", "p", 1234.5, date(2027, 3, 28), "c")]
    for _ in range(rng.randrange(30)):
        day = date(2027, 1, 1) + timedelta(rng.randrange(400))
        quantity = rng.randrange(10**7) / rng.choice([1, 1000])
        lines.append((rng.choice(NAMES), rng.choice(NAMES), quantity, day, rng.choice(NAMES)))
    rng.shuffle(lines)
    return lines


def spelt(rng, lines):
    group, point = rng.choice(MARKS)
    marks, form = str.maketrans({",": group, ".": point}), rng.choice(DATES)
    return [
        [a, b, f"{quantity:,}".translate(marks), day.strftime(form), c] for a, b, quantity, day, c in lines
    ]


def laid_out(rng, rows):
    order = rng.sample(range(5), 5)
    rows = [[row[n] for n in order] for row in (rng.choice(HEADERS), *rows)]
    for _ in range(rng.randrange(3)):
        rows.insert(rng.randrange(len(rows) + 1), rng.choice([[], [""] * 5]))
    return rng.choice([[], [["Open orders, week 12"], []]]) + rows


def as_text(rng, rows):
    text = io.StringIO()
    quoting, end = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=rng.choice(",;\t|"), quoting=quoting, lineterminator=end).writerows(rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("seed", range(80))
def test_a_random_table_comes_back(seed):
    rng = random.Random(seed)
    lines = random_lines(rng)
    if seed % 4:
        data = as_text(rng, laid_out(rng, spelt(rng, lines)))
    else:
        data = workbook(Sheet=laid_out(rng, rng.choice([lines, spelt(rng, lines)])))
    expected = [(a, b, quantity, local(str(day + timedelta(1))), c) for a, b, quantity, day, c in lines]
    assert columns(read(data).rows, *HEADERS[0]) == expected


CELLS = [
    "",
    "1",
    "-1,5",
    "1.400",
    "3/4/27",
    "x",
    '"',
    "Total",
    "*",
    "# a",
    "\0",
    "[",
    "(h)",
    "---",
    "Mon",
]
EXTRAS = [
    "Outstanding",
    "Status",
    "Type",
    "Item",
    "Blocked",
    "Available",
    "Reserved",
    "uses:a",
    "uses:",
    "Qty (box)",
]


@settings(derandomize=True, max_examples=250, deadline=None, database=None)
@given(st.sampled_from(list(TABLES.values())), st.data())
def test_any_grid_gives_a_table_or_a_message(table, data):
    more = st.lists(st.sampled_from(table.names + EXTRAS) | st.text(max_size=8), max_size=6)
    header = data.draw(st.permutations(table.required + data.draw(more)))
    rows = data.draw(st.lists(st.lists(st.sampled_from(CELLS), max_size=len(header) + 1), max_size=5))
    text = "\n".join(data.draw(st.sampled_from(",;")).join(row) for row in (header, *rows))
    try:
        assert read(text, table.name).rows.schema == table.schema
    except (PlantError, UnreadableError) as error:
        assert str(error)
