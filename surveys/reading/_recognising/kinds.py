"""Choose the sheet to read, and the kind of table that it is."""

from collections.abc import Mapping
from typing import NamedTuple

from optimizer.errors import InvalidInputError
from optimizer.wording import listed
from surveys.reading import columns
from surveys.reading._meetings.when import DAY_FIELDS
from surveys.reading._recognising import looks
from surveys.reading._recognising.clues import ROOM_CLUES
from surveys.reading._recognising.doubts import note_doubts
from surveys.reading._recognising.guessing import Columns, find_header
from surveys.reading._term_parts.enrolments import lists_students
from surveys.reading.columns import Layout
from surveys.reading.files import Sheet
from surveys.reading.tables import Table, _make_table, find_table
from surveys.reading.values import to_text

# When a table could be of several kinds, the earlier one wins.
LAYOUTS = {
    "sections": columns.SECTIONS,
    "timetable": columns.TIMETABLE,
    "allocations": columns.ALLOCATIONS,
    "rooms": columns.ROOMS,
    "enrolments": columns._ENROLMENTS,
}


class Option(NamedTuple):
    """One way to read one sheet. It `is_certain` if the cells themselves show that it is of this kind."""

    kind: str
    table: Table
    is_certain: bool = False

    @property
    def fit(self) -> tuple[bool, bool, int, int]:
        """A missing column counts against a kind, but not so much that a timetable passes for a list of rooms."""
        table = self.table
        missing = len(table.layout.missing(table.columns))
        is_in_sight = not missing and not table.sheet.hidden
        found = len(table.columns.keys() - table.layout.rare - {"subject"})
        return is_in_sight, self.is_certain and not missing, found - 2 * missing, -missing


def choose_table(sheets: list[Sheet], kind: str, mapping: Mapping[str, str]) -> tuple[str, Table]:
    sheets = [sheet for sheet in sheets if any(to_text(cell) for row in sheet.rows for cell in row)]
    if not sheets:
        raise InvalidInputError("The file has no rows.")
    layouts = _choose_layouts(kind, mapping)
    best_of_each, options, refusals = [], [], list[InvalidInputError]()
    for sheet in sheets:
        if found := _list_options(sheet, layouts, mapping, refusals):
            options += found
            tables = [option for option in found if option.kind != "enrolments"] or found
            best_of_each.append(max(tables, key=lambda option: option.fit[1:]))
    if not options:
        raise refusals[0] if refusals else InvalidInputError("Those fields do not belong to one kind of file.")
    best = max(best_of_each, key=lambda option: option.fit)
    if rosters := _find_rosters(options, best, guessing=not kind and not mapping):
        best = Option("enrolments", rosters[0])
    _note_sheets(best.table, sheets)
    return best.kind, best.table


def is_timetable(sheet: Sheet) -> bool:
    return any(option.is_certain for option in _list_options(sheet, {"timetable": columns.TIMETABLE}, {}, []))


def _choose_layouts(kind: str, mapping: Mapping[str, str]) -> dict[str, Layout]:
    layouts = {kind: LAYOUTS[kind]} if kind in LAYOUTS else LAYOUTS
    if kind == "enrolments":
        layouts = {kind: columns._SURELY_ENROLMENTS}
    if unknown := set(mapping).difference(*(layout.headers for layout in layouts.values())):
        every = {name for layout in layouts.values() for name in layout.headers}
        fields = sorted(name for name in every if not name[-1].isdigit() or name.endswith(("_1", "time_2", "time_3")))
        raise InvalidInputError(
            f"There is no field {listed(sorted(unknown))}. The fields are {', '.join(fields)}. "
            "Those of a further meeting or instructor end in its number, as days_2 does."
        )
    return {name: layout for name, layout in layouts.items() if set(mapping) <= set(layout.headers)}


