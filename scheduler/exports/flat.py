"""One row for each section: what it got, against what it asked."""

import csv
import io
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Slot
from optimizer.term.clock import Part, clock_label, days_label
from optimizer.term.problem import Problem
from optimizer.term.school import MAX_CHOICES, Section
from scheduler.exports._room_changes import NONE_FREE, list_room_changes
from surveys.reading._term_parts.places import NO_ROOM_LABEL
from surveys.reading._term_parts.weeks import weeks_label
from surveys.reading.values import join_list
from surveys.writing.spreadsheets import FORMULA_STARTS, writable

HEADER = (
    *("Department", "Course", "Section", "Seats", "Instructor", "Part of term"),
    *("Days", "Start", "End", "Room", "Room seats", "Time choice", "Room choice", "Why not placed"),
)
_NO_SET_TIME = "no set time"


class Line(NamedTuple):
    """With no slot, the section is not placed, or has no set time."""

    section: Section
    slot: Slot | None

    @property
    def is_unplaced(self) -> bool:
        return self.slot is None and self.section.has_set_time

    @property
    def where(self) -> str:
        if self.slot is None:
            return "" if self.is_unplaced else self.section.elsewhere
        return self.slot.room or self.section.elsewhere or NO_ROOM_LABEL

    @property
    def time_rank(self) -> str:
        return rank_label(self.section.time_weight(self.slot.time), self.section.times) if self.slot else ""

    @property
    def room_rank(self) -> str:
        return rank_label(self.section.room_weight(self.slot.room), self.section.rooms) if self.slot else ""


def rank_label(weight: int, asked: Collection[object]) -> str:
    return ("1st", "2nd", "3rd", "other")[MAX_CHOICES - weight] if asked else ""


def list_lines(review: Review, departments: Collection[str]) -> list[Line]:
    sections = (section for section in review.problem.every_section if section.department in departments)
    ordered = sorted(sections, key=lambda section: (section.department, section.course, section.name))
    slots = {section.name: slot for bundle, slot in review.seating.items() for section in bundle.sections}
    return [Line(section, slots.get(section.name)) for section in ordered]


def _list_header(problem: Problem) -> list[str]:
    """`HEADER`, and the columns that only some terms use."""
    header = list(HEADER)
    for title, after, used in (
        ("Title", "Course", any(section.title for section in problem.every_section)),
        ("Kind", "Section", any(section.kind for section in problem.every_section)),
        ("Weeks", "Part of term", any(section.weeks is not Part.FULL for section in problem.every_section)),
        ("Room changes", "Why not placed", bool(problem.closures)),
    ):
        if used:
            header.insert(header.index(after) + 1, title)
    return header


def list_rows(review: Review, departments: Collection[str]) -> list[list[object]]:
    header = _list_header(review.problem)
    changes = defaultdict(list)
    for change in list_room_changes(review, departments):
        changes[change.section.name].append(f"{change.date}: {change.place or NONE_FREE}")
    described = (
        _describe(review, line) | {"Room changes": join_list(changes[line.section.name])}
        for line in list_lines(review, departments)
    )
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
        "Instructor": join_list(section._named),
        "Part of term": section.part.value,
        "Weeks": weeks_label(section.weeks),
    }
    if not section.has_set_time:
        return cells | {"Days": _NO_SET_TIME, "Room": line.where}
    if slot is None:
        unplaced = review.unplaced[section.name]
        return cells | {"Why not placed": f"{unplaced.reason} {unplaced.remedy}"}
    return cells | {
        "Days": days_label(slot.time.days),
        "Start": clock_label(slot.time.start),
        "End": clock_label(slot.time.end),
        "Room": line.where,
        "Room seats": review.problem.room_named[slot.room].capacity if slot.room else "",
        "Time choice": line.time_rank,
        "Room choice": line.room_rank,
    }


def write_csv(review: Review, departments: Collection[str]) -> bytes:
    return _write_table(_list_header(review.problem), list_rows(review, departments))


def _write_table(header: list[str], rows: Iterable[Iterable[object]]) -> bytes:
    """CSV has no types, so text that a spreadsheet would run as a formula gets an apostrophe in front."""

    def safe(value: object) -> object:
        return "'" * value.startswith(FORMULA_STARTS) + writable(value) if isinstance(value, str) else value

    text = io.StringIO()
    csv.writer(text).writerows([header, *([*map(safe, row)] for row in rows)])
    return text.getvalue().encode("utf-8-sig")
