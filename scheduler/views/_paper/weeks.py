"""What belongs on the page of a department, a room or an instructor. Anyone who walks past may read it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from optimizer._people import people_among, person_key
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Slot
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MINUTES_IN_DAY, MeetingTime, Part
from optimizer.term.school import Block, Section
from scheduler.exports._room_changes import RoomChange, list_room_changes
from scheduler.exports.flat import Line
from scheduler.exports.occupants import days_in_use
from surveys.reading.values import join_list
from surveys.views._clock import on_the_clock
from surveys.writing._dates import name_parts

CHANGED_MARK = "*"
_CHANGES = f"{CHANGED_MARK} Changes on single dates"
_UNTIMED, _UNPLACED = "No set time", "Not placed yet"
_OF_RECORD = "As instructor of record, who need not attend"


@dataclass(frozen=True)
class Entry:
    """A weekly meeting or, with no `time`, a line under the week. `hours` are on the school's clock."""

    name: str
    title: str = ""
    remark: str = ""
    people: str = ""
    room: str = ""
    time: MeetingTime | None = None
    hours: str = ""
    department: str = ""
    course: str = ""
    is_reserved: bool = False
    is_title_apart: bool = False


@dataclass
class Week:
    """`notes` has what is not a weekly meeting, under its heading. `parts` are the sets of weeks that it mentions."""

    meetings: list[Entry] = field(default_factory=list)
    notes: dict[str, list[Entry]] = field(default_factory=lambda: defaultdict(list))
    parts: set[Part] = field(default_factory=set)


class Weeks:
    """As on the grid, sections that are not placed show only to those who speak for their departments: `own`."""

    def __init__(self, review: Review, own: Collection[str]) -> None:
        self._review, self._problem, self._own = review, review.problem, own
        self.days = days_in_use(review)
        self._changes: dict[str, list[RoomChange]] = defaultdict(list)
        for change in list_room_changes(review):
            self._changes[change.section.name].append(change)

    @cached_property
    def instructors(self) -> dict[str, str]:
        """Each one's name, by its key."""
        return people_among(name for section in self._problem.every_section for name in section._named)

    def list_instructors(self, department: str = "") -> list[str]:
        sections = self._by_department[department] if department else self._problem.every_section
        keys = people_among(name for section in sections for name in section._named)
        return sorted((self.instructors[key] for key in keys), key=str.casefold)

    def of_department(self, code: str) -> Week:
        week = self._gather(self._by_department[code])
        held = (slot for department, slot in self._held_slots if department == code)
        week.meetings += [_at(Entry(slot.room, remark=name_parts(slot.part), department=code), slot) for slot in held]
        return week

    def of_instructor(self, name: str) -> Week:
        key = person_key(name)
        sections = self._by_instructor[key]
        attended = [section for section in sections if self._is_attended(section, key)]
        week = self._gather(attended, leave_out=key)
        for section in sections:
            if not self._is_attended(section, key) and (slot := self._find_slot(section)):
                entry = _describe([section], slot, leave_out=key)
                week.notes[_OF_RECORD].append(replace(entry, remark=on_the_clock(slot.when)))
        return week

    def of_room(self, room: str) -> Week:
        """A room that divides is also in use when one of its parts is, and the other way round."""
        kin = self._problem.campus.kin[room]
        week = self._gather([section for name in kin for section in self._by_room[name]])
        week.meetings = [replace(entry, room="") if entry.room == room else entry for entry in week.meetings]
        for department, slot in self._held_slots:
            if slot.room in kin:
                week.meetings.append(_at(Entry(department, remark=name_parts(slot.part), department=department), slot))
        for block in self._problem.all_blocks_on("room", room):
            if entry := self._describe_block(block):
                week.meetings.append(entry)
                week.parts.add(block.weeks)
        for changes in self._changes.values():
            if visits := [change for change in changes if change.place in kin and change.usual.room not in kin]:
                week.notes[_CHANGES] += _describe_changes(visits)
        return week

    def _gather(self, sections: Sequence[Section], leave_out: str = "") -> Week:
        """Those that are cross-listed with each other are one meeting."""
        week = Week(parts={part for section in sections for part in (section.part, section.weeks)})
        placed: dict[Bundle, list[Section]] = defaultdict(list)
        for section in sorted(sections, key=lambda section: (section.course, section.name)):
            if self._find_slot(section):
                placed[self._problem.bundle_of[section.name]].append(section)
            elif not section.has_set_time:
                week.notes[_UNTIMED].append(_describe([section], None, leave_out))
            elif section.department in self._own:
                week.notes[_UNPLACED].append(_describe([section], None, leave_out))
        for bundle, members in placed.items():
            slot = self._review.seating[bundle]
            partners = [section for section in bundle.sections if section not in members]
            entry = _at(_describe(members, slot, leave_out, partners), slot)
            if any(section.name in self._changes for section in members):
                entry = replace(entry, name=entry.name + CHANGED_MARK)
            week.meetings.append(entry)
        names = {section.name for members in placed.values() for section in members}
        for name, changes in self._changes.items():
            if name in names:
                week.notes[_CHANGES] += _describe_changes(changes)
        return week

    def _describe_block(self, block: Block) -> Entry | None:
        """Without its reason, and drawn only over the hours in which the school teaches."""
        opens, closes = self._teaching_hours
        days = tuple(day for day in block.time.days if day in self.days)
        start, end = max(opens, block.time.start), min(closes, block.time.end)
        if not days or start >= end:
            return None
        is_all_day = block.time.end - block.time.start == MINUTES_IN_DAY
        return Entry(
            "Not available",
            remark=name_parts(block.weeks),
            time=MeetingTime(days, start, end),
            hours="All day" if is_all_day else on_the_clock(block.time.hours),
            is_reserved=True,
        )

    def _find_slot(self, section: Section) -> Slot | None:
        return self._review.seating.get(self._problem.bundle_of[section.name]) if section.has_set_time else None

    def _is_attended(self, section: Section, key: str) -> bool:
        """One with no place keeps nobody busy, so it is listed in the same way for all who are named on it."""
        return not self._find_slot(section) or key in self._problem.bundle_of[section.name].instructors

    @cached_property
    def _teaching_hours(self) -> tuple[int, int]:
        times = self._problem.times
        return min((time.start for time in times), default=0), max((time.end for time in times), default=0)

    @cached_property
    def _held_slots(self) -> list[tuple[str, Slot]]:
        """A score workbook's term has only these. In any other, a slot with no section in it is not a class."""
        if self._problem.sections:
            return []
        return [(held.department, held.slot) for held in self._review.timetable.allocations]

    @cached_property
    def _by_department(self) -> dict[str, list[Section]]:
        found = defaultdict(list)
        for section in self._problem.every_section:
            found[section.department].append(section)
        return found

    @cached_property
    def _by_instructor(self) -> dict[str, list[Section]]:
        found = defaultdict(list)
        for section in self._problem.every_section:
            for key in people_among(section._named):
                found[key].append(section)
        return found

    @cached_property
    def _by_room(self) -> dict[str, list[Section]]:
        found: dict[str, list[Section]] = defaultdict(list)
        for bundle, slot in self._review.seating.items():
            found[slot.room] += bundle.sections
        return found


