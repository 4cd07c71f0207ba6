"""Numbered weeks, as people write them."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, time, timedelta
from functools import lru_cache

from optimizer.errors import InvalidInputError
from optimizer.term._weeks import EVEN_WEEKS, EVERY_WEEK, LAST_WEEK, ODD_WEEKS, to_bits, write_weeks
from optimizer.term.clock import Part
from surveys.reading._term_parts.names import LONGEST_LIST
from surveys.reading.values import parse_part, parse_text, quoted, to_text

_WORDS = {"all": EVERY_WEEK, "every": EVERY_WEEK, "full": EVERY_WEEK, "odd": ODD_WEEKS, "even": EVEN_WEEKS}
_WEEK_WORD = re.compile(r"\b(weeks?|wks?|w(?=\d))(?![a-z])[.:]?")
_DASH = re.compile(r" ?(?:[-‐–—−]|\.\.|\bto\b|\bthrough\b) ?")
_SEPARATOR = re.compile(r"[;,&\s]+(?:and\s+)?")
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_LIKE_A_DATE = re.compile(rf"\d+([-/.])\d+\1\d+( .*)?|[3-6]\d{{4}}|\d+[- ]({_MONTHS}).*|({_MONTHS})\w*[- ]\d+")
_WAS_A_DATE = (
    "is a date, not weeks. A spreadsheet turns weeks such as 1-7 into a date: write “weeks 1-7”, "
    "or format the column as text and type them again."
)


def parse_weeks(cell: object) -> Part:
    """`1-7; 9`, `odd` or `even`. An empty cell is every week."""
    if isinstance(cell, date | time | timedelta):
        raise InvalidInputError(f"{quoted(cell)} {_WAS_A_DATE}")
    return _parse_text(parse_text(cell, most=LONGEST_LIST))


def parse_slot_part(cell: object) -> Part:
    """A part of term, or numbered weeks as a slot has them."""
    with suppress(ValueError):
        return Part(to_text(cell))
    return parse_part(cell)


def weeks_label(weeks: Part) -> str:
    return write_weeks(weeks.bits)


@lru_cache(maxsize=4096)
def _parse_text(text: str) -> Part:
    if not text:
        return Part.FULL
    plain = unicodedata.normalize("NFKC", text).casefold().lstrip("'")
    if _LIKE_A_DATE.fullmatch(plain):
        raise InvalidInputError(f"{quoted(text)} {_WAS_A_DATE}")
    plain = _DASH.sub("-", " ".join(_WEEK_WORD.sub("", plain).split()))
    if plain in _WORDS:
        return Part.from_bits(_WORDS[plain])
    spans = [span for span in _SEPARATOR.split(plain) if span] or [plain]
    return Part.from_bits(to_bits(week for span in spans for week in _parse_span(span, text)))


def _parse_span(span: str, text: str) -> range:
    match = re.fullmatch(r"([0-9]{1,4})(?:\.0+|-([0-9]{1,4}))?", span)
    if not match:
        raise InvalidInputError(f"{quoted(text)} is not a list of weeks. Write it like 1-7; 9-15, or odd, or even.")
    first, last = int(match[1]), int(match[2] or match[1])
    if first > last:
        raise InvalidInputError(f"The weeks {quoted(span)} run backwards. Write the earlier week first.")
    if first < 1 or last > LAST_WEEK:
        raise InvalidInputError(f"{quoted(span)} is outside the weeks of a term, which run from 1 to {LAST_WEEK}.")
    return range(first, last + 1)
