"""A schedule in the layout of the registrar's file that its term started from."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from optimizer._people import person_key
from optimizer.errors import InvalidInputError
from optimizer.schedule.review import Review
from optimizer.term.school import NO_ROOM, Section
from optimizer.wording import listed, name_key
from scheduler.exports.flat import Line, list_lines
from surveys.domain._buildings import read_rooms
from surveys.domain._files.keeping import content_of, layout_of, open_table
from surveys.domain._files.origins import Start, starts_of
from surveys.domain._instructors.directory import Directory
from surveys.domain._starting.room_names import find_alike
from surveys.domain.term_data import TermData
from surveys.models import Origin, Term, TimetableFile
from surveys.reading._meetings.listing import Listing
from surveys.reading._meetings.rows import RowReader
from surveys.reading._people import Named
from surveys.reading._people.tags import mark_namesake, unmark
from surveys.reading.registrar import Meeting
from surveys.writing._handing_back.output import Part, write_text, write_workbook
from surveys.writing._handing_back.returning import Return, skip_other_terms
from surveys.writing._handing_back.room_names import name_like
from surveys.writing._handing_back.wishes import LABELS, Wish, describe_weeks, key_of
from surveys.writing.spreadsheets import XLSX

FILE_TYPES = {"xlsx": XLSX, "csv": "text/csv"}


def list_file_types(term: Term) -> list[str]:
    """None if it did not start from a file. Text can go back as text only if it is all in one layout."""
    layouts = [layout_of(file) for file in TimetableFile.objects.filter(origins__term=term).only("layout")]
    is_text = all(layout.is_text and layout.columns == layouts[0].columns for layout in layouts)
    return list(FILE_TYPES)[: 1 + is_text] if layouts else []


def hand_back(term: Term, review: Review, data: TermData, file_type: str) -> bytes:
    """`data` has the identities of the sections and rooms that `review` names."""
    offered = list_file_types(term)
    if not offered:
        raise InvalidInputError(
            f"{term} did not start from a registrar's file, so there is none to hand back. "
            "Import a timetable, and start a term from it under History."
        )
    if file_type not in offered:
        raise InvalidInputError(
            f"There is no CSV for the term “{term}”, because it started from a workbook, or from files with different "
            "columns. Download the registrar's file as xlsx."
        )
    origins = sorted(term.origins.select_related("file"), key=lambda origin: -len(origin.meetings))
    starts = [starts_of(origin) for origin in origins]
    schedule = _Schedule(review, data, starts)
    parts = [_rewrite(origin, schedule, takes_additions=origin is origins[0]) for origin in origins]
    if file_type == "csv":
        return write_text(parts)
    return write_workbook(parts, _list_notes(term, parts, [start for found in starts for start in found.values()]))


def _list_notes(term: Term, parts: list[Part], starts: list[Start]) -> list[str]:
    """A file's term and dates are never rewritten, which matters once it stands for another term."""
    codes = sorted({start.term for start in starts})
    days = [day for part in parts for code in codes for day in part.returned.term_days.get(code, ())]
    notes = []
    if any(start.is_copy for start in starts):
        notes.append(f"{term} is a copy of the term that was started from this file.")
    if days and term.starts_on and term.ends_on and (term.starts_on, term.ends_on) != (min(days), max(days)):
        notes.append(
            f"{term} runs from {term.starts_on} to {term.ends_on}, and the file from {min(days)} to {max(days)}."
        )
    if notes:
        code = f" ({listed(filter(None, codes))})" if any(codes) else ""
        notes.append(
            f"The rows still have the term{code}, the dates and the section ids that they came with. "
            "If this is for another term, change those or tell the registrar."
        )
    return notes


def _rewrite(origin: Origin, schedule: "_Schedule", *, takes_additions: bool) -> Part:
    layout, content = layout_of(origin.file), content_of(origin.file)
    table, starts = open_table(content, layout), starts_of(origin)
    skip_other_terms(table, {start.term for start in starts.values()})
    listing = Listing(RowReader(table, layout.notation), layout.sessions)
    meetings = {(*key_of(meeting), meeting.number): meeting for meeting in listing.meetings}
    wishes = []
    for identity, start in starts.items():
        meeting = meetings.get((start.term, name_key(start.course), name_key(start.section), start.number))
        if meeting or identity in schedule.lines:
            wishes.append(schedule.wish(identity, meeting, start))
    if takes_additions:
        wishes += schedule.list_additions()
    return Part(content, Return(listing, wishes).write(), wishes)


def _still_awaits_a_room(section: Section, meeting: Meeting, start: Start) -> bool:
    """It had a time and no room, so it began unplaced, and that is no news to the registrar."""
    had_no_room = start.room_id is None and not start.elsewhere and NO_ROOM not in section.only_in
    return had_no_room and meeting.time is not None and meeting.time.format == section.format


