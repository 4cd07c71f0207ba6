"""Read what a school did before: a registrar's timetable, or the slots it handed to departments."""

import re
from collections.abc import Mapping
from functools import partial

from msgspec import Struct, structs

from optimizer.term.clock import MeetingTime, Part
from surveys.reading._meetings.listing import USUAL_SESSIONS, Listing, Meeting
from surveys.reading._meetings.places import join_room
from surveys.reading._meetings.rows import RowReader
from surveys.reading._meetings.sections import NO_DEPARTMENT
from surveys.reading._meetings.term_weeks import HALF_TERM_AT_MOST
from surveys.reading.days import Notation
from surveys.reading.records import Cells, Fields, parse_time
from surveys.reading.tables import Table
from surveys.reading.values import parse_text, to_text

__all__ = [
    "HALF_TERM_AT_MOST",
    "USUAL_SESSIONS",
    "Holding",
    "Meeting",
    "read_allocations",
    "read_timetable",
    "term_name",
]

# Public since release 1.0.0. The reader knows many more, in `_cells/placeholders.py`.
NOT_SET = frozenset({"", "tba", "tbd", "arr", "arranged", "n/a", "na", "none", "-", "--", "online", "async", "tba-tba"})
NO_ROOM = NOT_SET | {"office", "offcampus", "web", "remote", "virtual"}


class Holding(Struct, frozen=True):
    row: int
    term: str
    department: str
    room: str
    time: MeetingTime


def term_name(code: str) -> str:
    """A code such as 20171 is a year, then 1 for spring, 2 for summer or 3 for fall."""
    season = re.fullmatch(r"((?:19|20)\d\d)([123])", code)
    return f"{('Spring', 'Summer', 'Fall')[int(season[2]) - 1]} {season[1]}" if season else code


def read_timetable(table: Table, notation: Notation | None, sessions: Mapping[str, Part] | None) -> list[Meeting]:
    """The part of term comes from `sessions`, or else from the dates, or else from the usual session codes."""
    return Listing(RowReader(table, notation), sessions).meetings


def read_allocations(table: Table, notation: Notation | None) -> list[Holding]:
    def parse(cells: Cells) -> Holding:
        fields = Fields({**cells, "room": join_room(to_text(cells.get("building")), to_text(cells.get("room")))})
        term, department = (fields.read(name, parse_text, "") for name in ("term", "department"))
        room = fields.read("room", partial(parse_text, required=True), "")
        fields.finish()
        return Holding(0, term, department or NO_DEPARTMENT, room, parse_time(cells, notation))

    return [structs.replace(holding, row=row) for row, holding in table.parse(parse)]
