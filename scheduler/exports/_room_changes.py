"""The exceptions to the weekly schedule: single meetings whose room is closed that day."""

from collections.abc import Container
from datetime import date
from typing import NamedTuple

from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Slot
from optimizer.term.school import Section
from surveys.reading.values import join_list
from surveys.writing._dates import name_day

NONE_FREE = "no free room"
HEADER = ("Date", "Day", "Hours", "Department", "Course", "Section", "Usual room", "Room that day", "Why")


class RoomChange(NamedTuple):
    """`place` is a room, or whatever a dean has written. It is empty if no room that suits the section is free."""

    date: date
    section: Section
    usual: Slot
    place: str
    reason: str

    @property
    def day(self) -> str:
        return f"{self.date:%a} {name_day(self.date)}"

    @property
    def cells(self) -> list[object]:
        about = [self.section.department, self.section.course, self.section.name]
        rooms = [self.usual.room, self.place or NONE_FREE]
        return [self.date.isoformat(), f"{self.date:%a}", self.usual.time.hours, *about, *rooms, self.reason]

    def __str__(self) -> str:
        return f"{self.section.label} on {self.day}: {self.usual.room} is closed → {self.place or NONE_FREE}"


def list_room_changes(review: Review, departments: Container[str] | None = None) -> list[RoomChange]:
    """By date and hour."""
    problem, changes = review.problem, []
    for moved in review.relocations:
        section, usual = problem.section_named[moved.section], review.seating[problem.bundle_of[moved.section]]
        if departments is None or section.department in departments:
            closing = (c for c in problem.closures if problem.campus.share_space(usual.room, c.room))
            reasons = dict.fromkeys(c.reason for c in closing if c.reason and moved.date in c.dates_during(usual.time))
            changes.append(RoomChange(moved.date, section, usual, moved.place, join_list(reasons)))
    return sorted(changes, key=lambda change: (change.date, change.usual.time.start, change.section.name))


def compare_room_changes(old: Review, new: Review) -> list[tuple[str, str]]:
    """What each department has to be told."""
    were, are = ({(c.section.name, c.date): c for c in list_room_changes(review)} for review in (old, new))
    news = [(c.section.department, str(c)) for key, c in are.items() if key not in were or were[key].place != c.place]
    ended = (c for key, c in were.items() if key not in are and c.section.name in new.problem.section_named)
    return news + [(c.section.department, f"{c.section.label} on {c.day}: no change of room any more") for c in ended]
