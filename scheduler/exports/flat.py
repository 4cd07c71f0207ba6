"""One row for each section: what it got, against what it asked."""

import csv
import io
from collections.abc import Collection
from typing import NamedTuple

from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Slot
from optimizer.term.clock import Part, clock_label, days_label
from optimizer.term.problem import Problem
from optimizer.term.school import MAX_CHOICES, Section
from surveys.reading._term_parts.places import NO_ROOM_LABEL
from surveys.reading._term_parts.weeks import weeks_label
from surveys.reading.values import join_list
from surveys.writing.spreadsheets import FORMULA_STARTS, writable

HEADER = (
    *("Department", "Course", "Section", "Seats", "Instructor", "Part of term"),
    *("Days", "Start", "End", "Room", "Room seats", "Time choice", "Room choice", "Why not placed"),
)


class Line(NamedTuple):
    section: Section
    slot: Slot | None

    @property
    def time_rank(self) -> str:
        return rank_label(self.section.time_weight(self.slot.time), self.section.times) if self.slot else ""

    @property
    def room_rank(self) -> str:
        return rank_label(self.section.room_weight(self.slot.room), self.section.rooms) if self.slot else ""


def rank_label(weight: int, asked: Collection[object]) -> str:
    return ("1st", "2nd", "3rd", "other")[MAX_CHOICES - weight] if asked else ""


def list_lines(review: Review, departments: Collection[str]) -> list[Line]:
    sections = (section for section in review.problem.sections if section.department in departments)
    ordered = sorted(sections, key=lambda section: (section.department, section.course, section.name))
    return [Line(section, review.seating.get(review.problem.bundle_of[section.name])) for section in ordered]


def _list_header(problem: Problem) -> list[str]:
    """`HEADER`, and the columns that only some terms use."""
    header = list(HEADER)
    for title, after, used in (
        ("Title", "Course", any(section.title for section in problem.sections)),
        ("Kind", "Section", any(section.kind for section in problem.sections)),
        ("Weeks", "Part of term", any(section.weeks is not Part.FULL for section in problem.sections)),
    ):
        if used:
            header.insert(header.index(after) + 1, title)
    return header


def list_rows(review: Review, departments: Collection[str]) -> list[list[object]]:
    header = _list_header(review.problem)
    described = (_describe(review, line) for line in list_lines(review, departments))
    return [[cells.get(title, "") for title in header] for cells in described]


def _describe(review: Review, line: Line) -> dict[str, object]:
    section, slot = line
    cells: dict[str, object] = {
        "Department": section.department,
        "Course": section.course,
        "Title": section.title,
        "Section": section.name,
        "Kind": section.kind,
        "Seats": section.seats,
        "Instructor": join_list(section.instructors),
        "Part of term": section.part.value,
        "Weeks": weeks_label(section.weeks),
    }
    if slot is None:
        unplaced = review.unplaced[section.name]
        return cells | {"Why not placed": f"{unplaced.reason} {unplaced.remedy}"}
    return cells | {
        "Days": days_label(slot.time.days),
        "Start": clock_label(slot.time.start),
        "End": clock_label(slot.time.end),
        "Room": slot.room or NO_ROOM_LABEL,
        "Room seats": review.problem.room_named[slot.room].capacity if slot.room else "",
        "Time choice": line.time_rank,
        "Room choice": line.room_rank,
    }


def write_csv(review: Review, departments: Collection[str]) -> bytes:
    """CSV has no types, so text that a spreadsheet would run as a formula gets an apostrophe in front."""

    def safe(value: object) -> object:
        return "'" * value.startswith(FORMULA_STARTS) + writable(value) if isinstance(value, str) else value

    text = io.StringIO()
    rows = ([*map(safe, row)] for row in list_rows(review, departments))
    csv.writer(text).writerows([_list_header(review.problem), *rows])
    return text.getvalue().encode("utf-8-sig")
