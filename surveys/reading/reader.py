"""The one reader behind `fairslot inspect`, `fairslot solve` and the import page."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from msgspec import Struct

from optimizer.errors import InvalidInputError
from optimizer.term.clock import DAY_NAMES, MeetingTime, Part, clock_label
from optimizer.term.school import Room
from surveys.reading._cells.habits import Habits
from surveys.reading._meetings.listing import Listing
from surveys.reading._meetings.rows import RowReader
from surveys.reading._recognising.doubts import note_habits
from surveys.reading._recognising.kinds import LAYOUTS, choose_table, is_timetable
from surveys.reading._term_parts.enrolments import Enrolled, read_enrolments
from surveys.reading._term_parts.weeks import weeks_label
from surveys.reading.days import Notation, detect_notation
from surveys.reading.files import Sheet, read_sheets
from surveys.reading.records import Catalogue, section_cells
from surveys.reading.registrar import Holding, Meeting, read_allocations
from surveys.reading.score_workbook import is_score_workbook, read_score_workbook
from surveys.reading.tables import Remark, Table, find_sheet
from surveys.reading.term_workbook import (
    Workbook,
    day_texts,
    is_term_workbook,
    read_rooms,
    read_sections,
    read_term_workbook,
)

__all__ = [
    "KINDS",
    "LAYOUTS",
    "Choices",
    "Reading",
    "describe_cell",
    "describe_rows",
    "describe_time",
    "read",
    "read_workbook",
]

KINDS = {kind: layout.title for kind, layout in LAYOUTS.items()} | {
    "term": "A term workbook",
    "scores": "A score workbook",
}

# The shares of the work that opening a file and walking its rows take.
_OPENED, _ROWS_READ = 0.3, 0.45


class Choices(Struct, frozen=True):
    """What a person has said about a file, in place of the guesses."""

    kind: str = ""
    mapping: dict[str, str] = {}
    notation: Notation | None = None
    sessions: dict[str, Part] | None = None


@dataclass
class Reading:
    """A `question` must be answered through `Choices` before anything can be read.

    A timetable is kept as it came, to be handed back: `data` is the file, and `choices` read it in the same way again.
    """

    kind: str
    table: Table | None = None
    workbook: Workbook | None = None
    notation: Notation | None = None
    question: str = ""
    rooms: list[tuple[int, Room]] = field(default_factory=list)
    meetings: list[Meeting] = field(default_factory=list)
    holdings: list[Holding] = field(default_factory=list)
    enrolled: Enrolled = field(default_factory=dict)
    listing: Listing | None = field(default=None, repr=False)
    data: bytes = field(default=b"", repr=False)
    choices: Choices = field(default_factory=Choices)
    file_name: str = ""

    @property
    def remarks(self) -> list[Remark]:
        if self.workbook or not self.table:
            return self.workbook.remarks if self.workbook else []
        return sorted([*self.table._list_doubts(), *self.table.remarks], key=lambda remark: remark.row)


def read_workbook(data: bytes) -> Workbook:
    """A sound term or score workbook. Anything else raises, with the sheet, row and cause."""
    workbook = _read_whole(read_sheets(data), None)
    if workbook is None:
        raise InvalidInputError(
            "This is neither a term workbook (sheets Rooms, Times and Sections) nor a score workbook "
            "(sheets Course_SizeCredit_Breakdown, Classrooms and HistoricalPref_…)."
        )
    return workbook.check()


def _read_whole(sheets: list[Sheet], notation: Notation | None) -> Workbook | None:
    if is_score_workbook(sheets):
        return read_score_workbook(sheets)
    if not is_term_workbook(sheets):
        return None
    # A registrar's workbook may have sheets of those names, and so has the schedule that Fairslot exports.
    sections = find_sheet(sheets, "Sections")
    if sections and not find_sheet(sheets, "Times") and is_timetable(sections):
        return None
    return read_term_workbook(sheets, notation)


@contextmanager
def _pause_collector() -> Iterator[None]:
    """A large file makes millions of objects that all stay. Searching them for cycles adds a third to the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_pause_collector()
