"""Read a score workbook, the layout of the report's own data: demand by group, and a score for every slot."""

import re
from collections.abc import Iterator

from optimizer.errors import InvalidInputError
from optimizer.term.clock import Format, MeetingTime
from optimizer.term.problem import LIMITS, Problem
from optimizer.term.school import DEFAULT_SIZE_CLASSES, MAX_SCORE, Demand, Group, Room, ScoreTable
from optimizer.wording import name_key
from surveys.presets import REPORT_DAYS, REPORT_MINUTES, REPORT_STARTS
from surveys.reading.columns import header_key
from surveys.reading.files import Sheet
from surveys.reading.tables import BadWorkbookError, Remark, find_sheet
from surveys.reading.term_workbook import Workbook
from surveys.reading.values import parse_count, parse_name, parse_number, parse_text, quoted, to_text

DEMAND_SHEET, ROOMS_SHEET, SCORES_PREFIX = "Course_SizeCredit_Breakdown", "Classrooms", "HistoricalPref_"

_CLASSES = {
    word: band.name for band in DEFAULT_SIZE_CLASSES for word in (band.name.casefold(), band.name[0].casefold())
}
_CLASSES["med"] = _CLASSES["m"]
_ASIDES = ("", "remarks", "remark", "notes", "note", "comments", "comment", "total")
_GROUP = re.compile(r"(small|med|medium|large)cred(15|30?)")
_SLOT = re.compile(r"(.+?) ?- ?TS ?(\d{1,3})", re.IGNORECASE)


def is_score_workbook(sheets: list[Sheet]) -> bool:
    prefix = header_key(SCORES_PREFIX)
    return bool(find_sheet(sheets, DEMAND_SHEET)) or any(header_key(sheet.name).startswith(prefix) for sheet in sheets)


def read_score_workbook(sheets: list[Sheet]) -> Workbook:
    missing = [name for name in (DEMAND_SHEET, ROOMS_SHEET) if not find_sheet(sheets, name)]
    if missing:
        raise BadWorkbookError([Remark(0, "", f"A score workbook needs a sheet named {name}.") for name in missing])
    reader = _Reader(sheets)
    rooms, demand = reader.read_rooms(), reader.read_demand()
    departments = tuple(dict.fromkeys(entry.department for entry in demand))
    if not reader.remarks and not any(entry.count for entry in demand):
        reader.remarks.append(Remark(0, "", "No department has any sections.", DEMAND_SHEET))
    if reader.remarks:
        raise BadWorkbookError(reader.remarks)
    scores = {department: reader.read_scores(department, rooms) for department in departments}
    for sheet in sheets:
        if header_key(sheet.name).startswith(header_key(SCORES_PREFIX)) and sheet.name not in reader.sheets_read:
            reader.remarks.append(Remark(0, "", f"This department has no column in {DEMAND_SHEET}.", sheet.name))
    times = tuple(sorted(reader.times))
    problem = Problem(departments, tuple(rooms.values()), times, stated_demand=tuple(demand), scores=scores)
    return Workbook(problem, reader.remarks, reader.rows)


