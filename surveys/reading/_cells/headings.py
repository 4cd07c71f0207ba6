"""Rows that hold nothing but the course of the sections below them."""

import re
from collections.abc import Sequence

from surveys.reading._cells.courses import Course, split_course
from surveys.reading.values import to_text

_TERM = re.compile(r"(spring|summer|fall|autumn|winter|term|semester|page|week)\b", re.IGNORECASE)
_FIRST_WITHIN = 4


def find_lone_text(row: Sequence[object]) -> str:
    """Empty unless the row says just one thing. A merged cell stands in each of its columns."""
    cells = set(row) - {""}
    return to_text(cells.pop()) if len(cells) == 1 else ""


def read_heading(row: Sequence[object]) -> Course | None:
    text = find_lone_text(row)
    course = None if _TERM.match(text) else split_course(text)
    return course if course and not course.section else None


def has_headings(rows: Sequence[Sequence[object]], header: int) -> bool:
    """`header` is the header's index. The first heading stands just above it, or close below."""
    return any(map(read_heading, rows[max(0, header - 1) : header + _FIRST_WITHIN]))
