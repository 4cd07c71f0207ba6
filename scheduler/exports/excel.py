"""The workbook that a dean forwards: a summary, each department's week, the rooms, and the lists."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.worksheet import Worksheet

from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Slot
from optimizer.term.clock import DAY_NAMES, MeetingTime, Part, clock_label, days_label
from optimizer.term.school import NO_ROOM
from optimizer.term.settings import Settings
from scheduler.exports import _room_changes, flat
from scheduler.exports._demands import describe_demands, write_demands
from scheduler.exports.occupants import Occupant, days_in_use, list_occupants
from surveys.presets import REPORT_DAYS, REPORT_GRID, REPORT_STARTS
from surveys.reading._term_parts.places import NO_ROOM_LABEL
from surveys.writing.spreadsheets import BOLD, WRAPPED, Book, set_widths, write, write_header

# The light tints of static/fairslot.css, in the same order.
TINTS = (
    "D6E4FA",
    "FBE0C8",
    "D3EED9",
    "F8D7DC",
    "E3DBF7",
    "CDEDF0",
    "F6ECBB",
    "F5D9EE",
    "E0E8C4",
    "E6DCD2",
    "DADFE8",
    "FFD9CC",
)
SPARE_TINT = "F4F5F7"
_WHITE = Side("thin", color="FFFFFF")
_TILE = Border(left=_WHITE, right=_WHITE, top=_WHITE, bottom=_WHITE)


def write_excel(review: Review, title: str, colours: Mapping[str, int], about: str = "") -> bytes:
    """`colours` names the departments to export, and gives each its place in the palette."""
    book = Book()
    tints = {name: TINTS[colour % len(TINTS)] for name, colour in colours.items()}
    occupants = [occupant for occupant in list_occupants(review) if not occupant.departments.isdisjoint(tints)]
    _write_summary(book.sheet("Summary"), review, title, about, tints)
    if review.problem.sections:
        sheet = book.table("Sections", flat._list_header(review.problem), flat.list_rows(review, tints))
        sheet.auto_filter.ref = sheet.dimensions
    if changes := _room_changes.list_room_changes(review, tints):
        book.table("Room changes", _room_changes.HEADER, (change.cells for change in changes))
    if set(tints) == set(review.problem.departments):
        write_demands(book, review.figures)
    _write_slots(book, [occupant for occupant in occupants if occupant.slot.room != NO_ROOM])
    _write_rooms(book, review, occupants)
    for name, tint in tints.items():
        _write_week(book.sheet(name), review, [o for o in occupants if name in o.departments], tint)
    for name in tints:
        _write_matrix(book, review, name)
    return book.to_bytes()


def describe_settings(
    settings: Settings, with_sections: bool, *, with_students: bool = False
) -> list[tuple[str, object]]:
    lines: list[tuple[str, object]] = (
        [("Method", settings.method.replace("-", " ").capitalize())] if with_sections else []
    )
    lines += [
        ("Fairness weight (λ)", f"{settings.fairness_weight:g}"),
        (
            "Room for spare slots (Ω)",
            "No limit" if settings.omega is None else f"{settings.omega:g}, for each {settings.cap_scope}",
        ),
        ("Time limit", f"{settings.time_limit:g} s"),
    ]
    if with_students:
        lines.append(("Student weight", f"{settings.student_weight:g}"))
    if settings.prime_share is not None:
        lines.append(("Prime-time cap", f"{settings.prime_share:.0%} of sections in {settings.prime_time}"))
    if settings.own_cost:
        lines.append(("Unapproved restrictions", "At the department's own cost"))
    if settings.favoured:
        lines.append(("Favoured in ties", ", ".join(settings.favoured)))
    return lines + [("Few teaching days", "Wished for")] * settings.few_days


def _write_summary(sheet: Worksheet, review: Review, title: str, about: str, tints: Mapping[str, str]) -> None:
    figures, with_sections = review.figures, bool(review.problem.sections)
    whole = set(tints) == set(review.problem.departments)
    write(sheet, 1, 1, title).font = Font("Calibri", 15, bold=True)
    write(sheet, 2, 1, about).font = Font("Calibri", 11, color="555F70")
    columns = {"Sections": "sections", "Slots held": "slots", "Score": "score", "Score per section": "mean_score"}
    if with_sections:
        columns = {"Sections": "sections", "Placed": "placed"} | columns | {"Spares": "spares"}
        columns |= {"First-choice time": "first_choice", "Satisfaction": "satisfaction"}
        columns |= {"First-choice room": "first_room", "Seat fill": "seat_fill", "Share": "share"}
    write_header(sheet, 4, ["Department", *columns])
    for heading in sheet[4][1:]:
        heading.alignment = Alignment(wrap_text=True, vertical="top", horizontal="right")
    tallies = [(name, figures.departments[name]) for name in tints] + [("Whole school", figures.school)] * whole
    for row, (name, tally) in enumerate(tallies, 5):
        label = write(sheet, row, 1, name)
        label.font, label.fill = BOLD, PatternFill("solid", fgColor=tints.get(name, SPARE_TINT))
        for column, field in enumerate(columns.values(), 2):
            cell = write(sheet, row, column, value := getattr(tally, field))
            cell.number_format = "0" if isinstance(value, int) else "0.000" if "score" in field else "0.0%"
    lines = describe_settings(review.settings, with_sections, with_students=bool(review.problem.students))
    if whole:
        lines += describe_demands(figures)
        lines += [] if with_sections else [("Objective", f"{figures.report_objective:.4f}")]
        lines += [
            ("Broken rules", str(len(review.broken) or "None")),
            *(("", fault.message) for fault in review.broken[:50]),
        ]
    for row, (name, value) in enumerate(lines, 6 + len(tallies)):
        write(sheet, row, 1, name).font = BOLD
        write(sheet, row, 2, value)
    set_widths(sheet, [26, *[13] * len(columns)])
    sheet.row_dimensions[4].height, sheet.freeze_panes, sheet.sheet_view.showGridLines = 32, "A5", False


def _write_slots(book: Book, occupants: Sequence[Occupant]) -> None:
    def row(occupant: Occupant) -> list[object]:
        slot, time = occupant.slot, occupant.slot.time
        when = [days_label(time.days), clock_label(time.start), clock_label(time.end), slot.part.value]
        return [occupant.department, slot.room, *when, occupant.label]

    ordered = sorted(occupants, key=lambda occupant: (occupant.department, occupant.slot))
    sheet = book.table(
        "Slots", ("Department", "Room", "Days", "Start", "End", "Part of term", "Used by"), map(row, ordered)
    )
    sheet.auto_filter.ref = sheet.dimensions


def _half(slot: Slot) -> str:
    return "" if slot.part is Part.FULL else f", {slot.part}"


def _write_rooms(book: Book, review: Review, occupants: Sequence[Occupant]) -> None:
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
    for row, room in enumerate(rooms, 2):
        sheet.row_dimensions[row].height = min(400, 4 + 15 * max(1, *(len(lines[room, day]) for day in days)))
        for cell in sheet[row]:
            cell.alignment, cell.border = WRAPPED, Border(bottom=Side("thin", color="D5D9E0"))
    sheet.freeze_panes = "B2"


def _write_week(sheet: Worksheet, review: Review, occupants: Sequence[Occupant], tint: str) -> None:
    """Hours down the side and days across, with a cell for each meeting."""
    days, row = days_in_use(review), 2
    write_header(sheet, 1, ["Hours", *(DAY_NAMES[day] for day in days)])
    by_hours = defaultdict(list)
    for occupant in sorted(occupants, key=lambda o: (o.bundle is None, -len(o.slot.time.days), o.slot)):
        by_hours[occupant.slot.time.hours].append(occupant)
    for hours, alike in sorted(by_hours.items()):
        write(sheet, row, 1, hours).font = BOLD
        depth = 0
        for column, day in enumerate(days, 2):
            for lane, occupant in enumerate(o for o in alike if day in o.slot.time.days):
                cell = write(sheet, row + lane, column, f"{occupant.where}  {occupant.label}{_half(occupant.slot)}")
                held_only = occupant.bundle is None and review.problem.sections
                cell.fill, cell.border = PatternFill("solid", fgColor=SPARE_TINT if held_only else tint), _TILE
                depth = max(depth, lane + 1)
        row += depth
        sheet.row_dimensions[row].height = 6
        row += 1
    set_widths(sheet, [13, *[36] * len(days)])
    sheet.sheet_properties.tabColor = tint
    sheet.freeze_panes, sheet.print_title_rows, sheet.sheet_view.showGridLines = "B2", "1:1", False


def _write_matrix(book: Book, review: Review, department: str) -> None:
    """The report's 0/1 table. Off the report's grid it has rows only where the department holds something."""
    held = {(a.slot.room, a.slot.time) for a in review.timetable.allocations if a.department == department}
    times = {*review.problem.times, *(time for _, time in held)}
    patterns = sorted({time.days for time in times}, key=lambda days: (len(days), days))
    if times <= set(REPORT_GRID):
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
    book.table(department, [department, *header], rows, suffix=" matrix").freeze_panes = "B2"
