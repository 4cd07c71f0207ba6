"""Find other rooms for the meetings that fall on a date when their own is closed. Nothing else moves for them."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import cache

from optimizer.schedule._checks.alone import room_suits, suitable_rooms
from optimizer.schedule.rules import Board
from optimizer.schedule.timetable import Relocation, Seating
from optimizer.term._calendar import Arrangement, Calendar
from optimizer.term._rule_kinds import as_meeting
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, Part
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM


def relocate(
    problem: Problem, seating: Seating, earlier: Iterable[Relocation] = (), stricter: Problem | None = None
) -> tuple[Relocation, ...]:
    """One for each section and date. What a person has arranged comes first, then what still holds of `earlier`.

    A room that is newly chosen must also suit the section, and be open, in the `stricter` problem.
    """
    if not problem.closures or not problem.calendar:
        return ()
    planner = _Planner(problem, problem.calendar, seating)
    for arranged in problem.arrangements:
        planner.arrange(arranged)
    for kept in earlier:
        if (bundle := problem.bundle_of.get(kept.section)) and kept.room in planner.choices(bundle):
            planner.offer(bundle, kept.room, [kept.date])
    for bundle in sorted(planner.moved, key=lambda bundle: (len(planner.choices(bundle)), bundle.name)):
        planner.house(bundle, stricter or problem)
    return tuple(
        sorted(
            Relocation(section.name, day, room, planner.elsewhere.get((bundle, day), ""))
            for bundle, rooms in planner.moved.items()
            for day, room in rooms.items()
            for section in bundle.sections
            if problem.calendar.meets(section, seating[bundle].time, day)
        )
    )


def find_free_rooms(
    problem: Problem, seating: Seating, settled: Iterable[Relocation], meeting: Relocation, *, however_far: bool = False
) -> list[str]:
    """For one of the `settled` meetings, whether or not they suit it. The largest first."""
    assert problem.calendar
    planner, bundle = _Planner(problem, problem.calendar, seating), problem.bundle_of[meeting.section]
    for other in settled:
        if other.room and problem.bundle_of[other.section] is not bundle:
            planner.offer(problem.bundle_of[other.section], other.room, [other.date])
    is_free = planner.is_vacant if however_far else planner.is_free
    return [room.name for room in reversed(problem.rooms_by_size) if is_free(bundle, room.name, meeting.date)]


def is_in_chosen_room(problem: Problem, meeting: Relocation) -> bool:
    return Arrangement(meeting.section, meeting.date, meeting.room) in problem.arrangements


def find_closed_dates(problem: Problem, bundle: Bundle, room: str, time: MeetingTime) -> list[date]:
    """Those on which the bundle would meet there, and the room or a part of it is closed."""
    closures = (closure for closure in problem.closures if problem.campus.share_space(room, closure.room))
    dates = {day for closure in closures for day in closure.dates_during(time)}
    return sorted(day for day in dates if problem.calendar and _meets(problem.calendar, bundle, time, day))


def _meets(calendar: Calendar, bundle: Bundle, time: MeetingTime, day: date) -> bool:
    return any(calendar.meets(section, time, day) for section in bundle.sections)


class _Planner:
    """`moved` has each displaced meeting's room, which is `NO_ROOM` until one is found."""

    def __init__(self, problem: Problem, calendar: Calendar, seating: Seating) -> None:
        self._problem, self._calendar, self._seating = problem, calendar, seating
        self._users = cache(Board(problem, seating).users)
        self.choices = cache(self._rank_rooms)
        self._guests: dict[tuple[date, str], list[Bundle]] = defaultdict(list)
        self.elsewhere: dict[tuple[Bundle, date], str] = {}
        self.moved = {
            bundle: dict.fromkeys(dates, NO_ROOM)
            for bundle, slot in seating.items()
            if (dates := find_closed_dates(problem, bundle, slot.room, slot.time))
        }

    def _rank_rooms(self, bundle: Bundle) -> list[str]:
        """In its own building first, and then the smallest."""
        if bundle not in self.moved:
            return []
        building = self._problem.room_named[self._seating[bundle].room].building
        rooms = sorted(suitable_rooms(self._problem, bundle), key=lambda room: room.building != building)
        return [room.name for room in rooms if room.name != NO_ROOM]

    def house(self, bundle: Bundle, stricter: Problem) -> None:
        """In as few different rooms as it can."""
        waiting = [day for day in self.moved[bundle] if self._is_waiting(bundle, day)]
        rooms = (
            r
            for r in self.choices(bundle)
            if room_suits(stricter, stricter.bundle_of[bundle.name], stricter.room_named[r])
        )
        free = {
            room: {
                day for day in waiting if self.is_free(bundle, room, day) and self._is_open(stricter, bundle, room, day)
            }
            for room in rooms
        }
        while any(free.values()):
            best = max(free, key=lambda room: (len(free[room]), room in self.moved[bundle].values()))
            taken = free[best]
            self.offer(bundle, best, taken)
            free = {room: days - taken for room, days in free.items()}

    def arrange(self, arranged: Arrangement) -> None:
        """It lapses while the meeting is not displaced, or the room is not free."""
        bundle = self._problem.bundle_of.get(arranged.section)
        if bundle is None or not self._is_waiting(bundle, arranged.date):
            return
        if arranged.elsewhere:
            self.elsewhere[bundle, arranged.date] = arranged.elsewhere
        elif arranged.room in self._problem.room_named:
            self.offer(bundle, arranged.room, [arranged.date])

    def _is_waiting(self, bundle: Bundle, day: date) -> bool:
        return self.moved.get(bundle, {}).get(day) == NO_ROOM and (bundle, day) not in self.elsewhere

    def offer(self, bundle: Bundle, room: str, days: Iterable[date]) -> None:
        for day in days:
            if self._is_waiting(bundle, day) and self.is_free(bundle, room, day):
                self.moved[bundle][day] = room
                self._guests[day, room].append(bundle)

    def is_free(self, bundle: Bundle, room: str, day: date) -> bool:
        return self.is_vacant(bundle, room, day) and self._can_reach(bundle, room, day)

    def is_vacant(self, bundle: Bundle, room: str, day: date) -> bool:
        time = self._seating[bundle].time
        if not self._is_open(self._problem, bundle, room, day):
            return False
        regulars = self._users(("room", room), time, Part.FULL)
        if any(self._meets(other, day) and day not in self.moved.get(other, ()) for other in regulars):
            return False
        guests = (guest for kin in self._problem.campus.kin[room] for guest in self._guests.get((day, kin), ()))
        return not any(self._seating[guest].time.overlaps(time) for guest in guests)

    def _is_open(self, problem: Problem, bundle: Bundle, room: str, day: date) -> bool:
        time = self._seating[bundle].time
        closures = (closure for closure in problem.closures if problem.campus.share_space(room, closure.room))
        if any(day in closure.dates and day in closure.dates_during(time) for closure in closures):
            return False
        blocks = problem.blocks_on("room", room, time)
        return not any(day.weekday() in block.time.days and self._calendar.has(block.weeks, day) for block in blocks)

    def _can_reach(self, bundle: Bundle, room: str, day: date) -> bool:
        """Whether its instructors, and whoever else a required rule names, have the time to get there."""
        here = as_meeting(self._seating[bundle].time, Part.FULL, room)
        for tie in self._problem.ties.of(bundle):
            for other in tie.members if tie.required and tie.travel else ():
                if other is not bundle and other in self._seating and self._meets(other, day):
                    slot = self._seating[other]
                    there = as_meeting(slot.time, Part.FULL, self.moved.get(other, {}).get(day, slot.room))
                    if not tie.holds(bundle, here, other, there):
                        return False
        return True

    def _meets(self, bundle: Bundle, day: date) -> bool:
        return _meets(self._calendar, bundle, self._seating[bundle].time, day)
