"""What the import page shows of a reading. It is small enough to store, so a large file is not read for each view."""

import re
from itertools import islice

from msgspec import Struct

from optimizer.term.clock import Part
from scheduler.domain._uploads.memory import name_column
from surveys.reading.reader import Choices, Reading, describe_cell, describe_rows
from surveys.reading.tables import Table
from surveys.reading.values import join_list, to_text

HALVES = {"first_half": Part.FIRST, "second_half": Part.SECOND}
MOST_COLUMNS = 200
MOST_SAMPLES = 3
SAMPLE_LENGTH = 32
ROWS_SAMPLED = 2_000
FIRST_ROWS = 5

_NAMES_STUDENTS = re.compile(r"stud?e?nt.{0,2}(id|n[oubr]|name|code|key|e.?mail|$)|matric|^sid$|pidm|emplid", re.I)
_LONG_NUMBER = re.compile(r"\d{6}|\(\d+…")


class Column(Struct, frozen=True):
    """`key` is `$C` for column C. The cells of one that is `private` may tell who a student is, and are not shown."""

    key: str
    title: str
    samples: list[str]
    private: bool = False

    @property
    def letter(self) -> str:
        return self.key.removeprefix("$")

    def __str__(self) -> str:
        return f"{self.letter}: {self.title or '(no title)'}"


class Findings(Struct):
    """`used` has the key of each field's column. `choices` are the person's own, or those that were `remembered`.

    `term_name` is None unless the file is a workbook, and `halves` has the sessions of each half of the term.
    """

    kind: str
    choices: Choices
    remembered: bool = False
    question: str = ""
    term_name: str | None = None
    lacks_term: bool = False
    notation: str = ""
    halves: dict[str, str] = {}
    columns: list[Column] = []
    used: dict[str, str] = {}
    missing: list[str] = []
    doubts: dict[str, str] = {}
    headings: list[str] = []
    first_rows: list[list[str]] = []

    @property
    def adjustable(self) -> bool:
        """Enrolments are told apart on upload, when their ids are dropped, so there is nothing left to choose."""
        return self.term_name is None and self.kind != "enrolments"


def examine(reading: Reading, choices: Choices, *, remembered: bool = False) -> Findings:
    found = Findings(reading.kind, choices, remembered, reading.question, notation=str(reading.notation or ""))
    if reading.workbook:
        found.term_name = reading.workbook.details.name if reading.workbook.details else ""
        return found
    found.lacks_term = not all(row.term for row in reading.meetings or reading.holdings)
    if reading.kind != "sections":
        found.headings, found.first_rows = _tabulate(reading)
    if found.adjustable and (table := reading.table):
        found.columns = _describe_columns(table)
        found.used = {field: name_column(index) for field, index in table.columns.items()}
        found.missing = table.layout.missing(table.columns)
        found.doubts = dict(table.doubts)
        if reading.meetings and "part" in table.columns:
            found.halves = {name: _list_sessions(reading, choices, part) for name, part in HALVES.items()}
    return found


def _list_sessions(reading: Reading, choices: Choices, part: Part) -> str:
    """A code that someone named stays, though this file lacks it, since the next may have it."""
    named = {code for code, half in (choices.sessions or {}).items() if half is part}
    return join_list(sorted(named | {m.session for m in reading.meetings if m.part is part and m.session}))


def _tabulate(reading: Reading) -> tuple[list[str], list[list[str]]]:
    """Rows have only the keys that they need, so the headings are those that any of them fills."""
    described = islice(describe_rows(reading), FIRST_ROWS)
    rows = [{key: describe_cell(value) for key, value in row.items()} for row in described]
    keys = dict.fromkeys(key for row in rows for key in row)
    filled = [key for key in keys if any(row.get(key) for row in rows)]
    cells = [[_shorten(row.get(key, ""), 80) for key in filled] for row in rows]
    return [key.replace("_", " ") for key in filled], cells


def _describe_columns(table: Table) -> list[Column]:
    """A column with neither a title nor a value is left out."""
    body, used = table.sheet.rows[table.header_row :], set(table.columns.values())
    # Some columns are filled only far down.
    rows = body[:ROWS_SAMPLED] + body[ROWS_SAMPLED :: len(body) // ROWS_SAMPLED + 1]
    columns = []
    for index, title in enumerate(table.header):
        if index >= MOST_COLUMNS and index not in used:
            continue
        samples = _find_samples(rows, index, title)
        if _may_name_students(title, samples):
            columns.append(Column(name_column(index), _shorten(title, 60), [], private=True))
        elif title or samples or index in used:
            columns.append(Column(name_column(index), _shorten(title, 60), samples))
    return columns


def _may_name_students(title: str, samples: list[str]) -> bool:
    """A student's own export from Workday has their name and id in a column with no title."""
    if title:
        return bool(_NAMES_STUDENTS.search(title))
    return any(_LONG_NUMBER.search(sample) for sample in samples)


def _find_samples(rows: list[list[object]], index: int, title: str) -> list[str]:
    samples: dict[str, None] = {}
    for cell in dict.fromkeys(row[index] for row in rows if index < len(row)):
        text = to_text(cell)
        if text and text != title:
            samples[_shorten(text, SAMPLE_LENGTH)] = None
        if len(samples) == MOST_SAMPLES:
            break
    return list(samples)


def _shorten(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1].rstrip()}…"
