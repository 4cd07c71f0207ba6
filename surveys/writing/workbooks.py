"""Write the files that Fairslot reads: a whole term, and a template of each kind."""

from collections.abc import Container, Iterable, Mapping, Sequence

from msgspec import structs

from optimizer.term._calendar import dates_label
from optimizer.term._weeks import USUAL_FIRST_HALF
from optimizer.term.clock import Format, MeetingTime, TimeChoice, clock_label, days_label
from optimizer.term.problem import Problem
from optimizer.term.school import DEFAULT_SIZE_CLASSES, Block, Demand, Group, Room, ScoreTable, Section
from surveys.presets import REPORT_DAYS, REPORT_GRID, REPORT_MINUTES, REPORT_STARTS
from surveys.reading import columns
from surveys.reading._people.lists import write_people
from surveys.reading._term_parts.dates import FIRST_HALF_LABEL, count_first_half_weeks
from surveys.reading._term_parts.weeks import weeks_label
from surveys.reading.columns import Layout
from surveys.reading.records import Cells, section_cells
from surveys.reading.score_workbook import DEMAND_SHEET, ROOMS_SHEET, SCORES_PREFIX
from surveys.reading.term_details import DETAIL_LABELS, TermDetails, details_cells, size_classes_label
from surveys.reading.term_workbook import with_building
from surveys.reading.values import join_list
from surveys.writing.spreadsheets import Book

_GROUP_ROWS = {
    f"{short}_Cred{credits}": Group(size_class, Format(meetings, REPORT_MINUTES))
    for short, size_class in (("Small", "Small"), ("Med", "Medium"), ("Large", "Large"))
    for credits, meetings in (("1.5", 1), ("3", 2))
}


def _when(time: MeetingTime) -> list[object]:
    return [days_label(time.days), clock_label(time.start), clock_label(time.end)]


def _write_table(book: Book, name: str, layout: Layout, rows: Sequence[Cells], optional: Container[str] = ()) -> None:
    """A field that is rare or `optional` gets a column only if some row uses it."""
    fields = [
        field
        for field in layout.headers
        if (field not in layout.rare and field not in optional) or any(cells.get(field) for cells in rows)
    ]
    book.table(name, list(map(layout.label, fields)), ([cells.get(field) for field in fields] for cells in rows))


def _write_rooms(book: Book, rooms: Sequence[Room]) -> None:
    # Under Building, a name such as 212 would be read back with its building in front.
    would_join = any(with_building({"room": room.name, "building": room.building}) != room.name for room in rooms)
    rows = [
        {
            "room": room.name,
            "capacity": room.capacity,
            "features": join_list(room.features),
            "in_building" if would_join else "building": room.building,
            "parts": join_list(room.parts),
            "owners": join_list(room.owners),
        }
        for room in rooms
    ]
    _write_table(book, "Rooms", columns.ROOMS, rows, optional=("building",))


def _write_sections(book: Book, sections: Iterable[Section]) -> None:
    _write_table(book, "Sections", columns.SECTIONS, list(map(section_cells, sections)))


def _write_blocks(book: Book, problem: Problem) -> None:
    def cells(time: MeetingTime, reason: str) -> dict[str, object]:
        return dict(zip(("days", "start", "end"), _when(time), strict=True)) | {"reason": reason}

    def subject(block: Block) -> str:
        return write_people([block.name]) if block.kind == "instructor" else block.name

    rows = [cells(b.time, b.reason) | {b.kind: subject(b), "weeks": weeks_label(b.weeks)} for b in problem.blocks]
    closures = (closure.within(problem.calendar) for closure in problem.closures if problem.calendar)
    rows += [cells(c.time, c.reason) | {"room": c.room, "dates": dates_label(c.dates)} for c in closures if c.dates]
    _write_table(book, "Blocked", columns.BLOCKED, rows)


def _write_rare_sheets(book: Book, problem: Problem) -> None:
    trips = [[trip.origin, trip.destination, trip.minutes] for trip in problem.travel]
    rules = [
        [r.kind, join_list(r.sections), write_people([r.instructor]), r.amount, r.weight] for r in problem.relations
    ]
    groups = [[group.name, group.students, join_list(group.courses)] for group in problem.students]
    for layout, rows in ((columns._TRAVEL, trips), (columns._RULES, rules), (columns._STUDENTS, groups)):
        if rows:
            book.table(layout.title, layout.labels, rows)


def _write_term(book: Book, problem: Problem, details: TermDetails | None) -> None:
    rows = [[DETAIL_LABELS[name], value] for name, value in details_cells(details).items()] if details else []
    implied = count_first_half_weeks(details) if problem._names_weeks else USUAL_FIRST_HALF
    if problem.first_half_weeks != implied:
        rows.append([FIRST_HALF_LABEL, problem.first_half_weeks])
    if not details and problem.size_classes != DEFAULT_SIZE_CLASSES:
        rows.append([DETAIL_LABELS["size_classes"], size_classes_label(problem.size_classes)])
    if rows:
        book.table("Term", columns.TERM.labels, rows)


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
    _write_sections(book, problem.every_section)
    _write_blocks(book, problem)
    _write_rare_sheets(book, problem)
    book.table(
        "Departments", columns.DEPARTMENTS.labels, ([code, (names or {}).get(code)] for code in problem.departments)
    )
    _write_term(book, problem, details)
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
        case "enrolments":
            taken = (("Student 001", "ACCT-101"), ("Student 001", "ACCT-202"), ("Student 002", "ACCT-101"))
            book.table("Enrolments", ("Student", "Course"), taken)
        case "timetable":
            row = ["Fall 2026", "ACCT", "ACCT-101", "10001", 45, *_when(morning), "North 101", "Instructor 001", "full"]
            book.table("Timetable", columns.TIMETABLE.labels[: len(row)], [row])
        case _:
            book.table(
                "Allocations", columns.ALLOCATIONS.labels[:6], [["Fall 2026", "ACCT", "North 101", *_when(morning)]]
            )
    return book.to_bytes()
