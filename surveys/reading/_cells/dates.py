"""Dates in a registrar's cells. Whether the day or the month comes first is settled later, for the whole file."""

import re
from calendar import month_abbr
from datetime import date, datetime, timedelta
from functools import lru_cache

from surveys.reading.values import EXCEL_EPOCH, to_text

# A date as it is written.
Written = str
# A first and a last date. They are the same for a single date, and one is empty if the file does not give it.
Span = tuple[Written, Written]

_MONTHS = [name.casefold() for name in month_abbr]
_MONTH = rf"(?:{'|'.join(_MONTHS[1:])})[a-z]{{0,6}}\.?"
_WHOLE = (
    r"\d{4}(?P<iso>[-/.])\d\d?(?P=iso)\d\d?"
    r"|\d\d?(?P<mark>[-/.])\d\d?(?P=mark)(?:19|20)\d\d"
    r"|\d\d?(?P<short>[-/])\d\d?(?P=short)\d\d(?![:.]\d)"
    rf"|\d\d?[- ]?{_MONTH}[- ,]{{0,2}}(?:\d{{4}}|\d\d(?![:.]\d))"
    rf"|{_MONTH} \d\d?,? \d{{4}}"
)
_NO_YEAR = rf"\d\d?/\d\d?|{_MONTH} \d\d?(?![:.]\d)|\d\d?[- ]{_MONTH}"
_ONLY_ALONE = r"(?:19|20)\d{6}|[3-6]\d{4}(?:\.\d+)?|\d\d?\.\d\d?\.\d\d"
DATE = re.compile(rf"(?<![\w:./])(?:{_WHOLE}|{_NO_YEAR})(?![\d:/])", re.IGNORECASE)
_IN_DATE_COLUMN = re.compile(rf"(?<![\w:./])(?:{_WHOLE}|{_NO_YEAR}|{_ONLY_ALONE})(?![\d:/])", re.IGNORECASE)
_BETWEEN = re.compile(r"(?:[ T]\d\d?:[\d:.]+ ?[ap]?m?)? *(?:[-–—]|to|through|thru|until|bis|au?|al) *|-? +", re.I)


def find_spans(text: str, pattern: re.Pattern[str] = DATE) -> list[Span]:
    found, spans, index = list(pattern.finditer(text)), [], 0
    while index < len(found):
        first = last = found[index]
        following = found[index + 1 : index + 2]
        if following and _BETWEEN.fullmatch(text, first.end(), following[0].start()):
            last, index = following[0], index + 1
        spans.append((first[0], last[0]))
        index += 1
    return spans


def read_date_cell(cell: object) -> list[Span]:
    """Of a column of dates, where a spreadsheet's serial number is one too."""
    if isinstance(cell, date):
        day = (cell.date() if isinstance(cell, datetime) else cell).isoformat()
        return [(day, day)]
    return find_spans(cell if isinstance(cell, str) else to_text(cell), _IN_DATE_COLUMN)


def has_year(written: Written) -> bool:
    return not re.fullmatch(_NO_YEAR, written, re.IGNORECASE)


@lru_cache(maxsize=2**14)
def to_date(written: Written, day_first: bool, year: int) -> date | None:
    """`year` stands in where none is written."""
    if re.fullmatch(r"[3-6]\d{4}(\.\d+)?", written):
        return EXCEL_EPOCH + timedelta(days=int(float(written)))
    if re.fullmatch(r"\d{8}", written):
        written = f"{written[:4]}-{written[4:6]}-{written[6:]}"
    digits = re.findall(r"\d+", written)
    numbers = list(map(int, digits))
    if name := re.search(r"[a-z]{3}", written.casefold()):
        numbers.insert(0, _MONTHS.index(name[0]) if name[0] in _MONTHS else 0)
    elif len(digits[0]) == 4:
        numbers.append(numbers.pop(0))
    elif day_first:
        numbers[:2] = numbers[1], numbers[0]
    month, day, *stated = numbers
    year = stated[0] if stated else year
    try:
        return date(year if year > 99 else 2000 + year, month, day)
    except ValueError:
        return None
