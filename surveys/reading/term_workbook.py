"""Read a term workbook: rooms, meeting times, sections and blocked times, and any travel, rules and students."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term._calendar import Closure
from optimizer.term.problem import Problem, check_size
from optimizer.term.school import DEFAULT_SIZE_CLASSES, Block, Room, Section
from optimizer.wording import name_key
from surveys.errors import FieldError
from surveys.reading import columns
from surveys.reading._meetings.places import join_room
from surveys.reading._people.lists import PEOPLE_FIELDS, tidy_column
from surveys.reading._term_parts import doubts
from surveys.reading._term_parts.blocks import read_blocks
from surveys.reading._term_parts.dates import with_closures
from surveys.reading._term_parts.halves import read_first_half
from surveys.reading._term_parts.rooms import find_owners, is_named_alone, link_rooms, merge_rows, read_travel
from surveys.reading._term_parts.rules import read_rules
from surveys.reading._term_parts.sections import Roster, keep_meeting, link_goes_with, note_idle_times
from surveys.reading._term_parts.students import find_tangled_courses, read_students
from surveys.reading.days import Notation, detect_notation
from surveys.reading.files import Sheet
from surveys.reading.records import TIME_FIELDS, Catalogue, Cells, Fields, parse_room, parse_section, parse_time
from surveys.reading.tables import BadWorkbookError, Remark, Table, find_sheet, find_table
from surveys.reading.term_details import DETAIL_LABELS, TermDetails, parse_details
from surveys.reading.times import split_days
from surveys.reading.values import _drop_point, parse_text, quoted, to_text

REQUIRED_SHEETS = {"Rooms": columns.ROOMS, "Times": columns.TIMES, "Sections": columns.SECTIONS}
OPTIONAL_SHEETS = {"Blocked": columns.BLOCKED, "Departments": columns.DEPARTMENTS, "Term": columns.TERM}
_RARE_SHEETS = {"Travel": columns._TRAVEL, "Rules": columns._RULES, "Students": columns._STUDENTS}
_OTHER_NAMES = {
    "Travel": ("Travel time", "Travel times"),
    "Rules": ("Rule",),
    "Students": ("Student", "Student groups", "Student group"),
}
_TIME_LISTS = ("not_at", "only_at", *TIME_FIELDS)


@dataclass
class Workbook:
    """A whole term or score workbook. With any error among its `remarks`, `problem` holds only the sound rows.

    `given` has, for each sheet of a term workbook, the fields that it has a column or a row for.
    """

    problem: Problem
    remarks: list[Remark]
    rows: dict[str, int] = field(default_factory=dict)
    details: TermDetails | None = None
    department_names: dict[str, str] = field(default_factory=dict)
    given: dict[str, set[str]] = field(default_factory=dict)

    def check(self) -> "Workbook":
        if errors := [remark for remark in self.remarks if remark.level == "error"]:
            raise BadWorkbookError(errors)
        return self


def is_term_workbook(sheets: list[Sheet]) -> bool:
    return sum(find_sheet(sheets, name) is not None for name in REQUIRED_SHEETS) >= 2


def read_term_workbook(sheets: list[Sheet], notation: Notation | None = None) -> Workbook:
    tables = _find_tables(sheets)
    notation = notation or detect_notation(day_texts(tables.values()))
    rooms = _read_term_rooms(tables)
    times = dict.fromkeys(time for _, time in tables["Times"].parse(lambda cells: parse_time(cells, notation)))
    _stop_at_errors(tables, "Rooms", "Times")
    catalogue = Catalogue(rooms, times, notation)
    details = _read_details(tables["Term"]) if "Term" in tables else None
    names = dict(name for _, name in tables["Departments"].parse(_parse_department)) if "Departments" in tables else {}
    spelling = {name_key(code): code for code in names}

    def spell(department: str) -> str:
        return spelling.setdefault(name_key(department), department)

    table = tables["Sections"]
    rows = {row: structs.replace(s, department=spell(s.department)) for row, s in read_sections(table, catalogue)}
    departments = {code: names.get(code, "") for code in spelling.values()}
    rooms = [structs.replace(room, owners=tuple(map(spell, find_owners(room, departments)))) for room in rooms]
    doubts.note_idle_owners(tables["Rooms"], rooms, departments)
    row_of = {section.name: row for row, section in rows.items()}
    note_idle_times(table, rows, catalogue)
    first_half_weeks = read_first_half(tables, details, rows.values())
    sections = link_goes_with(table, link_sections(table, keep_meeting(table, rows, first_half_weeks)), row_of)
    for name, found in (("Rooms", rooms), ("Times", times), ("Sections", sections)):
        if not found and not tables[name].remarks and "Term" not in tables:
            tables[name].remark(0, "", "This sheet has no rows.")
    roster = Roster(table, sections)
    blocks = list(read_blocks(tables, catalogue, rooms, spelling, roster, details)) if "Blocked" in tables else []
    problem = Problem(
        departments=tuple(sorted(spelling.values())),
        rooms=tuple(rooms),
        times=tuple(times),
        sections=tuple(section for section in sections if section.has_set_time),
        blocks=tuple(dict.fromkeys(block for block in blocks if isinstance(block, Block))),
        size_classes=details.size_classes if details else DEFAULT_SIZE_CLASSES,
        first_half_weeks=first_half_weeks,
        untimed=tuple(section for section in sections if not section.has_set_time),
    )
    problem = with_closures(problem, [block for block in blocks if isinstance(block, Closure)], details)
    problem = _add_rare_sheets(problem, tables, roster)
    for name, message in find_tangled_courses(problem):
        table.remark(row_of[name], "goes_with", message)
    doubts.note_odd_kinds(table, problem, row_of)
    for each in tables.values():
        doubts.check_last_week(each, details)
        doubts.note_unread_columns(each)
    remarks = [remark for table in tables.values() for remark in table.remarks]
    remarks += doubts.note_unread_sheets(sheets, tables.values(), REQUIRED_SHEETS | OPTIONAL_SHEETS | _RARE_SHEETS)
    given = {name: set(_find_settings(table) if name == "Term" else table.columns) for name, table in tables.items()}
    return Workbook(problem, remarks, row_of, details, names, given)


def _stop_at_errors(tables: Mapping[str, Table], *names: str) -> None:
    """Every row that names a room or a time that failed would fail too, and bury the cause."""
    if any(remark.level == "error" for name in names for remark in tables[name].remarks):
        raise BadWorkbookError([r for table in tables.values() for r in table.remarks if r.level == "error"])


def _read_term_rooms(tables: Mapping[str, Table]) -> list[Room]:
    table = tables["Rooms"]
    names = [(to_text(cells.get("room")), with_building(cells)) for _, cells in table.rows()]
    rows = dict(read_rooms(table, join=not is_named_alone(names, tables.values())))
    sound = all(remark.level == "note" for remark in table.remarks)
    return link_rooms(table, rows) if sound else []


def _add_rare_sheets(problem: Problem, tables: Mapping[str, Table], roster: Roster) -> Problem:
    if tables.keys().isdisjoint(_RARE_SHEETS):
        return problem
    travel = tuple(read_travel(tables["Travel"], problem.rooms)) if "Travel" in tables else ()
    relations = tuple(read_rules(tables["Rules"], roster, problem.section_named)) if "Rules" in tables else ()
    students = tuple(read_students(tables["Students"], roster, problem.sections)) if "Students" in tables else ()
    sizes = (
        ("Rules", "rules", len(relations)),
        ("Students", "student groups", len(students)),
        ("Students", "students", sum(group.students for group in students)),
    )
    for name, kind, count in sizes:
        try:
            check_size(kind, count)
        except InvalidInputError as error:
            raise BadWorkbookError([Remark(0, "", str(error), tables[name].sheet.name)]) from error
    return structs.replace(problem, travel=travel, relations=relations, students=students)


def _find_tables(sheets: list[Sheet]) -> dict[str, Table]:
    tables, faults = {}, []
    for name, layout in (REQUIRED_SHEETS | OPTIONAL_SHEETS | _RARE_SHEETS).items():
        sheet = next(filter(None, (find_sheet(sheets, title) for title in (name, *_OTHER_NAMES.get(name, ())))), None)
        if sheet and (name in REQUIRED_SHEETS or any(to_text(cell) for row in sheet.rows for cell in row)):
            table = tables[name] = find_table(sheet, layout)
            if name in _RARE_SHEETS and len(table.columns) < 2 and not {"rule", "courses"} & set(table.columns):
                # A school may keep notes of its own under such a name.
                table.remark(0, "", f"This sheet was not read. {table.describe_missing()}", "note")
                table.columns = {}
            elif layout.missing(table.columns):
                faults.append(Remark(table.header_row, "", table.describe_missing(), sheet.name))
            elif name == "Sections" and "department" not in table.columns:
                faults.append(Remark(table.header_row, "", "No column was found for Department.", sheet.name))
        elif name in REQUIRED_SHEETS:
            faults.append(Remark(0, "", f"A term workbook needs a sheet named {name}."))
    if faults:
        raise BadWorkbookError(faults)
    return tables


def day_texts(tables: Iterable[Table]) -> Iterator[str]:
    """Every list of days in some tables, from which to tell their notation."""
    for table in tables:
        fields = [name for name in ("days", "days_2", "start", *_TIME_LISTS) if name in table.columns]
        items: dict[str, None] = {}
        for _, cells in table.rows() if fields else ():
            for name in fields:
                if isinstance(cell := cells.get(name), str):
                    items |= dict.fromkeys(cell.split(";") if name in _TIME_LISTS else [cell])
        yield from (split_days(item)[0] for item in items)


def with_building(cells: Cells, name: str = "room") -> str:
    """`JKP` and `212` in two columns are the room `JKP 212`."""
    room, building = to_text(cells.get(name)), to_text(cells.get("building"))
    room = _drop_point(room) if building else room
    return f"{building} {room}" if building and room and len(room) < 7 and not room[:2].isalpha() else room


def _join_always(cells: Cells) -> str:
    return join_room(to_text(cells.get("building")), to_text(cells.get("room")))


def _has_namesakes(table: Table) -> bool:
    """Whether two buildings each have a room of one name, such as AUD."""
    rooms = {(name_key(with_building(cells)), name_key(to_text(cells.get("building")))) for _, cells in table.rows()}
    names = [name for name, building in rooms if name and building]
    return len(set(names)) < len(names)


def read_rooms(table: Table, *, join: bool = True) -> Iterator[tuple[int, Room]]:
    """With `join`, a room's number follows its building's name. A repeated row may add parts and owners."""
    seen: dict[str, tuple[int, Room]] = {}
    name = _join_always if _has_namesakes(table) else with_building
    for row, room in table.parse(lambda cells: parse_room({**cells, "room": name(cells)} if join else cells)):
        first_row, first = seen.setdefault(name_key(room.name), (row, room))
        if first_row == row:
            continue
        if (first.capacity, first.features) == (room.capacity, room.features):
            table.remark(row, "room", f"{room.name} is the same room as {first.name} in row {first_row}.", "note")
            seen[name_key(room.name)] = first_row, merge_rows(first, room)
        else:
            table.remark(row, "room", f"{room.name} is also in row {first_row}, with other seats or features.")
    yield from seen.values()


def read_sections(
    table: Table, catalogue: Catalogue, department: str = "", stored: Mapping[str, Cells] | None = None
) -> Iterator[tuple[int, Section]]:
    """`department` stands in where a row names none, and a `stored` section's fields for the missing columns."""

    def parse(cells: Cells) -> Section:
        old = (stored or {}).get(name_key(to_text(cells.get("section"))), {})
        kept = {name: value for name, value in old.items() if name not in table.columns}
        tidied = {name: people.get(cells[name], cells[name]) for name in PEOPLE_FIELDS if name in cells}
        given = {**kept, **cells, **tidied, "department": to_text(cells.get("department")) or department}
        return parse_section(given, catalogue)

    people = _read_people(table)
    seen: dict[str, int] = {}
    for row, section in table.parse(parse):
        if (first_row := seen.setdefault(name_key(section.name), row)) == row:
            yield row, section
        else:
            table.remark(row, "section", f"Section {section.name} is also in row {first_row}. Each must be unique.")


