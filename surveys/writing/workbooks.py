"""Write the files that Fairslot reads: a whole term, and a template of each kind."""

from collections.abc import Iterable, Mapping

from msgspec import structs

from optimizer.term.clock import Format, MeetingTime, TimeChoice, clock_label, days_label
from optimizer.term.problem import Problem
from optimizer.term.school import Block, Demand, Group, Room, ScoreTable, Section
from surveys.presets import REPORT_DAYS, REPORT_GRID, REPORT_MINUTES, REPORT_STARTS
from surveys.reading import columns
from surveys.reading.records import BLOCK_KINDS, section_cells
from surveys.reading.score_workbook import DEMAND_SHEET, ROOMS_SHEET, SCORES_PREFIX
from surveys.reading.term_details import DETAIL_LABELS, TermDetails, details_cells
from surveys.reading.values import join_list
from surveys.writing.spreadsheets import Book

_GROUP_ROWS = {
    f"{short}_Cred{credits}": Group(size_class, Format(meetings, REPORT_MINUTES))
    for short, size_class in (("Small", "Small"), ("Med", "Medium"), ("Large", "Large"))
    for credits, meetings in (("1.5", 1), ("3", 2))
}


def _when(time: MeetingTime) -> list[object]:
    return [days_label(time.days), clock_label(time.start), clock_label(time.end)]


def _write_rooms(book: Book, rooms: Iterable[Room]) -> None:
    book.table("Rooms", columns.ROOMS.labels[:3], ([r.name, r.capacity, join_list(r.features)] for r in rooms))


def _write_sections(book: Book, sections: Iterable[Section]) -> None:
    rows = ([cells[field] for field in columns.SECTIONS.headers] for cells in map(section_cells, sections))
    book.table("Sections", columns.SECTIONS.labels, rows)


def write_sections(sections: Iterable[Section]) -> bytes:
    book = Book()
    _write_sections(book, sections)
    return book.to_bytes()


def write_workbook(
    problem: Problem, details: TermDetails | None = None, names: Mapping[str, str] | None = None
) -> bytes:
    """A term workbook or, for a stated demand, a score workbook."""
    book = Book()
    if problem.stated_demand:
        _write_scores(book, problem)
        return book.to_bytes()
    _write_rooms(book, problem.rooms)
    book.table("Times", columns.TIMES.labels, map(_when, problem.times))
    _write_sections(book, problem.sections)
    blocks = (
        [*(b.name if b.kind == kind else "" for kind in BLOCK_KINDS), *_when(b.time), b.reason] for b in problem.blocks
    )
    book.table("Blocked", columns.BLOCKED.labels, blocks)
    book.table(
        "Departments", columns.DEPARTMENTS.labels, ([code, (names or {}).get(code)] for code in problem.departments)
    )
    if details:
        book.table(
            "Term",
            columns.TERM.labels,
            ([DETAIL_LABELS[name], value] for name, value in details_cells(details).items()),
        )
    return book.to_bytes()


def _write_scores(book: Book, problem: Problem) -> None:
    departments = problem.departments
    total = ["Total_Courses", *(problem.section_counts[name] for name in departments)]
    groups = ([label, *(problem.demand[name, group] for name in departments)] for label, group in _GROUP_ROWS.items())
    book.table(DEMAND_SHEET, ["", *departments], [total, *groups])
    book.table(ROOMS_SHEET, ["", "Type"], ([room, size_class[0]] for room, size_class in problem.room_class.items()))
    patterns = {title: days for title, days in REPORT_DAYS.items() if any(time.days == days for time in problem.times)}
    starts = {
        n: start for n, start in enumerate(REPORT_STARTS, 1) if any(time.start == start for time in problem.times)
    }
    for name in departments:
        rows = (
            [
                f"{room}-TS{n}",
                *(
                    problem.score(name, room, MeetingTime(days, start, start + REPORT_MINUTES))
                    for days in patterns.values()
                ),
            ]
            for room in problem.room_named
            for n, start in starts.items()
        )
        book.table(SCORES_PREFIX + name, ["", *patterns], rows)


def write_template(kind: str) -> bytes:
    """A file of one of the reader's kinds, with a few made-up rows to type over."""
    twice, morning = Format(2, REPORT_MINUTES), MeetingTime((0, 2), 570, 660)
    rooms = (Room("North 101", 48, ("lecture capture",)), Room("North 102", 80))
    wishes = (TimeChoice((0, 2), 570), TimeChoice((1, 3), 660))
    sections = (
        Section(
            "10001", "ACCT", 45, twice, "ACCT-101", instructors=("Instructor 001",), times=wishes, rooms=("North 101",)
        ),
        Section("10002", "ACCT", 70, twice, "ACCT-202", instructors=("Instructor 002",), not_at=(morning,)),
    )
    problem = Problem(("ACCT",), rooms, REPORT_GRID, sections, (Block("room", "North 102", morning, "Repairs"),))
    book = Book()
    match kind:
        case "term":
            return write_workbook(problem, TermDetails("Example term"))
        case "scores":
            demand = (Demand("ACCT", Group("Medium", twice), 1),)
            return write_workbook(
                structs.replace(problem, sections=(), blocks=(), stated_demand=demand, scores={"ACCT": ScoreTable(1)})
            )
        case "rooms":
            _write_rooms(book, rooms)
        case "sections":
            _write_sections(book, sections)
        case "timetable":
            row = ["Fall 2026", "ACCT", "ACCT-101", "10001", 45, *_when(morning), "North 101", "Instructor 001", "full"]
            book.table("Timetable", columns.TIMETABLE.labels[: len(row)], [row])
        case _:
            book.table(
                "Allocations", columns.ALLOCATIONS.labels[:6], [["Fall 2026", "ACCT", "North 101", *_when(morning)]]
            )
    return book.to_bytes()
