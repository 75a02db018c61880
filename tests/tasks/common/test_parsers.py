from contextlib import suppress
from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tasks.common.parsing.dates import parse_clock, parse_moment, parse_weekdays
from tasks.common.parsing.numbers import LARGEST, parse_number, parse_share
from tasks.common.parsing.vocabulary import parse_flag
from tasks.ingest.folder import time_in_name
from tests.inputs import NOW, local

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        ("1,400.5", ".", 1400.5),
        ("1.400,5", ",", 1400.5),
        ("1\u00a0400,5", ",", 1400.5),
        ("1'400.5", ".", 1400.5),
        ("1,40,000", ".", 140000),
        ("750,000-", ",", -750),
        ("(12)", ".", -12),
        ("\u221212", ".", -12),
        ("1.2E+03", ".", 1200),
        (".5", ".", 0.5),
        ("\uff11\uff12", ".", 12),
    ],
)
def test_numbers(text, decimal, value):
    assert parse_number(text, decimal) == value


@pytest.mark.parametrize(
    "text", ["NaN", "inf", "1e999", "n/a", "1,5", "12 34", "0,125", "1_000", "--1", "10%", "."]
)
def test_what_is_no_number(text):
    with pytest.raises(ValueError, match="number"):
        parse_number(text, ".")


@pytest.mark.parametrize("text", ["8h", "3 min", "00:04:00"])
def test_a_length_of_time_is_told_how_to_be_written(text):
    with pytest.raises(ValueError, match="counted in time_unit"):
        parse_number(text, ".")


def test_shares():
    assert [parse_share(text, ",") for text in ("10%", "2,5 %", "0,1")] == [0.1, 0.025, 0.1]


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2027-03-04",
            "2027/3/4",
            "20270304",
            "04.03.2027",
            "4.3.27",
            "04-03-2027",
            "4 Mar 2027",
            "04-MAR-27",
        ),
        *(
            "March 4th, 2027",
            "Thursday, March 4, 2027",
            "Thu 04/03/2027",
            "4. März 2027",
            "2027年3月4日",
            "46450",
        ),
    ],
)
def test_a_date_alone_is_the_start_or_the_end_of_its_day(text):
    assert parse_moment(text, "dmy", BERLIN) == local("2027-03-04")
    assert parse_moment(text, "dmy", BERLIN, end_of_day=True) == local("2027-03-05")


@pytest.mark.parametrize(
    "text",
    [
        *("2027-03-04 18:00", "2027-03-04T18:00:00.000", "3/4/2027 6:00 PM", "3/4/27 6pm", "46450.75"),
        *("2027-03-04T17:00Z", "2027-03-04 17:00:00 UTC", "2027-03-04 22:30+0530", "2027-03-04T12:00-05:00"),
    ],
)
def test_moments(text):
    assert parse_moment(text, "mdy", BERLIN, end_of_day=True) == local("2027-03-04 18:00")


def test_local_times_when_the_clocks_change():
    assert parse_moment("2027-03-28 02:30", "dmy", BERLIN) == datetime(2027, 3, 28, 1, 30, tzinfo=UTC)
    assert parse_moment("2027-10-31 02:30", "dmy", BERLIN) == datetime(2027, 10, 31, 0, 30, tzinfo=UTC)
    assert parse_moment("2027-03-28 24:00", "dmy", BERLIN) == datetime(2027, 3, 28, 22, tzinfo=UTC)


@pytest.mark.parametrize(
    "text",
    ["2027-02-30", "2027-03-2", "31.12.9999", "2027-01-04 25:00", "2027-01-04 06:00-14:00", "4 Foo 2027"],
)
def test_what_is_no_date(text):
    with pytest.raises(ValueError, match=r"^(is|has) "):
        parse_moment(text, "dmy", BERLIN)


def test_times_of_day():
    assert {parse_clock(text) for text in ("6:00", "06:00:00", "6", "0600", "6 AM", "0.25", "6.00")} == {
        time(6)
    }
    assert {parse_clock(text) for text in ("24:00", "12:00 am", "1900-01-01")} == {time(0)}
    assert parse_clock("0.30") == time(0, 30)


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Monday-Friday", [0, 1, 2, 3, 4]),
        ("Sat-Mon", [0, 5, 6]),
        ("Mon,Wed", [0, 2]),
        ("mon \u2013 tue; FRI", [0, 1, 4]),
        ("Mo bis Mi", [0, 1, 2]),
        ("daily", [0, 1, 2, 3, 4, 5, 6]),
    ],
)
def test_weekdays(text, days):
    assert parse_weekdays(text) == days


def test_flags():
    assert all(map(parse_flag, ("Yes", "TRUE", "x", "1", "1.0")))
    assert not any(map(parse_flag, ("no", "FALSE", "0")))
    with pytest.raises(ValueError, match="neither"):
        parse_flag("maybe")


@pytest.mark.parametrize(
    ("name", "moment"),
    [
        ("orders_2027-01-02T0200.csv", "2027-01-02 02:00"),
        ("orders 2027-01-02_02-00-30.csv", "2027-01-02 02:00:30"),
        ("orders_20270102T010000Z.csv", "2027-01-02 02:00"),
        ("orders_2027-01-02.csv", "2027-01-02"),
        ("orders_2027-01-04.csv", None),
        ("orders_2027-13-02.csv", None),
        ("orders (2).csv", None),
    ],
)
def test_the_time_in_a_name(name, moment):
    assert time_in_name(name, NOW, BERLIN) == (moment and local(moment))


PIECES = [
    *"0123456789-+./:, eTZ%()",
    "2027",
    "00",
    "24",
    "99999",
    "Mar",
    "Mon",
    "pm",
    "utc",
    "\u0663",
    "\u00b2",
]


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_text_gives_a_value_or_a_reason(text):
    for parse, is_sound in [
        (lambda: parse_share(text, ","), lambda value: abs(value) < LARGEST),
        (lambda: parse_moment(text, "mdy", BERLIN, end_of_day=True), lambda value: value.tzinfo is UTC),
        (lambda: parse_moment(f"2027-01-04 {text}", "dmy", BERLIN), lambda value: value.year == 2027),
        (lambda: parse_clock(text), lambda value: isinstance(value, time)),
        (lambda: parse_weekdays(text), lambda value: value and set(value) <= set(range(7))),
    ]:
        try:
            assert is_sound(parse())
        except ValueError as error:
            assert str(error).startswith(("is ", "has ", "does "))
    with suppress(ValueError):
        assert parse_flag(text) in (True, False)
