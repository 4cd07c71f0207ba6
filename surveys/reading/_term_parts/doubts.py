"""Remarks on what a workbook holds that was not read, or that its author is unlikely to have meant."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import permutations

from openpyxl.utils import get_column_letter

from optimizer.term._calendar import week_of
from optimizer.term._weeks import LAST_WEEK, up_to
from optimizer.term.clock import Part
from optimizer.term.problem import Problem
from optimizer.term.school import Room
from optimizer.wording import listed, name_key
from surveys.reading._term_parts.weeks import parse_weeks
from surveys.reading.files import Sheet
from surveys.reading.records import Fields
from surveys.reading.tables import Remark, Table
from surveys.reading.term_details import TermDetails
from surveys.reading.values import quoted, to_text


def note_unread_sheets(sheets: Iterable[Sheet], tables: Collection[Table], known: Iterable[str]) -> Iterator[Remark]:
    message = f"This sheet was not read. Those that are read are named {listed(known, 12)}."
    for sheet in sheets:
        if all(table.sheet is not sheet for table in tables) and any(to_text(c) for row in sheet.rows for c in row):
            yield Remark(0, "", message, sheet.name, "note")


def note_unread_columns(table: Table) -> None:
    rows = table.sheet.rows[table.header_row :]
    unread = [
        quoted(title) if title else f"column {get_column_letter(column + 1)}"
        for column, title in enumerate(table.header)
        if column not in table.columns.values() and any(to_text(row[column]) for row in rows if column < len(row))
    ]
    if unread and table.columns:
        message = f"Not read: {listed(unread, 12)}."
        if "weight" in table.layout.headers and "weight" not in table.columns:
            message = f"No column is titled Weight, so every rule is required. {message}"
        table.remark(table.header_row, "", message, "note")


def check_last_week(table: Table, details: TermDetails | None) -> None:
    """Where the term has dates. `odd` and `even` are meant to run on."""
    if not details or not details.starts_on or not details.ends_on or "weeks" not in table.columns:
        return
    last = week_of(details.ends_on, details.starts_on)
    for row, cells in table.rows():
        weeks = Fields(cells).read("weeks", parse_weeks, Part.FULL)
        if not weeks.bits & up_to(last):
            table.remark(row, "weeks", f"These weeks all come after the term, which ends in week {last}.")
        elif last < weeks.weeks[-1] < LAST_WEEK - 1:
            table.remark(row, "weeks", f"The term ends in week {last}, so nothing meets in the later ones.", "note")


def note_idle_owners(table: Table, rooms: Iterable[Room], departments: Collection[str]) -> None:
    """A misspelt owner would lock everyone out."""
    owned = defaultdict(list)
    for room in rooms:
        for owner in room.owners:
            if owner not in departments:
                owned[owner].append(room.name)
    for owner, names in owned.items():
        message = f"{quoted(owner)} owns {listed(names)}, but has no sections and is not on the Departments sheet."
        table.remark(0, "owners", message, "note")


def note_odd_kinds(table: Table, problem: Problem, row_of: Mapping[str, int]) -> None:
    """`Lecture`, `Lec` and no kind at all would be three kinds."""
    kinds: dict[str, dict[str, str]] = defaultdict(dict)
    for need in dict.fromkeys(need for needs in problem.needs.values() for need in needs):
        kinds[need.course].update((name_key(first.kind), first.name) for first, *_ in need.kinds)
    for course, sections in kinds.items():
        alike = (short for short, long in permutations(sections, 2) if long.startswith(short) and long.isalpha())
        if (key := next(alike, None)) is not None:
            spelt = (problem.section_named[name].kind for name in sections.values())
            each = listed((quoted(kind) if kind else "no kind" for kind in spelt), 6)
            message = f"Each student of {course} will take one section of each of these: {each}."
            table.remark(row_of[sections[key]], "kind", message, "note")
