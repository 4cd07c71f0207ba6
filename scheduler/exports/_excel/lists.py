"""The sheets that are plain tables."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from openpyxl.worksheet.worksheet import Worksheet

from optimizer.schedule.review import Review
from optimizer.term.clock import MeetingTime, clock_label, days_label
from optimizer.term.school import NO_ROOM
from scheduler.exports import _room_changes, flat
from scheduler.exports._excel.contents import Listed
from scheduler.exports._excel.printing import break_before, fit_table
from scheduler.exports.occupants import Occupant
from surveys.presets import REPORT_DAYS, REPORT_GRID, REPORT_STARTS
from surveys.writing.spreadsheets import Book

_MATRIX_TAB = "BFBFBF"


def write_sections(book: Book, review: Review, departments: Collection[str]) -> Iterator[Listed]:
    if review.problem.sections:
        header = flat._list_header(review.problem)
        sheet = book.table("Sections", header, flat.list_rows(review, departments))
        fit_table(sheet, printed=header.index("Room") + 1)
        _part_departments(sheet)
        description = (
            "Every section, with its days, hours and room. The columns after Room are not printed: they say which of "
            "its choices it got, or why it is not placed."
        )
        yield Listed(sheet, description, "A section with no days is not placed.")


def write_room_changes(book: Book, review: Review, departments: Collection[str]) -> Iterator[Listed]:
    if changes := _room_changes.list_room_changes(review, departments):
        sheet = book.table("Room changes", _room_changes.HEADER, (change.cells for change in changes))
        fit_table(sheet)
        yield Listed(sheet, "Single meetings whose usual room is closed that day, and where they go instead.")


def write_slots(book: Book, occupants: Sequence[Occupant]) -> Listed:
    def row(occupant: Occupant) -> list[object]:
        slot, time = occupant.slot, occupant.slot.time
        when = [days_label(time.days), clock_label(time.start), clock_label(time.end), slot.part.value]
        return [occupant.department, slot.room, *when, occupant.label]

    in_rooms = (occupant for occupant in occupants if occupant.slot.room != NO_ROOM)
    ordered = sorted(in_rooms, key=lambda occupant: (occupant.department, occupant.slot))
    header = ("Department", "Room", "Days", "Start", "End", "Part of term", "Used by")
    sheet = book.table("Slots", header, map(row, ordered))
    fit_table(sheet)
    _part_departments(sheet)
    return Listed(sheet, "Each room and time that a department holds, and what uses it.")


def _part_departments(sheet: Worksheet) -> None:
    """They can be filtered on screen, and each starts a page on paper."""
    sheet.auto_filter.ref = sheet.dimensions
    codes = [cell.value for cell in sheet["A"][1:]]
    for row, (above, code) in enumerate(pairwise(codes), 3):
        if code != above:
            break_before(sheet, row)


def write_matrix(book: Book, review: Review, department: str) -> Listed:
    """The report's 0/1 table. Off the report's grid it has rows only where the department holds something."""
    held = {(a.slot.room, a.slot.time) for a in review.timetable.allocations if a.department == department}
    times = {*review.problem.times, *(time for _, time in held)}
    patterns = sorted({time.days for time in times}, key=lambda days: (len(days), days))
    is_on_grid = times <= set(REPORT_GRID)
    if is_on_grid:
        hours = sorted({(time.start, time.end) for time in times})
        keys = [(room, start, end) for room in review.problem.room_named for start, end in hours]
        labels = [f"{room}-TS{REPORT_STARTS.index(start) + 1}" for room, start, _ in keys]
        header = [title for days in patterns for title, known in REPORT_DAYS.items() if known == days]
    else:
        keys = sorted({(room, time.start, time.end) for room, time in held})
        labels = [f"{room} {clock_label(start)}-{clock_label(end)}" for room, start, end in keys]
        header = [days_label(days) for days in patterns]
    rows = (
        [label, *(int((room, MeetingTime(days, start, end)) in held) for days in patterns)]
        for label, (room, start, end) in zip(labels, keys, strict=True)
    )
    sheet = book.table(department, [department, *header], rows, suffix=" matrix")
    fit_table(sheet)
    sheet.freeze_panes, sheet.sheet_properties.tabColor = "B2", _MATRIX_TAB
    description = f"The slots of {department}, as 1s and 0s."
    if is_on_grid:
        description += " TS1 is 08:00-09:30, and so on to TS8. H is Thursday, and TH is Tuesday and Thursday."
    return Listed(sheet, description, "1: the department holds this room at this time. 0: it does not.")
