"""One row for each section: what it got, against what it asked."""

import csv
import io
from collections.abc import Collection
from typing import NamedTuple

from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Slot
from optimizer.term.clock import clock_label, days_label
from optimizer.term.school import MAX_CHOICES, Section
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


def list_rows(review: Review, departments: Collection[str]) -> list[list[object]]:
    rows = []
    for line in list_lines(review, departments):
        s, slot = line
        row: list[object] = [s.department, s.course, s.name, s.seats, join_list(s.instructors), s.part.value]
        if slot:
            when = [days_label(slot.time.days), clock_label(slot.time.start), clock_label(slot.time.end)]
            row += [*when, slot.room, review.problem.room_named[slot.room].capacity, line.time_rank, line.room_rank, ""]
        else:
            row += [*[""] * 7, f"{review.unplaced[s.name].reason} {review.unplaced[s.name].remedy}"]
        rows.append(row)
    return rows


def write_csv(review: Review, departments: Collection[str]) -> bytes:
    """CSV has no types, so text that a spreadsheet would run as a formula gets an apostrophe in front."""

    def safe(value: object) -> object:
        return "'" * value.startswith(FORMULA_STARTS) + writable(value) if isinstance(value, str) else value

    text = io.StringIO()
    csv.writer(text).writerows([HEADER, *([*map(safe, row)] for row in list_rows(review, departments))])
    return text.getvalue().encode("utf-8-sig")
