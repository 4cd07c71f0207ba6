"""Clashes that a schedule does not have, but that the registrar would see in the file."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

from optimizer._people import person_key
from optimizer.term._calendar import week_of
from optimizer.term._weeks import EVEN_WEEKS, ODD_WEEKS
from optimizer.term.clock import MeetingTime, Part
from optimizer.wording import listed, name_key
from surveys.reading._cells.placeholders import is_no_room
from surveys.reading._meetings.joining import find_year, read_dates
from surveys.reading._meetings.listing import Listing
from surveys.reading._people.tags import unmark
from surveys.reading.registrar import Meeting
from surveys.writing._handing_back.wishes import Key, Wish, key_of


class _OneOff(NamedTuple):
    key: Key
    label: str
    day: date
    time: MeetingTime
    room: str


class Cautions:
    def __init__(self, listing: Listing, wishes: Sequence[Wish]) -> None:
        self._listing, self._wishes = listing, wishes
        self._placed = [wish for wish in wishes if wish.section and wish.time]
        self._guessed = [wish for wish in self._placed if wish.has_assumed_weeks]

    def list_overlaps(self, wish: Wish) -> Iterator[str]:
        """With meetings that only assumed weeks keep it apart from."""
        if not wish.section or not wish.time:
            return
        for other in self._placed if wish.has_assumed_weeks else self._guessed:
            assert other.section
            assert other.time
            is_joint = other.section.name in wish.section.meets_with or wish.section.name in other.section.meets_with
            overlaps = wish.time.overlaps(other.time) and _find_weeks(wish) & _find_weeks(other)
            if other is wish or is_joint or not overlaps:
                continue
            old = _find_shared_before(wish.meeting, other.meeting)
            if shared := [words for key, words in _find_shared(wish, other).items() if key not in old]:
                apart = f"which is in {other.own_weeks} here"
                yield f"By the file's own weeks it now overlaps {other.label} {listed(shared)}, {apart}."

    def list_one_offs(self, wish: Wish) -> Iterator[str]:
        if not wish.section or not wish.is_moved:
            return
        old, left = wish.meeting, []
        for event in self._one_offs:
            if old and event.key == key_of(old):
                left += [str(event.day)] if old.time and event.day.weekday() in old.time.days else []
            elif _lands_on(wish, event) and not (old and _lands_on(old, event)) and self._runs_on(wish, event):
                yield f"On {event.day}, {event.label} has a one-off meeting in {event.room} at {event.time.hours}."
        if left:
            yield f"Its one-off rows were not moved: {listed(dict.fromkeys(left), 12)}."

    def _runs_on(self, wish: Wish, event: _OneOff) -> bool:
        if not (days := self._listing.term_days.get(event.key[0])):
            return True
        return days[0] <= event.day <= days[1] and bool(_find_weeks(wish) >> week_of(event.day, days[0]) & 1)

    @cached_property
    def _one_offs(self) -> list[_OneOff]:
        weekly = {source for meeting in self._listing.meetings if meeting.time for source in meeting.sources}
        staying = {key_of(wish.meeting): wish.label for wish in self._wishes if wish.meeting and wish.section}
        events = []
        for key, label in staying.items():
            for seen in self._listing.rows.listed[key].sightings:
                if not seen.hours or seen.source in weekly:
                    continue
                if dated := read_dates(seen.dates, seen.hours.days, self._listing.day_first, find_year(key[0])):
                    time = MeetingTime((dated.first.weekday(),), seen.hours.start, seen.hours.end)
                    events.append(_OneOff(key, label, dated.first, time, seen.room))
        return list(dict.fromkeys(events))


def _is_one_room(one: str, other: str) -> bool:
    return name_key(one) == name_key(other) and not is_no_room(one)


def _lands_on(meeting: Meeting | Wish, event: _OneOff) -> bool:
    return bool(meeting.time and meeting.time.overlaps(event.time)) and _is_one_room(meeting.room, event.room)


def _find_weeks(wish: Wish) -> int:
    """As bits: the file's, unless they were set here."""
    assert wish.section
    held = wish.meeting if wish.meeting and not wish.weeks else wish.section
    is_exact = held.weeks is not Part.FULL and held.weeks.bits not in (ODD_WEEKS, EVEN_WEEKS)
    return held.weeks.bits if is_exact else held.weeks.bits & held.part.bits


def _find_shared(one: Wish, other: Wish) -> dict[str, str]:
    """Words for each thing that both need. The room's key is empty, and an instructor's is their own."""
    assert one.section
    assert other.section
    shared = {"": f"in {one.room}"} if _is_one_room(one.room, other.room) else {}
    theirs = set(map(person_key, other.section.instructors))
    names = (unmark(name) for name in one.section.instructors if person_key(name) in theirs)
    return shared | {person_key(name): f"with {name}" for name in names}


def _find_shared_before(one: Meeting | None, other: Meeting | None) -> set[str]:
    if not (one and other and one.time and other.time and one.time.overlaps(other.time)):
        return set()
    people = {person_key(unmark(person.name)) for person in one.people if person in other.people}
    return people | ({""} if _is_one_room(one.room, other.room) else set())