def _read_people(table: Table) -> dict[object, str]:
    """Each cell of instructors, with one spelling for each person. One that is in doubt gets a note."""
    places = {cells[name]: (row, name) for row, cells in table.rows() for name in PEOPLE_FIELDS if name in cells}
    people, unsure = tidy_column(places)
    for cell, doubt in unsure.items():
        table.remark(*places[cell], doubt, "note")
    return people


def link_sections(table: Table, rows: dict[int, Section], others: Iterable[str] = ()) -> list[Section]:
    """Resolve "Meets with", which names other sections, or gives a label that several sections share."""
    spelling = {name_key(name): name for name in (*others, *(section.name for section in rows.values()))}
    untimed = {name_key(section.name) for section in rows.values() if not section.has_set_time}
    sharing = defaultdict(list)
    for section in rows.values():
        for label in section.meets_with:
            sharing[name_key(label)].append(section.name)
    linked = []
    for row, section in rows.items():
        partners: list[str] = []
        for label in section.meets_with:
            key = name_key(label)
            if key in untimed:
                table.remark(row, "meets_with", f"{quoted(label)} has no set time, so no section can meet with it.")
                break
            if key not in spelling and len(sharing[key]) == 1:
                table.remark(
                    row, "meets_with", f"{quoted(label)} is neither a section nor a label that another shares."
                )
                break
            partners += [spelling[key]] if key in spelling else sharing[key]
        else:
            linked.append(
                structs.replace(section, meets_with=tuple(dict.fromkeys(n for n in partners if n != section.name)))
            )
    return _drop_dangling(linked, set(others))


def _drop_dangling(sections: list[Section], others: set[str]) -> list[Section]:
    names = others | {section.name for section in sections}
    return [structs.replace(s, meets_with=tuple(name for name in s.meets_with if name in names)) for s in sections]


def _parse_department(cells: Cells) -> tuple[str, str]:
    fields = Fields(cells)
    entry = (
        fields.read("department", lambda cell: parse_text(cell, required=True), ""),
        fields.read("name", parse_text, ""),
    )
    fields.finish()
    return entry


def _find_settings(table: Table) -> dict[str, tuple[int, object]]:
    """The row and the value of each."""
    fields = {columns.header_key(label): name for name, label in DETAIL_LABELS.items()}
    return {
        name: (row, cells.get("value"))
        for row, cells in table.rows()
        if (name := fields.get(columns.header_key(cells.get("setting"))))
    }


def _read_details(table: Table) -> TermDetails | None:
    found = _find_settings(table)
    try:
        return parse_details({"name": "Imported term"} | {name: value for name, (_, value) in found.items()})
    except FieldError as error:
        for name, message in error.errors.items():
            table.remark(found.get(name, (0,))[0], "value", message)
        return None
