"""How a schedule treats students and wishes, for the terminal and for Excel."""

from collections.abc import Container, Iterable, Iterator, Sequence

from msgspec import structs
from openpyxl.worksheet.worksheet import Worksheet

from optimizer.schedule._students.figures import CoursePair, Shortage, StudentFigures
from optimizer.schedule._wishes import BrokenWish, WishFigures
from optimizer.schedule.figures import Figures
from optimizer.schedule.review import Review
from optimizer.wording import counted, listed
from scheduler.exports._excel.contents import Listed
from scheduler.exports._excel.printing import count_lines, fit_table, make_room
from surveys.reading.values import join_list
from surveys.writing.spreadsheets import BOLD, WRAPPED, Book, set_widths, write, write_header

_STUDENT_WIDTHS = (26, 26, 66)


def describe_demands(figures: Figures) -> list[tuple[str, str]]:
    """Nothing for a term with neither students nor wishes."""
    lines = []
    if students := figures.students:
        lines += [
            ("Student clashes", f"{students.clashes:,}"),
            ("Students with a clash", f"{students.students_with_a_clash:,} of {students.students:,}"),
            ("Unseated", f"{students.unseated:,}"),
        ]
    if wishes := figures.wishes:
        cost = f", at a cost of {wishes.cost:,.10g}" if wishes.broken else ""
        lines.append(("Broken wishes", f"{len(wishes.broken):,} of {wishes.wishes:,}{cost}"))
    return lines


def describe_pair(pair: CoursePair) -> str:
    one, other = pair.courses
    courses = f"{one} with itself" if one == other else f"{one} and {other}"
    return f"{courses}: {counted(pair.clashes, 'clash', 'clashes')}"


def write_demands(book: Book, figures: Figures) -> Iterator[Listed]:
    if figures.students:
        sheet = book.sheet("Students")
        _write_students(sheet, figures.students)
        yield Listed(sheet, "Students who have two classes at once or no seat, and the courses that cause most of it.")
    if figures.wishes:
        sheet = _write_wishes(book, figures.wishes)
        yield Listed(sheet, "The rules that were only wished for and could not be kept, with what each one cost.")


def _write_students(sheet: Worksheet, students: StudentFigures) -> None:
    totals = [
        ("Students", students.students, ""),
        ("Student clashes", students.clashes, "One student with two sections that overlap, or are too far apart"),
        ("Students with a clash", students.students_with_a_clash, ""),
        ("Unseated", students.unseated, "One student with no seat in one kind of a course, such as its lab"),
    ]
    pairs = [(*pair.courses, pair.clashes) for pair in students.worst_pairs]
    shortages = [(shortage.course, shortage.unseated, _explain(shortage)) for shortage in students.shortages]
    row = _write_list(sheet, 1, "The whole school", ("Figure", "Count", "What is counted"), totals)
    row = _write_list(sheet, row, "Worst pairs of courses", ("Course", "Other course", "Clashes"), pairs)
    _write_list(sheet, row, "Courses short of seats", ("Course", "Unseated", "Why"), shortages)
    set_widths(sheet, _STUDENT_WIDTHS)
    sheet.sheet_view.showGridLines = False


def _explain(shortage: Shortage) -> str:
    why = f"Too few seats in {listed(shortage.kinds)}." if shortage.kinds else "Too few seats."
    return f"{why} Not placed: {listed(shortage.unplaced)}." if shortage.unplaced else why


def _write_list(sheet: Worksheet, top: int, title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> int:
    """Returns the row at which the next list starts."""
    write(sheet, top, 1, title).font = BOLD
    write_header(sheet, top + 1, header)
    lines = list(rows) or [("None",)]
    for row, values in enumerate(lines, top + 2):
        for column, value in enumerate(values, 1):
            write(sheet, row, column, value).alignment = WRAPPED
        make_room(sheet, row, max(map(count_lines, map(str, values), _STUDENT_WIDTHS)))
    return top + len(lines) + 3


def _write_wishes(book: Book, wishes: WishFigures) -> Worksheet:
    rows: list[Sequence[object]] = [
        (wish.rule, wish.message, wish.breaches, wish.cost, join_list(wish.sections)) for wish in wishes.broken
    ]
    header = ("Rule", "Broken wish", "Breaches", "Cost", "Sections")
    sheet = book.table("Wishes", header, rows or [("", "None: every wish is met.")])
    fit_table(sheet)
    return sheet


def with_own_wishes(review: Review, codes: Container[str]) -> Figures:
    """A wish is a preference, so only the departments that it is about may read it."""
    figures, bundle_of = review.figures, review.problem.bundle_of
    if not figures.wishes:
        return figures

    def is_own(wish: BrokenWish) -> bool:
        return any(code in codes for name in wish.sections for code in bundle_of[name].departments)

    own = tuple(filter(is_own, figures.wishes.broken))
    return structs.replace(figures, wishes=structs.replace(figures.wishes, broken=own))
