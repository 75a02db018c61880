"""Numbers as people and ERPs spell them."""

import re
import unicodedata
from collections.abc import Callable
from typing import Literal

DecimalMark = Literal[",", "."]

LARGEST = 1e15
"""Beyond this a float no longer counts single pieces."""


def _pattern(point: str, group: str) -> re.Pattern[str]:
    marks = f"[{group} '\u2019]"
    grouped = rf"[1-9]\d{{0,2}}(?:{marks}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"  # the second is Indian
    return re.compile(rf"({grouped}|\d*)(?:[{point}](\d*))?(e[-+]?\d{{1,3}})?", re.ASCII | re.IGNORECASE)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {point: re.compile(rf"\d{{1,14}}(?:[{point}]\d+)?", re.ASCII) for point in _PATTERNS}
_NOT_A_DIGIT = re.compile(r"\D")
_DURATION = re.compile(r"(?i)\d+:\d\d(?::\d\d)?|[\d.,]+ ?(?:s|sec|min|h|hr|hour|minute|second|d|day)s?")


def parse_number(text: str, decimal: DecimalMark) -> float:
    """Read a number with the given decimal mark. Raises ValueError, with the reason."""
    if _PLAIN[decimal].fullmatch(text):
        return float(text.replace(",", "."))
    sign, digits = _split_sign(unicodedata.normalize("NFKC", text).replace("\u2212", "-"))
    match = _PATTERNS[decimal].fullmatch(digits)
    if not match or not (match[1] or match[2]) or decimal in match[1]:
        remedy = "; write a length of time as a plain number, counted in time_unit"
        raise ValueError(f"is not a number{remedy if _DURATION.fullmatch(text) else ''}")
    value = float(f"{_NOT_A_DIGIT.sub('', match[1])}.{match[2] or 0}{match[3] or ''}")
    if value >= LARGEST:
        raise ValueError("is too large a number")
    return sign * value + 0.0  # no negative zero


def parse_share(text: str, decimal: DecimalMark) -> float:
    if text.endswith(("%", "\uff05")):
        return parse_number(text[:-1].rstrip(), decimal) / 100
    return parse_number(text, decimal)


def plain_number(text: str, parse: Callable[[str, DecimalMark], float] = parse_number) -> float:
    """Read a number that has no column to tell its decimal mark. `1,400` is refused as ambiguous."""
    if re.search(r"[1-9]\d{0,2},\d{3}$", text) and not text.startswith("0"):
        raise ValueError("can be read in two ways; write it with a decimal point and no thousands mark")
    return parse(text, "," if "," in text and "." not in text else ".")


def _split_sign(text: str) -> tuple[int, str]:
    if text.startswith("-"):
        return -1, text[1:].lstrip()
    if text.endswith("-"):
        return -1, text[:-1].rstrip()
    if text.startswith("(") and text.endswith(")"):
        return -1, text[1:-1].strip()
    return 1, text.removeprefix("+")
