"""Each department's figures, and the settings that they came from."""

from collections.abc import Mapping, Sequence

from openpyxl.styles import Alignment, PatternFill
from openpyxl.worksheet.worksheet import Worksheet

from optimizer.schedule.review import Review
from scheduler.exports._demands import describe_demands
from scheduler.exports._excel.contents import Listed, write_title
from scheduler.exports._excel.printing import count_lines, make_room
from scheduler.exports._excel.weeks import SPARE_TINT
from surveys.writing.spreadsheets import BOLD, WRAPPED, Book, set_widths, write, write_header

_NAME_WIDTH, _WIDE_WIDTH, _NARROW_WIDTH = 26, 13, 10
_MOST_FAULTS = 50
# Each heading's field of a Tally.
_OF_SLOTS = {"Sections": "sections", "Slots held": "slots", "Score": "score", "Score per section": "mean_score"}
_OF_SECTIONS = {
    "Sections": "sections",
    "Placed": "placed",
    "Slots held": "slots",
    "Score": "score",
    "Score per section": "mean_score",
    "Spares": "spares",
    "First-choice time": "first_choice",
    "Satisfaction": "satisfaction",
    "First-choice room": "first_room",
    "Seat fill": "seat_fill",
    "Share": "share",
}
Lines = Sequence[tuple[str, object]]


def write_summary(
    book: Book, review: Review, title: str, about: str, tints: Mapping[str, str], settings: Lines
) -> Listed:
    sheet, figures = book.sheet("Summary"), review.figures
    columns = _OF_SECTIONS if review.problem.sections else _OF_SLOTS
    write_title(sheet, title, about)
    write_header(sheet, 4, ["Department", *columns])
    for heading in sheet[4][1:]:
        heading.alignment = Alignment(wrap_text=True, vertical="top", horizontal="right")
    tallies, lines = [(name, figures.departments[name]) for name in tints], list(settings)
    if set(tints) == set(review.problem.departments):
        tallies.append(("Whole school", figures.school))
        lines += _describe_school(review)
    for row, (name, tally) in enumerate(tallies, 5):
        label = write(sheet, row, 1, name)
        label.font, label.fill = BOLD, PatternFill("solid", fgColor=tints.get(name, SPARE_TINT))
        label.alignment = WRAPPED
        make_room(sheet, row, count_lines(name, _NAME_WIDTH))
        for column, field in enumerate(columns.values(), 2):
            value = getattr(tally, field)
            write(sheet, row, column, value).number_format = _choose_format(field, value)
    _write_lines(sheet, 6 + len(tallies), lines, len(columns))
    set_widths(sheet, [_NAME_WIDTH, *(_WIDE_WIDTH if len(name) > _NARROW_WIDTH else _NARROW_WIDTH for name in columns)])
    sheet.row_dimensions[4].height, sheet.freeze_panes, sheet.sheet_view.showGridLines = 32, "A5", False
    sheet.print_title_rows = "4:4"
    return Listed(sheet, "How each department did, and the settings that were used.")


def _describe_school(review: Review) -> Lines:
    lines: list[tuple[str, object]] = [*describe_demands(review.figures)]
    if not review.problem.sections:
        lines.append(("Objective", f"{review.figures.report_objective:.4f}"))
    lines.append(("Broken rules", str(len(review.broken) or "None")))
    return lines + [("", fault.message) for fault in review.broken[:_MOST_FAULTS]]


def _choose_format(field: str, value: object) -> str:
    if isinstance(value, int):
        return "0"
    return "0.000" if "score" in field else "0.0%"


def _write_lines(sheet: Worksheet, top: int, lines: Lines, span: int) -> None:
    """A sentence wraps under the figures. If it ran on beyond them, the whole page would shrink."""
    for row, (name, value) in enumerate(lines, top):
        label = write(sheet, row, 1, name)
        label.font, label.alignment = BOLD, WRAPPED
        write(sheet, row, 2, value).alignment = WRAPPED
        sheet.merge_cells(start_row=row, end_row=row, start_column=2, end_column=1 + span)
        make_room(sheet, row, count_lines(str(value), span * _NARROW_WIDTH))