def read(
    data: bytes,
    choices: Choices | None = None,
    *,
    recall: Callable[[list[str]], Choices | None] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Reading:
    """A table of sections is only found here: reading it needs a term's rooms and times.

    Where no columns were chosen, `recall` may give the choices that were once confirmed for the table's header.
    `progress` is told from time to time what share of the work is done.
    """
    choices, sheets = choices or Choices(), read_sheets(data)
    if progress:
        progress(_OPENED)
    if choices.kind not in LAYOUTS and (workbook := _read_whole(sheets, choices.notation)):
        return Reading("scores" if workbook.problem.stated_demand else "term", workbook=workbook)
    kind, table = choose_table(sheets, choices.kind, choices.mapping)
    if recall and not choices.mapping and (earlier := recall(table.header)):
        choices = earlier
        kind, table = choose_table(sheets, choices.kind, choices.mapping)
    reading = Reading(kind, table, notation=choices.notation, data=data, choices=choices)
    if table.layout.missing(table.columns):
        reading.question = table.describe_missing()
    elif kind == "timetable":
        _read_meetings(reading, table, progress)
    else:
        _read_rows(reading, table)
    return reading


def _read_meetings(reading: Reading, table: Table, progress: Callable[[float], None] | None) -> None:
    rows = RowReader(table, reading.notation)
    reading.notation = rows.habits.notation
    reading.question = _ask(rows.habits.find_ambiguity(rows.day_texts))
    if reading.question:
        return
    note_habits(table, rows.habits)
    report = (lambda share: progress(_OPENED + share * _ROWS_READ)) if progress else None
    reading.listing = Listing(rows, reading.choices.sessions, report)
    reading.meetings = reading.listing.meetings
    if "room" not in table.columns and not any(meeting.room for meeting in reading.meetings):
        table.doubts["room"] = "No column was found for the room."


def _read_rows(reading: Reading, table: Table) -> None:
    texts = list(day_texts([table]))
    reading.notation = reading.notation or detect_notation(texts)
    reading.question = _ask(Habits(reading.notation).find_ambiguity(dict.fromkeys(texts)))
    if reading.question:
        return
    if reading.kind == "rooms":
        reading.rooms = list(read_rooms(table))
    elif reading.kind == "allocations":
        reading.holdings = read_allocations(table, reading.notation)
    elif reading.kind == "enrolments":
        reading.enrolled = read_enrolments(table)


def _ask(ambiguity: str) -> str:
    return ambiguity and f"{ambiguity} Nothing else in the file settles it."


def describe_cell(value: object) -> str:
    """One value of a described row, as text."""
    return "/".join(value) if isinstance(value, list | tuple) else "" if value is None else str(value)


def describe_rows(reading: Reading) -> Iterator[dict[str, object]]:
    """The rows as `fairslot inspect` prints them."""
    for row, room in reading.rooms:
        details = {"features": room.features, "parts": room.parts, "owners": room.owners}
        used = {name: value for name, value in details.items() if value}
        yield {"row": row, "room": room.name, "capacity": room.capacity} | used
    for m in reading.meetings:
        about = {"row": m.row, "department": m.department, "course": m.course, "section": m.section, "seats": m.seats}
        where = {"room": m.room or None, "instructor": m.instructor or None, "term": m.term or None, "part": m.part}
        optional = {"title": m.title, "kind": m.kind, "weeks": weeks_label(m.weeks)}
        yield about | describe_time(m.time) | where | {name: text for name, text in optional.items() if text}
    for held in reading.holdings:
        yield {"row": held.row, "department": held.department, "room": held.room} | describe_time(held.time)
    for term, groups in reading.enrolled.items():
        for taken, students in groups.most_common():
            yield {"term": term or None, "students": students, "courses": sorted(taken)}
    if reading.kind == "sections" and reading.table:
        for row, section in read_sections(reading.table, Catalogue(None, (), reading.notation), department="?"):
            yield {"row": row} | section_cells(section) | ({"department": None} if section.department == "?" else {})
    if workbook := reading.workbook:
        yield from ({"row": workbook.rows[s.name]} | section_cells(s) for s in workbook.problem.every_section)
        for demand in workbook.problem.stated_demand:
            group = {"size_class": demand.group.size_class, "meetings": demand.group.format.meetings}
            yield {
                "row": workbook.rows[str(demand.group)],
                "department": demand.department,
                **group,
                "sections": demand.count,
            }


def describe_time(time: MeetingTime | None) -> dict[str, object]:
    if time is None:
        return {"days": [], "start": None, "end": None}
    return {
        "days": [DAY_NAMES[day] for day in time.days],
        "start": clock_label(time.start),
        "end": clock_label(time.end),
    }
