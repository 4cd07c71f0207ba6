"""Read a term workbook: rooms, meeting times, sections and blocked times."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from msgspec import structs

from optimizer.term.problem import Problem
from optimizer.term.school import DEFAULT_SIZE_CLASSES, Block, Room, Section
from optimizer.wording import name_key
from surveys.errors import FieldError
from surveys.reading import columns
from surveys.reading.days import Notation, detect_notation
from surveys.reading.files import Sheet
from surveys.reading.records import (
    TIME_FIELDS,
    Catalogue,
    Cells,
    Fields,
    parse_block,
    parse_room,
    parse_section,
    parse_time,
)
from surveys.reading.tables import BadWorkbookError, Remark, Table, find_sheet, find_table
from surveys.reading.term_details import DETAIL_LABELS, TermDetails, parse_details
from surveys.reading.times import split_days
from surveys.reading.values import parse_text, quoted, to_text

REQUIRED_SHEETS = {"Rooms": columns.ROOMS, "Times": columns.TIMES, "Sections": columns.SECTIONS}
OPTIONAL_SHEETS = {"Blocked": columns.BLOCKED, "Departments": columns.DEPARTMENTS, "Term": columns.TERM}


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
    rooms = [room for _, room in read_rooms(tables["Rooms"])]
    times = dict.fromkeys(time for _, time in tables["Times"].parse(lambda cells: parse_time(cells, notation)))
    if any(remark.level == "error" for name in ("Rooms", "Times") for remark in tables[name].remarks):
        # Every section that asks for a room or a time that failed would fail too, and bury the cause.
        raise BadWorkbookError([r for table in tables.values() for r in table.remarks if r.level == "error"])
    catalogue = Catalogue((room.name for room in rooms), times, notation)
    names = dict(name for _, name in tables["Departments"].parse(_parse_department)) if "Departments" in tables else {}
    spelling = {name_key(code): code for code in names}
    rows = {
        row: structs.replace(section, department=spelling.setdefault(name_key(section.department), section.department))
        for row, section in read_sections(tables["Sections"], catalogue)
    }
    sections = link_sections(tables["Sections"], rows)
    for name, found in (("Rooms", rooms), ("Times", times), ("Sections", sections)):
        if not found and not tables[name].remarks and "Term" not in tables:
            tables[name].remark(0, "", "This sheet has no rows.")
    details = _read_details(tables["Term"]) if "Term" in tables else None
    problem = Problem(
        departments=tuple(sorted(spelling.values())),
        rooms=tuple(rooms),
        times=tuple(times),
        sections=tuple(sections),
        blocks=tuple(_read_blocks(tables["Blocked"], catalogue, spelling)) if "Blocked" in tables else (),
        size_classes=details.size_classes if details else DEFAULT_SIZE_CLASSES,
    )
    remarks = [remark for table in tables.values() for remark in table.remarks]
    given = {name: set(_find_settings(table) if name == "Term" else table.columns) for name, table in tables.items()}
    return Workbook(problem, remarks, {section.name: row for row, section in rows.items()}, details, names, given)


def _find_tables(sheets: list[Sheet]) -> dict[str, Table]:
    tables, faults = {}, []
    for name, layout in (REQUIRED_SHEETS | OPTIONAL_SHEETS).items():
        sheet = find_sheet(sheets, name)
        if sheet and (name in REQUIRED_SHEETS or any(to_text(cell) for row in sheet.rows for cell in row)):
            table = tables[name] = find_table(sheet, layout)
            if layout.missing(table.columns):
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
        for _, cells in table.rows():
            for name in ("days", "days_2", "start", "not_at", *TIME_FIELDS):
                if isinstance(cell := cells.get(name), str):
                    yield from (split_days(item)[0] for item in (cell.split(";") if name == "not_at" else [cell]))


def with_building(cells: Cells, name: str = "room") -> str:
    """`JKP` and `212` in two columns are the room `JKP 212`."""
    room, building = to_text(cells.get(name)), to_text(cells.get("building"))
    return f"{building} {room}" if building and room and len(room) < 7 and not room[:2].isalpha() else room


def read_rooms(table: Table) -> Iterator[tuple[int, Room]]:
    seen: dict[str, tuple[int, Room]] = {}
    for row, room in table.parse(lambda cells: parse_room({**cells, "room": with_building(cells)})):
        first_row, first = seen.setdefault(name_key(room.name), (row, room))
        if first_row == row:
            yield row, room
        elif (first.capacity, first.features) == (room.capacity, room.features):
            table.remark(row, "room", f"{room.name} is the same room as {first.name} in row {first_row}.", "note")
        else:
            table.remark(row, "room", f"{room.name} is also in row {first_row}, with other seats or features.")


def read_sections(
    table: Table, catalogue: Catalogue, department: str = "", stored: Mapping[str, Cells] | None = None
) -> Iterator[tuple[int, Section]]:
    """`department` stands in where a row names none, and a `stored` section's fields for the missing columns."""

    def parse(cells: Cells) -> Section:
        old = (stored or {}).get(name_key(to_text(cells.get("section"))), {})
        kept = {name: value for name, value in old.items() if name not in table.columns}
        return parse_section({**kept, **cells, "department": to_text(cells.get("department")) or department}, catalogue)

    seen: dict[str, int] = {}
    for row, section in table.parse(parse):
        if (first_row := seen.setdefault(name_key(section.name), row)) == row:
            yield row, section
        else:
            table.remark(row, "section", f"Section {section.name} is also in row {first_row}. Each must be unique.")


def link_sections(table: Table, rows: dict[int, Section], others: Iterable[str] = ()) -> list[Section]:
    """Resolve "Meets with", which names other sections, or gives a label that several sections share."""
    spelling = {name_key(name): name for name in (*others, *(section.name for section in rows.values()))}
    sharing = defaultdict(list)
    for section in rows.values():
        for label in section.meets_with:
            sharing[name_key(label)].append(section.name)
    linked = []
    for row, section in rows.items():
        partners: list[str] = []
        for label in section.meets_with:
            key = name_key(label)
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


def _read_blocks(table: Table, catalogue: Catalogue, departments: dict[str, str]) -> Iterator[Block]:
    for row, block in table.parse(lambda cells: parse_block(cells, catalogue)):
        if block.kind != "department":
            yield block
        elif code := departments.get(name_key(block.name)):
            yield structs.replace(block, name=code)
        else:
            table.remark(row, "department", f"{quoted(block.name)} is not a department of any section.")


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
