"""The cells that say which section a new row is, in the style of a row that the file has."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import count

from msgspec import structs

from optimizer.term.school import Section
from surveys.reading._cells.courses import Course, split_course
from surveys.reading._meetings.rows import RowReader
from surveys.reading._meetings.sets import Row
from surveys.reading.registrar import Meeting
from surveys.reading.values import to_text
from surveys.writing._handing_back.cells.labels import find_number_columns, split_subject
from surveys.writing._handing_back.cells.mirrors import list_unread

_OF_A_CODE = re.compile(r"(^|[\W_])(offering|section|sect?|seq|sequence)[\W_]*(number|numb?|nbr|no|code|#)?$", re.I)


def plain_key(text: str) -> str:
    """The form in which ENG-101 and eng 101 are equal."""
    return re.sub(r"[\W_]+", "", text).casefold()


class Namer:
    def __init__(self, reader: RowReader, meetings: Sequence[Meeting]) -> None:
        self._columns = dict(reader.table.columns)
        if "section_code" not in self._columns and (column := _find_code_column(reader, meetings)) is not None:
            self._columns["section_code"] = column
        self._number_columns = find_number_columns(reader, meetings)
        self._codes: dict[str, set[str]] = defaultdict(set)
        for meeting in meetings:
            self._codes[plain_key(meeting.course)] |= {meeting.code, self._read_code(meeting, reader.rows[meeting.row])}
        terms = {meeting.term for meeting in meetings}
        for about in (about for about in reader.cancelled.values() if about.term in terms):
            self._codes[plain_key(about.course)].add(about.code)

    def _read_code(self, meeting: Meeting, row: Row) -> str:
        """From the end of its course's cell, or from a column that was not read."""
        texts = {
            field: to_text(row[self._columns[field]]) for field in ("course", "section_code") if field in self._columns
        }
        named = split_course(texts.get("course", ""))
        if named and named.section and plain_key(named.code) == plain_key(meeting.course):
            return named.section
        return meeting.code or texts.get("section_code", "")

    def name(self, section: Section, model: Meeting, row: Row) -> dict[int, object]:
        """`model` is of the same course if the file has one, and `row` is its row."""
        model = structs.replace(model, code=self._read_code(model, row))
        is_sibling = plain_key(model.course) == plain_key(section.course)
        subject, number = split_subject(section.course)
        code, title = self._claim_code(section, model), section.title or (model.title if is_sibling else "")
        old = {field: row[column] for field, column in self._columns.items()}
        course = number if to_text(old.get("course"))[:1].isdigit() else section.course
        cells: dict[str, object] = {"department": section.department, "subject": subject, "course": course}
        if is_sibling:
            cells |= {field: old[field] for field in cells if to_text(old.get(field))}
            has_own_column = self._columns.get("department") != self._columns.get("subject")
            if section.department != model.department and has_own_column:
                cells["department"] = section.department
        cells |= {"title": title, "section_code": code, "section": self._shorten(section, model)}
        written = {self._columns[field]: cell for field, cell in cells.items() if field in self._columns}
        written |= dict.fromkeys(self._number_columns, number)
        for field in ("course", "section", "section_code"):
            text = to_text(old.get(field))
            named = split_course(text)
            if named and (named.section or named.title) and plain_key(named.code) == plain_key(model.course):
                own = named.code if is_sibling else _spell_course(section.course, named.code)
                written[self._columns[field]] = _fill(text, named, own, code, title)
        return written

    def _shorten(self, section: Section, model: Meeting) -> str:
        """Where ids repeat from course to course, a term has the course in front of them and the file has not."""
        if plain_key(model.section).startswith(plain_key(model.course)) or model.code not in ("", model.section):
            return section.name
        return _find_suffix(section) or section.name

    def _claim_code(self, section: Section, model: Meeting) -> str:
        """Its short name within its course: the one in its own name, or else the next that is free."""
        taken = self._codes[plain_key(section.course)]
        has_other_id = plain_key(model.section) not in (plain_key(model.code), plain_key(model.course + model.code))
        is_short = re.fullmatch(r"\w{1,6}", section.name) and not has_other_id
        code = _find_suffix(section) or (section.name if is_short else "")
        if not code and "section" not in self._columns and "section_code" in self._columns:
            code = section.name
        if not code or (has_other_id and code in taken):
            letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZ" if len(model.code) == 1 and model.code.isalpha() else ""
            numbers = (str(number).zfill(len(model.code)) for number in count(1))
            code = next((c for c in letters if c not in taken), "") or next(c for c in numbers if c not in taken)
        taken.add(code)
        return code


def _find_code_column(reader: RowReader, meetings: Sequence[Meeting]) -> int | None:
    """One that was not read, though its title and its cells tell a course's sections apart."""
    firsts = [meeting for meeting in meetings if meeting.number == 1]
    for column in (column for column in list_unread(reader.table) if _OF_A_CODE.search(reader.table.header[column])):
        codes = {(meeting.course, to_text(reader.rows[meeting.row][column])) for meeting in firsts}
        if len(codes) == len(firsts) and all(re.fullmatch(r"\w{1,4}", code) for _, code in codes):
            return column
    return None


def _find_suffix(section: Section) -> str:
    """`02` from `ENG-101-02`."""
    found = re.fullmatch(r"(.+)[-* ](\w{1,6})", section.name)
    return found[2] if found and plain_key(found[1]) == plain_key(section.course) else ""


def _spell_course(course: str, like: str) -> str:
    (subject, number), (old_subject, old_number) = split_subject(course), split_subject(like)
    between = like.removeprefix(old_subject).removesuffix(old_number)
    return f"{subject}{between}{number}" if subject and old_subject else course


def _fill(text: str, named: Course, course: str, code: str, title: str) -> str:
    """`text` is such as `CS 101-01 - Intro`. A number in brackets after the id is the other section's."""
    whole = f"{course}{named.whole[len(named.code)]}{code}" if named.section else course
    between = re.sub(r" \(\d+\)", "", text[len(named.whole) : len(text) - len(named.title)])
    return f"{whole}{between}{title}" if named.title and title else whole