class _Schedule:
    """`lines` go by their sections' identities."""

    def __init__(self, review: Review, data: TermData, starts: Sequence[Mapping[int, Start]]) -> None:
        lines = list_lines(review, review.problem.departments)
        self.lines = {data.section_ids[line.section.name]: line for line in lines}
        self._rooms, self._room_ids = review.problem.room_named, data.room_ids
        self._started = {identity for found in starts for identity in found}
        self._room_names = {start.room_id: start.room for found in starts[::-1] for start in found.values()}

    @cached_property
    def _directory(self) -> Directory:
        return Directory()

    def list_additions(self) -> Iterator[Wish]:
        return (self.wish(identity, None, None) for identity in self.lines if identity not in self._started)

    def wish(self, identity: int, meeting: Meeting | None, start: Start | None) -> Wish:
        if not (line := self.lines.get(identity)):
            return Wish(meeting, None)
        section, slot = line
        room = self._name_room(line, meeting, start)
        time, known = (slot.time, self._rooms.get(slot.room)) if slot else (None, None)
        if not meeting or not start:
            return Wish(None, section, time, room, known, section.seats, self._list_people(section))
        weeks = describe_weeks(section.part, section.weeks)
        if line.is_unplaced and _still_awaits_a_room(section, meeting, start):
            time, room = meeting.time, meeting.room
        has_same_people = self._are_same(start.people, section._named)
        labels = {field: getattr(section, field) for field in LABELS}
        return Wish(
            meeting,
            section,
            time,
            room,
            known,
            seats=None if section.seats == start.seats else section.seats,
            people=None if has_same_people else self._list_people(section),
            weeks=None if weeks in (start.weeks, start.file_weeks) else (start.file_weeks or start.weeks, weeks),
            labels={field: value for field, value in labels.items() if value != start.labels[field]},
            file_weeks=start.file_weeks,
        )

    def _name_room(self, line: Line, meeting: Meeting | None, start: Start | None) -> str:
        """A room that was only renamed here keeps the registrar's name."""
        section, slot = line
        if line.is_unplaced:
            return ""
        room_id = self._room_ids[slot.room] if slot and slot.room else None
        if meeting and start and (room_id, section.elsewhere) == (start.room_id, start.elsewhere):
            return meeting.room if name_key(meeting.room) == name_key(start.room) else start.room
        if not slot or not slot.room:
            return section.elsewhere
        return self._room_names.get(room_id) or self._name_new_room(slot.room)

    def _name_new_room(self, name: str) -> str:
        """With the file's word for its building, unless the file has another room of that name."""
        alike = name_like(name, self._room_pairs)
        return name if name_key(alike) in {name_key(theirs) for _, theirs in self._room_pairs} else alike

    @cached_property
    def _room_pairs(self) -> list[tuple[str, str]]:
        """Each room's name in the term or in the school's list, and its name in the file."""
        pairs = [(name, self._room_names[pk]) for name, pk in self._room_ids.items() if pk in self._room_names]
        unmatched = [theirs for ours, theirs in pairs if ours == theirs]
        found = find_alike(unmatched, read_rooms(None).values(), ())
        return pairs + [(rooms[0], theirs) for theirs, (rooms, is_clear) in found.items() if is_clear]

    def _are_same(self, before: tuple[str, ...], now: tuple[str, ...]) -> bool:
        """A namesake who has been parted from someone since is still the person whom the file meant."""
        were = {person_key(self._directory.spell(name)) for name in before}
        names = [self._directory.spell(name) for name in now]
        plain = [name if person_key(name) in were or self._has_own_id(name) else unmark(name) for name in names]
        return were == {person_key(self._directory.spell(name)) for name in plain} and len(were) == len(set(names))

    def _has_own_id(self, name: str) -> bool:
        person, namesake = self._directory.find(name), self._directory.find(unmark(name))
        return bool(person and namesake and person.number and namesake.number and person.number != namesake.number)

    def _list_people(self, section: Section) -> tuple[Named, ...]:
        return tuple(map(self._identify, section._named))

    def _identify(self, name: str) -> Named:
        """One who has a namesake gets a mark, so that they are not taken for the other if the file has only that."""
        if not (person := self._directory.find(name)):
            return Named(name)
        if person.number and person_key(name) in self._names_shared:
            name = mark_namesake(name, person.number)
        return Named(name, person.number, person.email)

    @cached_property
    def _names_shared(self) -> set[str]:
        people = (row for row in self._directory.rows.values() if row.number and not row.same_as_id)
        return {person_key(unmark(row.name)) for row in people if unmark(row.name) != row.name}
