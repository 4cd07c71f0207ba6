"""The sheets that have the days across: the rooms', and each department's."""

from collections import defaultdict
from collections.abc import Sequence

from openpyxl.styles import Border, PatternFill, Side
from openpyxl.worksheet.worksheet import Worksheet

from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Slot
from optimizer.term.clock import DAY_NAMES, Part
from optimizer.term.school import NO_ROOM
from scheduler.exports._excel.contents import Listed
from scheduler.exports._excel.printing import (
    LANDSCAPE_WIDTH,
    LINES_ON_LANDSCAPE,
    break_before,
    count_lines,
    fit_table,
    make_room,
)
from scheduler.exports.occupants import Occupant, days_in_use
from surveys.reading._term_parts.places import NO_ROOM_LABEL
from surveys.writing.spreadsheets import BOLD, WRAPPED, Book, _Look, set_widths, write, write_header

SPARE_TINT = "F4F5F7"
_HOURS_WIDTH, _WIDEST_DAY = 13, 36
_WHITE = Side("thin", color="FFFFFF")
_TILE = Border(left=_WHITE, right=_WHITE, top=_WHITE, bottom=_WHITE)


def _half(slot: Slot) -> str:
    return "" if slot.part is Part.FULL else f", {slot.part}"


def write_rooms(book: Book, review: Review, occupants: Sequence[Occupant]) -> Listed:
    days, lines = days_in_use(review), defaultdict(list)
    for occupant in sorted(occupants, key=lambda occupant: occupant.slot.time.start):
        slot = occupant.slot
        what = occupant.label if occupant.bundle else f"{occupant.department} {occupant.label.lower()}"
        for day in slot.time.days:
            lines[slot.room, day].append(f"{slot.time.hours}  {what}{_half(slot)}")
    seats = {room.name: room.capacity or room.size_class for room in review.problem.rooms}
    rooms = sorted(seats)
    if any(occupant.slot.room == NO_ROOM for occupant in occupants):
        rooms.append(NO_ROOM)
    rows = ([room or NO_ROOM_LABEL, seats.get(room), *("\n".join(lines[room, day]) for day in days)] for room in rooms)
    sheet = book.table("Rooms", ["Room", "Seats", *(DAY_NAMES[day] for day in days)], rows)
    fit_table(sheet)
    sheet.freeze_panes = "B2"
    return Listed(sheet, "The week of each room, as far as the departments in this file use it.")


def write_week(book: Book, review: Review, department: str, occupants: Sequence[Occupant], tint: str) -> Listed:
    """Hours down the side and days across, with a cell for each meeting."""
    sheet, days = book.sheet(department), days_in_use(review)
    width = min(_WIDEST_DAY, (LANDSCAPE_WIDTH - _HOURS_WIDTH) / len(days))
    write_header(sheet, 1, ["Hours", *(DAY_NAMES[day] for day in days)])
    tile = _make_tile(tint)
    spare_tile = _make_tile(SPARE_TINT) if review.problem.sections else tile
    by_hours = defaultdict(list)
    for occupant in sorted(occupants, key=lambda o: (o.bundle is None, -len(o.slot.time.days), o.slot)):
        by_hours[occupant.slot.time.hours].append(occupant)
    top, lines_on_page = 2, 0.0
    for hours, alike in sorted(by_hours.items()):
        label = write(sheet, top, 1, hours)
        label.font, label.alignment = BOLD, WRAPPED
        lines_in_row: dict[int, int] = defaultdict(int)
        for column, day in enumerate(days, 2):
            for row, occupant in enumerate((o for o in alike if day in o.slot.time.days), top):
                text = f"{occupant.where}  {occupant.label}{_half(occupant.slot)}"
                look = tile if occupant.bundle else spare_tile
                look.apply(sheet, row, column)
                write(sheet, row, column, text)
                lines_in_row[row] = max(lines_in_row[row], count_lines(text, width))
        for row, lines in lines_in_row.items():
            make_room(sheet, row, lines)
        lines_on_page = _keep_together(sheet, top, sum(lines_in_row.values()), lines_on_page)
        top += len(lines_in_row)
        sheet.row_dimensions[top].height = 6
        top += 1
    set_widths(sheet, [_HOURS_WIDTH, *[width] * len(days)])
    sheet.sheet_properties.tabColor = tint
    sheet.freeze_panes, sheet.print_title_rows, sheet.sheet_view.showGridLines = "B2", "1:1", False
    return Listed(sheet, f"The week of {department}, with hours down the side and days across.")


def _make_tile(tint: str) -> _Look:
    return _Look(fill=PatternFill("solid", fgColor=tint), border=_TILE, alignment=WRAPPED)


def _keep_together(sheet: Worksheet, top: int, lines: int, lines_on_page: float) -> float:
    """Only the first of some rows has their hours, so a page must not start among them. Returns the page's lines."""
    if lines_on_page and lines_on_page + lines > LINES_ON_LANDSCAPE:
        break_before(sheet, top)
        lines_on_page = 0
    return lines_on_page + lines + 0.5