class _Reader:
    """Each sheet is a matrix: titles along the header, and labels down the column with no title, or else the first."""

    def __init__(self, sheets: list[Sheet]) -> None:
        self._sheets = sheets
        self.remarks: list[Remark] = []
        self.times: set[MeetingTime] = set()
        self.sheets_read: set[str] = set()
        self.rows: dict[str, int] = {}

    def _cells(self, sheet: Sheet) -> Iterator[tuple[int, str, str, object]]:
        """The row, label, title and value of each cell under a title."""
        filled = [(n, row) for n, row in enumerate(sheet.rows, 1) if any(map(to_text, row))]
        left = min((next(i for i, cell in enumerate(row) if to_text(cell)) for _, row in filled), default=0)
        # A title above the table has nothing to its right.
        body = next((i for i, (_, row) in enumerate(filled[:-1]) if any(map(to_text, row[left + 1 :]))), None)
        if body is None:
            self.remarks.append(Remark(0, "", "This sheet has no table.", sheet.name))
            return
        header_row, header = filled[body]
        used = [i for i in range(len(header)) if any(to_text(row[i]) for _, row in filled[body + 1 :])]
        first = next((i for i in used if not to_text(header[i])), used[0])
        titles = {i: to_text(cell) for i, cell in enumerate(header) if i != first and header_key(cell) not in _ASIDES}
        if len({name_key(title) for title in titles.values()}) < len(titles):
            self.remarks.append(Remark(header_row, "", "Two columns have the same title.", sheet.name))
        seen: dict[str, int] = {}
        for number, row in filled[body + 1 :]:
            label = to_text(row[first])
            if (earlier := seen.setdefault(name_key(label), number)) != number and label:
                self.remarks.append(Remark(number, "", f"{quoted(label)} is also in row {earlier}.", sheet.name))
            else:
                yield from ((number, label, title, row[i] if i < len(row) else "") for i, title in titles.items())

    def _fault(self, sheet: Sheet, row: int, column: str, error: Exception) -> None:
        remark = Remark(row, column, str(error), sheet.name)
        if not self.remarks or (self.remarks[-1].row, self.remarks[-1].message) != (row, remark.message):
            self.remarks.append(remark)

    def read_rooms(self) -> dict[str, Room]:
        sheet, rooms = find_sheet(self._sheets, ROOMS_SHEET) or Sheet("", []), {}
        for row, label, title, value in self._cells(sheet):
            if header_key(title) != "type":
                continue
            try:
                if not (size_class := _CLASSES.get(to_text(value).casefold())):
                    raise InvalidInputError(f"{quoted(value)} is not a room type. Write S, M or L.")
                rooms[name_key(label)] = Room(parse_name(label), 0, size_class=size_class)
            except InvalidInputError as error:
                self._fault(sheet, row, title, error)
        if not rooms and not self.remarks:
            self.remarks.append(Remark(1, "", "No column was found for Type.", sheet.name))
        return rooms

    def read_demand(self) -> list[Demand]:
        sheet, demand, totals = find_sheet(self._sheets, DEMAND_SHEET) or Sheet("", []), [], {}
        for row, label, title, value in self._cells(sheet):
            try:
                department, count = (
                    parse_text(title),
                    parse_count(value if to_text(value) else 0, 0, LIMITS["sections"]),
                )
                if group := _GROUP.fullmatch(header_key(label)):
                    format = Format(1 if group[2] == "15" else 2, REPORT_MINUTES)
                    demand.append(Demand(department, Group(_CLASSES[group[1]], format), count))
                    self.rows[str(demand[-1].group)] = row
                elif header_key(label) == "totalcourses":
                    totals[department] = row, count
                else:
                    raise InvalidInputError(f"{quoted(label)} is not a group such as Small_Cred1.5 or Large_Cred3.")
            except InvalidInputError as error:
                self._fault(sheet, row, title, error)
        for department, (row, total) in totals.items() if not self.remarks else ():
            if total != (added := sum(entry.count for entry in demand if entry.department == department)):
                message = f"Total_Courses is {total}, but the groups add up to {added}."
                self.remarks.append(Remark(row, department, message, sheet.name))
        return demand

    def read_scores(self, department: str, rooms: dict[str, Room]) -> ScoreTable:
        """A slot that is not listed scores 0. An empty cell is a fault: it may be a formula with no stored value."""
        by_room: dict[str, dict[str, float]] = {}
        name = SCORES_PREFIX + department
        sheet = find_sheet(self._sheets, name) or find_sheet(self._sheets, name[:31])
        if not sheet:
            self.remarks.append(Remark(0, "", f"{department} needs a sheet named {name}."))
            return ScoreTable()
        self.sheets_read.add(sheet.name)
        for row, label, title, value in self._cells(sheet):
            try:
                room, time = _parse_slot(label, title, rooms)
                self.times.add(time)
                by_room.setdefault(room, {})[time.label] = parse_number(value, 0, MAX_SCORE)
            except InvalidInputError as error:
                self._fault(sheet, row, title, error)
        return ScoreTable(by_room=by_room)


def _parse_slot(label: str, title: str, rooms: dict[str, Room]) -> tuple[str, MeetingTime]:
    slot, days = _SLOT.fullmatch(label), REPORT_DAYS.get(header_key(title).upper())
    if not slot or not 1 <= int(slot[2]) <= len(REPORT_STARTS):
        raise InvalidInputError(f"{quoted(label)} is not a room and a slot from TS1 to TS8, such as JKP212-TS3.")
    if name_key(slot[1]) not in rooms:
        raise InvalidInputError(f"The room {quoted(slot[1])} is not in the {ROOMS_SHEET} sheet.")
    if not days:
        raise InvalidInputError(f"{quoted(title)} is not one of {', '.join(REPORT_DAYS)}.")
    start = REPORT_STARTS[int(slot[2]) - 1]
    return rooms[name_key(slot[1])].name, MeetingTime(days, start, start + REPORT_MINUTES)
