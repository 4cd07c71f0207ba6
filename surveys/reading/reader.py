"""The one reader behind `fairslot inspect`, `fairslot solve` and the import page."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from msgspec import Struct

from optimizer.errors import InvalidInputError
from optimizer.term.clock import DAY_NAMES, MeetingTime, Part, clock_label
from optimizer.term.school import Room
from optimizer.wording import listed
from surveys.reading import columns
from surveys.reading._term_parts.enrolments import Enrolled, lists_students, read_enrolments
from surveys.reading.days import AmbiguousDaysError, Notation, detect_notation, parse_days
from surveys.reading.files import Sheet, read_sheets
from surveys.reading.records import Catalogue, section_cells
from surveys.reading.registrar import Holding, Meeting, read_allocations, read_timetable
from surveys.reading.score_workbook import is_score_workbook, read_score_workbook
from surveys.reading.tables import Remark, Table, find_table
from surveys.reading.term_workbook import (
    Workbook,
    day_texts,
    is_term_workbook,
    read_rooms,
    read_sections,
    read_term_workbook,
)
from surveys.reading.values import to_text

# When a table could be of several kinds, the earlier one wins.
LAYOUTS = {
    "sections": columns.SECTIONS,
    "timetable": columns.TIMETABLE,
    "allocations": columns.ALLOCATIONS,
    "rooms": columns.ROOMS,
    "enrolments": columns._ENROLMENTS,
}
KINDS = {kind: layout.title for kind, layout in LAYOUTS.items()} | {
    "term": "A term workbook",
    "scores": "A score workbook",
}


class Choices(Struct, frozen=True):
    """What a person has said about a file, in place of the guesses."""

    kind: str = ""
    mapping: dict[str, str] = {}
    notation: Notation | None = None
    sessions: dict[str, Part] | None = None


@dataclass
class Reading:
    """A `question` must be answered through `Choices` before anything can be read."""

    kind: str
    table: Table | None = None
    workbook: Workbook | None = None
    notation: Notation | None = None
    question: str = ""
    rooms: list[tuple[int, Room]] = field(default_factory=list)
    meetings: list[Meeting] = field(default_factory=list)
    holdings: list[Holding] = field(default_factory=list)
    enrolled: Enrolled = field(default_factory=dict)

    @property
    def remarks(self) -> list[Remark]:
        return (
            self.workbook.remarks
            if self.workbook
            else sorted(self.table.remarks if self.table else [], key=lambda r: r.row)
        )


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
    return read_term_workbook(sheets, notation) if is_term_workbook(sheets) else None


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
        progress(0.3)
    if choices.kind not in LAYOUTS and (workbook := _read_whole(sheets, choices.notation)):
        return Reading("scores" if workbook.problem.stated_demand else "term", workbook=workbook)
    kind, table = _choose_table(sheets, choices)
    if recall and not choices.mapping and (earlier := recall(table.header)) and choices.kind in ("", earlier.kind):
        notation = choices.notation or earlier.notation
        sessions = earlier.sessions if choices.sessions is None else choices.sessions
        choices = Choices(earlier.kind, earlier.mapping, notation, sessions)
        kind, table = _choose_table(sheets, choices)
    reading = Reading(kind, table, notation=choices.notation or detect_notation(day_texts([table])))
    if table.layout.missing(table.columns):
        reading.question = table.describe_missing()
    elif ambiguous := _find_ambiguity(table, reading.notation):
        reading.question = f"{ambiguous} Nothing else in the file settles it."
    elif kind == "rooms":
        reading.rooms = list(read_rooms(table))
    elif kind == "timetable":
        reading.meetings = read_timetable(table, reading.notation, choices.sessions)
    elif kind == "allocations":
        reading.holdings = read_allocations(table, reading.notation)
    elif kind == "enrolments":
        reading.enrolled = read_enrolments(table)
    return reading


def _choose_table(sheets: list[Sheet], choices: Choices) -> tuple[str, Table]:
    sheets = [sheet for sheet in sheets if any(to_text(cell) for row in sheet.rows for cell in row)]
    if not sheets:
        raise InvalidInputError("The file has no rows.")
    layouts = {choices.kind: LAYOUTS[choices.kind]} if choices.kind in LAYOUTS else LAYOUTS
    if choices.kind == "enrolments":
        layouts = {choices.kind: columns._SURELY_ENROLMENTS}
    if unknown := set(choices.mapping).difference(*(layout.headers for layout in layouts.values())):
        fields = sorted({name for layout in layouts.values() for name in layout.headers})
        raise InvalidInputError(f"There is no field {listed(sorted(unknown))}. The fields are {', '.join(fields)}.")
    found, refusals = [], []
    for sheet in sheets:
        for kind, layout in layouts.items():
            try:
                found.append((kind, find_table(sheet, layout, choices.mapping)))
            except InvalidInputError as error:
                refusals.append(error)
    found = [(kind, table) for kind, table in found if set(choices.mapping) <= set(table.layout.headers)]
    if not found:
        raise refusals[0] if refusals else InvalidInputError("Those fields do not belong to one kind of file.")

    def fit(entry: tuple[str, Table]) -> tuple[int, int]:
        # A missing column counts against a kind, but not so much that a timetable passes for a list of rooms.
        table = entry[1]
        missing = len(table.layout.missing(table.columns))
        return len(table.columns.keys() - table.layout.rare) - 2 * missing, -missing

    kind, table = max([entry for entry in found if entry[0] != "enrolments"] or found, key=fit)
    if rosters := _find_rosters(found, kind, table, guessing=not choices.kind and not choices.mapping):
        kind, table = "enrolments", rosters[0]
    if table.sheet.note:
        table.remark(0, "", table.sheet.note, "note")
    if others := [sheet.name for sheet in sheets if sheet is not table.sheet]:
        table.remark(0, "", f"Only this sheet was read, not {listed(others)}.", "note")
    return kind, table


def _find_rosters(found: list[tuple[str, Table]], kind: str, best: Table, *, guessing: bool) -> list[Table]:
    """A table that names students is read in the way that forgets them, unless the `best` is surely what is meant."""
    named = [table for _, table in found if "student" in table.columns]
    if not best.layout.missing(best.columns):
        named = [table for table in named if kind == "timetable" and table.sheet is best.sheet]
    if named or not guessing or kind != "timetable":
        return named
    possible = find_table(best.sheet, columns._SURELY_ENROLMENTS)
    return [possible] if lists_students(possible, best) else []


def _find_ambiguity(table: Table, notation: Notation | None) -> str:
    for text in dict.fromkeys(day_texts([table])):
        try:
            parse_days(text, notation)
        except AmbiguousDaysError as error:
            return str(error)
        except InvalidInputError:
            continue
    return ""


def describe_cell(value: object) -> str:
    """One value of a described row, as text."""
    return "/".join(value) if isinstance(value, list | tuple) else "" if value is None else str(value)


def describe_rows(reading: Reading) -> Iterator[dict[str, object]]:
    """The rows as `fairslot inspect` prints them."""
    for row, room in reading.rooms:
        optional = {"features": room.features, "parts": room.parts, "owners": room.owners}
        used = {name: value for name, value in optional.items() if value}
        yield {"row": row, "room": room.name, "capacity": room.capacity} | used
    for m in reading.meetings:
        about = {"row": m.row, "department": m.department, "course": m.course, "section": m.section, "seats": m.seats}
        where = {"room": m.room or None, "instructor": m.instructor or None, "term": m.term or None, "part": m.part}
        yield about | describe_time(m.time) | where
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
