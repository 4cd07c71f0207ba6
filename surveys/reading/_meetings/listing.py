"""A timetable's sections as meetings, with a note on everything that was left out or assumed."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date

from msgspec import Struct

from optimizer.term.clock import MeetingTime, Part
from optimizer.wording import counted, listed
from surveys.reading._cells.placeholders import is_no_room
from surveys.reading._meetings.dating import Dating, Weekly, date_meetings
from surveys.reading._meetings.joining import Joined
from surveys.reading._meetings.rows import Listed, RowReader, Sighting, Source
from surveys.reading._meetings.sections import NO_DEPARTMENT
from surveys.reading._people import Named, read_people
from surveys.reading.values import join_list, recognise_part

# USC's codes for the two halves of a term. An import shows this mapping and lets the dean change it.
USUAL_SESSIONS = {"411": Part.FIRST, "431": Part.FIRST, "415": Part.SECOND, "442": Part.SECOND}

_HALF = r"(half|(7|8|seven|eight)\W?(w|wks?|weeks?)\b)"
_SESSION_NAMES = {
    Part.FULL: re.compile(r"^(1$|full|regular)", re.IGNORECASE),
    Part.FIRST: re.compile(rf"(first|1st) {_HALF}|^[78]w1$|{_HALF}\W+(1|first|1st)\b", re.IGNORECASE),
    Part.SECOND: re.compile(rf"(second|2nd|last) {_HALF}|^[78]w2$|{_HALF}\W+(2|second|2nd)\b", re.IGNORECASE),
}


class Meeting(Struct, frozen=True):
    """One meeting of a section. `number` is 2 or more for its further meetings.

    `part` is the half of the term that it mostly lies in, and `weeks` are exact, where the file has them.
    `code` is the section's short name within its course. `sources` say where in the file the meeting is written.
    """

    row: int
    term: str
    department: str
    course: str
    section: str
    seats: int | None
    time: MeetingTime | None
    room: str
    instructor: str
    session: str = ""
    part: Part = Part.FULL
    number: int = 1
    title: str = ""
    kind: str = ""
    weeks: Part = Part.FULL
    code: str = ""
    enrolled: int | None = None
    room_seats: int | None = None
    link: str = ""
    cross_list: str = ""
    people: tuple[Named, ...] = ()
    sources: tuple[Source, ...] = ()


class Listing:
    """Everything that is read from a timetable. `term_days` has the first and last day of each term that shows them."""

    def __init__(
        self, rows: RowReader, sessions: Mapping[str, Part] | None, progress: Callable[[float], None] | None = None
    ) -> None:
        rows.read(progress)
        self.rows, self._table, self._sessions = rows, rows.table, sessions
        sections = rows.listed.values()
        dating = date_meetings(sections)
        self.term_days: dict[str, tuple[date, date]] = dating.term_days
        self.day_first = dating.day_first
        self._people = read_people(entry for each in sections for seen in each.sightings for entry in seen.entries)
        self._doubted = dict(self._people.doubts)
        self._parts: dict[str, Part | None] = {}
        self.meetings: list[Meeting] = []
        self.one_offs: dict[tuple[str, str, str], int] = {}
        for section, weekly, one_off in zip(sections, dating.weekly, dating.one_off, strict=True):
            self._note_one_offs(section, one_off)
            self.meetings += self._make_meetings(section, weekly, one_off)
        self.meetings.sort(key=lambda meeting: meeting.sources[0])
        self._note_dates(dating)
        self._note_sessions()
        if any(meeting.department == NO_DEPARTMENT for meeting in self.meetings):
            message = f"Some rows name no department, so their sections are read as those of “{NO_DEPARTMENT}”."
            self._table.doubts["department"] = message

    def _make_meetings(self, section: Listed, weekly: list[Weekly], one_off: list[Joined]) -> Iterator[Meeting]:
        """Those who are named on a row with no time teach each of the section's meetings."""
        untimed = [sighting for sighting in section.sightings if not sighting.hours]
        for number, (joined, part, weeks) in enumerate(weekly, 1):
            first = joined.sightings[0]
            assert first.hours
            time = MeetingTime(tuple(sorted(joined.days)), first.hours.start, first.hours.end)
            if part is None or first.session in (self._sessions or ()):
                part, weeks = self._find_part(first.session), Part.FULL
            yield self._make(section, joined.sightings, untimed, time, part, weeks, number)
            self._note_repeats(joined.sightings)
            if "room" in self._table.columns and is_no_room(first.room):
                where = f"meets in “{first.room}”, which is not a room" if first.room else "has no room"
                self._note(first, "room", f"Section {section.about.section} {where}.", "Not in a room")
        if not weekly:
            first = section.sightings[0]
            yield self._make(section, section.sightings, [], None, self._find_part(first.session), Part.FULL, 1)
            if not one_off:
                message = f"Section {section.about.section} has no set days and time, so it needs no room."
                self._note(first, "days", message, "No set days and time")

    def _make(
        self,
        section: Listed,
        sightings: list[Sighting],
        untimed: list[Sighting],
        time: MeetingTime | None,
        part: Part,
        weeks: Part,
        number: int,
    ) -> Meeting:
        about, first = section.about, min(sightings) if len(sightings) > 1 else sightings[0]
        people = self._find_people([*sightings, *untimed])
        return Meeting(
            row=first.source.row,
            time=time,
            room=first.room,
            instructor=join_list(person.name for person in people),
            session=first.session,
            part=part,
            number=number,
            kind=first.kind,
            weeks=first.weeks if weeks is Part.FULL else weeks,
            room_seats=first.room_seats,
            people=people,
            sources=tuple(sorted(sighting.source for sighting in sightings)),
            **about._asdict(),
        )

    def _find_people(self, sightings: Iterable[Sighting]) -> tuple[Named, ...]:
        people: dict[Named, None] = {}
        for sighting in sightings:
            for entry in sighting.entries:
                people |= dict.fromkeys(self._people.of[entry])
                if doubt := self._doubted.pop(entry, ""):
                    self._note(sighting, "instructor", doubt, "Check who is meant")
        return tuple(people)

    def _find_part(self, session: str) -> Part:
        if session not in self._parts:
            stated = (USUAL_SESSIONS if self._sessions is None else self._sessions).get(session)
            named = (part for part, pattern in _SESSION_NAMES.items() if pattern.search(session))
            self._parts[session] = stated or recognise_part(session) or next(named, None)
        return self._parts[session] or Part.FULL

    def _note(self, sighting: Sighting, field: str, message: str, topic: str) -> None:
        self._table.remark(sighting.source.row, field, message, "note", topic)

    def _note_repeats(self, sightings: list[Sighting]) -> None:
        seen: dict[object, int] = {}
        for sighting in sightings if len(sightings) > 1 else ():
            if (row := seen.setdefault(sighting[1:], sighting.source.row)) != sighting.source.row:
                self._note(sighting, "section", f"This repeats row {row}, and is read once.", "A repeated row")

    def _note_one_offs(self, section: Listed, one_off: list[Joined]) -> None:
        if one_off:
            self.one_offs[section.about.key] = sum(len(joined.singles or ()) for joined in one_off)
        for joined in one_off:
            dates = listed(map(str, sorted(joined.singles or ())))
            message = f"Section {section.about.section} meets like this only on {dates}, so that was left out."
            for sighting in joined.sightings:
                self._note(sighting, "days", message, "A one-off date")

    def _note_dates(self, dating: Dating) -> None:
        field = next((name for name in ("dates", "start_date") if name in self._table.columns), "days")
        if dating.is_ambiguous:
            message = "The dates could be day first or month first, so they were not used. Write them like 2027-01-31."
            self._table.remark(self._table.header_row, field, message, "note")
        if unread := sorted(set(dating.unread)):
            rows = counted(len(unread), "row")
            message = f"The dates of {rows} cannot be read or lie far outside the term, so they count as the full term."
            self._table.remark(unread[0], field, message, "note")

    def _note_sessions(self) -> None:
        if unknown := sorted(code for code, part in self._parts.items() if not part and not self.term_days):
            message = f"These sessions were read as the full term: {listed(unknown, 8)}."
            self._table.remark(self._table.header_row, "part", message, "note")
