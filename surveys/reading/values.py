"""Text, numbers, dates and lists, from a cell or from a form."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from optimizer.errors import InvalidInputError
from optimizer.term.clock import Part
from optimizer.wording import name_key

MAX_NAME = 100
MAX_TEXT = 500
EXCEL_EPOCH = date(1899, 12, 30)

_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u00ad\u200b\u2060\ufeff\ufffe\uffff\ud800-\udfff]")
_PARTS = {
    Part.FULL: ("", "full", "fullterm", "fullsemester", "whole", "regular"),
    Part.FIRST: ("firsthalf", "1sthalf", "first", "h1", "8w1"),
    Part.SECOND: ("secondhalf", "2ndhalf", "second", "h2", "8w2"),
}


class _Fault(str):
    """What a spreadsheet shows in a cell that has no value: an error, or a formula that was never worked out."""

    __slots__ = ()

    def explain(self, address: str = "") -> str:
        cell = f"Cell {address}" if address else "The cell"
        if self.startswith("="):
            advice = "Open the file in a spreadsheet and save it again."
            return f"{cell} has the formula {quoted(self)}, but not its result. {advice}"
        return f"{cell} holds the error {self}. Mend or clear it."


def to_text(cell: object) -> str:
    """On one line, with single spaces and nothing invisible. A whole number has no `.0`."""
    if cell is None:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = str(cell)
    if text.isascii() and text.isprintable():
        return " ".join(text.split())
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", text).split()))


def quoted(cell: object) -> str:
    text = to_text(cell)
    return f"“{text[:40]}…”" if len(text) > 40 else f"“{text}”"


def parse_text(cell: object, *, required: bool = False, most: int = MAX_NAME) -> str:
    text = to_text(cell)
    if required and not text:
        raise InvalidInputError("This cannot be empty.")
    if len(text) > most:
        raise InvalidInputError(f"{quoted(text)} is longer than {most} characters.")
    return text


def parse_name(cell: object) -> str:
    """A name that may stand in a list, whose separator is the semicolon."""
    name = parse_text(cell, required=True)
    if ";" in name:
        raise InvalidInputError(f"{quoted(name)} has a semicolon, which a name cannot have.")
    return name


def to_code(cell: object) -> str:
    """A section's or a term's number, less what a spreadsheet's number format did to it. `001` keeps its zeros."""
    text = to_text(cell)
    if text.isascii() and text.isalnum():
        return text
    plain = unicodedata.normalize("NFKC", text)
    if re.fullmatch(r"[1-9]\d{0,2}([, ]\d{3})+|\d+", plain):
        return re.sub("[, ]", "", plain)
    if (
        re.fullmatch(r"[1-9]\d{0,14}[.,]00?|[1-9](\.\d+)?[eE]\+\d\d?", plain)
        and (number := float(plain.replace(",", "."))) % 1 == 0
    ):
        return str(int(number))
    return text


def _drop_point(text: str) -> str:
    """A program that took a column for numbers writes room 101 as 101.0. Room 1.0 and course 6.00 are meant so."""
    return text[:-2] if text.endswith(".0") and len(text) > 3 and text[:-2].isdecimal() else text


def parse_list(cell: object, *, most: int = MAX_TEXT) -> tuple[str, ...]:
    items: dict[str, str] = {}
    for item in map(str.strip, parse_text(cell, most=most).split(";")):
        if item:
            items.setdefault(name_key(item), item)
    return tuple(items.values())


def join_list(items: Iterable[object]) -> str:
    return "; ".join(map(str, items))


def parse_number(cell: object, least: float, most: float) -> float:
    if isinstance(cell, _Fault):
        raise InvalidInputError(cell.explain())
    text = unicodedata.normalize("NFKC", to_text(cell)).lstrip("'")
    if not text:
        raise InvalidInputError("This needs a number.")
    if isinstance(cell, str) and re.fullmatch(r"[1-9]\d{0,2}[, ]\d{3}(\.\d+)?", text):
        text = re.sub("[, ]", "", text)
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or "_" in text:
        raise InvalidInputError(f"{quoted(cell)} is not a number.")
    if not least <= number <= most:
        raise InvalidInputError(f"{quoted(cell)} must be from {least:,} to {most:,}.")
    return number


def parse_count(cell: object, least: int, most: int) -> int:
    if isinstance(cell, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", to_text(cell)):
        raise InvalidInputError(f"{quoted(cell)} could be a decimal or thousands. Write it without the dot.")
    number = parse_number(cell, least, most)
    if not number.is_integer():
        raise InvalidInputError(f"{quoted(cell)} is not a whole number.")
    return int(number)


def recognise_part(cell: object) -> Part | None:
    key = re.sub(r"[\W_]", "", to_text(cell).casefold()).removesuffix("ofterm")
    return next((part for part, spellings in _PARTS.items() if key in spellings), None)


def parse_part(cell: object) -> Part:
    if part := recognise_part(cell):
        return part
    raise InvalidInputError(f"{quoted(cell)} is not a part of term. Write full, first half or second half.")


def parse_date(cell: object, *, day_first: bool | None = None) -> date | None:
    """With `day_first` unknown, a date such as 01/02/2017 is refused."""
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    text = re.sub(r"[ T]\d\d?:\d\d.*$", "", to_text(cell))
    if not text:
        return None
    if re.fullmatch(r"[3-6]\d{4}(\.\d+)?", text):
        return EXCEL_EPOCH + timedelta(days=int(float(text)))
    slashed = re.sub(r"[.-]", "/", text)
    patterns = ["%Y/%m/%d", "%Y%m%d", "%d/%b/%Y", "%d/%b/%y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"]
    patterns += [] if day_first is False else ["%d/%m/%Y", "%d/%m/%y"]
    patterns += [] if day_first else ["%m/%d/%Y", "%m/%d/%y"]
    readings = {reading for pattern in patterns if (reading := _try_date(slashed, pattern))}
    if len(readings) != 1:
        trouble = "could be day first or month first" if readings else "is not a date"
        raise InvalidInputError(f"{quoted(cell)} {trouble}. Write it like 2027-01-31.")
    return readings.pop()


def _try_date(text: str, pattern: str) -> date | None:
    try:
        return datetime.strptime(text, pattern).date()
    except ValueError:
        return None