def _list_options(
    sheet: Sheet, layouts: Mapping[str, Layout], mapping: Mapping[str, str], refusals: list[InvalidInputError]
) -> list[Option]:
    index = find_header(sheet, mapping.values())
    seen = Columns(sheet, index)
    guessed = seen.guess_timetable()
    names_sections = seen.is_sure("course") or seen.is_sure("section")
    options = []
    for kind, layout in layouts.items():
        try:
            if kind == "timetable":
                needed = columns._UNDER_HEADINGS if seen.has_headings else layout
                table = _make_table(sheet, needed, index, guessed, mapping)
                note_doubts(table, seen.unsure.difference(mapping))
                table.doubts |= {field: doubt for field, doubt in seen.suspects.items() if field not in mapping}
                options.append(Option(kind, table, _has_meetings(table, seen)))
            elif kind == "allocations" and (len(layouts) == 1 or not names_sections):
                own = {field: column for field, column in guessed.items() if field in layout.headers}
                options.append(Option(kind, _make_table(sheet, layout, index, own, mapping)))
            elif kind == "rooms" and (len(layouts) == 1 or not names_sections):
                options.append(Option(kind, _find_rooms(sheet, seen, index, mapping)))
            elif kind in ("sections", "enrolments"):
                options.append(Option(kind, find_table(sheet, layout, mapping)))
        except InvalidInputError as error:
            refusals.append(error)
    return options


def _find_rooms(sheet: Sheet, seen: Columns, index: int, mapping: Mapping[str, str]) -> Table:
    """Fairslot's own titles come first, since they tell Building from In building."""
    exact = columns.ROOMS.guess(sheet.rows[index])
    lacking = {field: clue for field, clue in ROOM_CLUES.items() if field not in exact}
    return _make_table(sheet, columns.ROOMS, index, exact | seen.assign(lacking, exact.values()), mapping)


def _has_meetings(table: Table, seen: Columns) -> bool:
    """Whether it has sections with hours that start and end, as no other kind of table does."""

    def holds(field: str, test: looks.Test) -> bool:
        column = table.columns.get(field, len(seen.looks))
        return column < len(seen.looks) and seen.looks[column].mostly(test)

    has_ranges = any(holds(field, looks.has_hours) for field in ("days", "start", *DAY_FIELDS))
    is_ranked = {"meetings", "time_1"} <= columns.SECTIONS.guess(list(seen.texts)).keys()
    has_hours = (has_ranges and not is_ranked) or (holds("start", looks.is_clock) and holds("end", looks.is_clock))
    return has_hours and not table.columns.keys().isdisjoint(("course", "section"))


def _find_rosters(options: list[Option], best: Option, *, guessing: bool) -> list[Table]:
    """A table that names students is read in the way that forgets them, unless the `best` is surely what is meant."""
    named = [option.table for option in options if "student" in option.table.columns]
    if not best.table.layout.missing(best.table.columns):
        named = [table for table in named if best.kind == "timetable" and table.sheet is best.table.sheet]
    if named or not guessing or best.kind != "timetable":
        return named
    possible = find_table(best.table.sheet, columns._SURELY_ENROLMENTS)
    column = possible.columns.get("student")
    # A roster may have ID, Name and Role too, so an id is left for the rows to settle.
    fields = (field for field, at in best.table.columns.items() if at == column and field != "instructor_id")
    is_instructors = any(field.startswith("instructor") for field in fields)
    if is_instructors and "instructor" in best.table.columns:
        return []
    return [possible] if lists_students(possible, best.table) else []


def _note_sheets(table: Table, sheets: list[Sheet]) -> None:
    if table.sheet.note:
        table.remark(0, "", table.sheet.note, "note")
    if others := [
        f"{sheet.name} (hidden)" if sheet.hidden else sheet.name for sheet in sheets if sheet is not table.sheet
    ]:
        table.remark(0, "", f"Only this sheet was read, not {listed(others)}.", "note")
    if table.sheet.hidden:
        table.remark(0, "", "This sheet is hidden. It was read because no other has a table.", "note")