def _at(entry: Entry, slot: Slot) -> Entry:
    return replace(entry, time=slot.time, hours=on_the_clock(slot.time.hours))


def _describe(
    sections: Sequence[Section], slot: Slot | None, leave_out: str = "", partners: Sequence[Section] = ()
) -> Entry:
    """`partners` meet with these sections, but are not this page's. `leave_out` is the key of its instructor."""
    everyone = [*sections, *partners]
    people = people_among(name for section in everyone for name in section._named)
    people.pop(leave_out, None)
    remarks = [_join(section.kind for section in sections), _name_weeks(sections)]
    if partners:
        remarks.append(f"with {_join_labels(partners)}")
    return Entry(
        _join_labels(sections),
        title=_join(section.title for section in sections) or _join(section.title for section in partners),
        remark=", ".join(filter(None, remarks)),
        people=join_list(people.values()),
        room=Line(sections[0], slot).where,
        department=sections[0].department,
        course=_join(section.course for section in sections),
    )


def _describe_changes(changes: Sequence[RoomChange]) -> list[Entry]:
    """Of one section: a line for each place that it goes to."""
    section, usual = changes[0].section, changes[0].usual
    dates = defaultdict(list)
    for change in changes:
        dates[change.place].append(f"{change.date:%a} {change.date.day} {change.date:%b}")
    instead = f"{on_the_clock(usual.time.hours)}, instead of {usual.room}"
    return [
        Entry(section.label, remark=f"{', '.join(days)}, {instead}", room=place or "No room yet")
        for place, days in dates.items()
    ]


def _name_weeks(sections: Sequence[Section]) -> str:
    named = [name_parts(section.part, section.weeks) for section in sections]
    return _join(named) if all(named) else ""


def _join(texts: Iterable[str]) -> str:
    return " / ".join(dict.fromkeys(filter(None, texts)))


def _join_labels(sections: Iterable[Section]) -> str:
    return " + ".join(section.label for section in sections)
