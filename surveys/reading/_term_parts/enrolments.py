"""Rows of a student and a course. Who the student is serves only to gather their rows, and goes no further."""

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from optimizer.term.school import StudentGroup
from optimizer.wording import counted, listed, name_key
from surveys.reading.columns import header_key
from surveys.reading.records import Cells, Fields
from surveys.reading.tables import Table
from surveys.reading.values import parse_text, quoted, to_code, to_text

_NOT_TAKEN = re.compile("^(d|dd|dw|dc|w|wd|wl|wc)$|drop|withdr|cancel|wait|delet")
_CLOCK = re.compile(r"\d:\d\d|\d ?[ap]\.?m\b", re.IGNORECASE)

# For each term that a file has: how many students took each set of courses.
Enrolled = dict[str, Counter[frozenset[str]]]


def course_key(course: str) -> str:
    """A registrar's `ACCT 370` is a coordinator's `ACCT-370`."""
    return re.sub(r"[\W_]", "", course.casefold())


def lists_students(table: Table, timetable: Table) -> bool:
    """Whether ids that could be anyone's are students'. Both tables are readings of one sheet."""
    if table.layout.missing(table.columns) or header_key(table.header[table.columns["student"]]) == "name":
        return False
    ids = {row: _identify(cells) for row, cells in table.rows()}
    rows = table.sheet.rows[table.header_row : table.header_row + 50]
    has_times = not {"days", "start"}.isdisjoint(timetable.columns) or any(
        _CLOCK.search(str(c)) for r in rows for c in r
    )
    if not has_times:
        return header_key(table.header[table.columns["student"]]) != "id" or len(set(ids.values())) < len(ids)
    # A roster has each meeting once for each of its students. A timetable has it once, or once for each co-teacher.
    people = defaultdict(set)
    for row, cells in timetable.rows():
        meeting = tuple(to_text(cells.get(field)) for field in ("term", "course", "section", "days", "start", "room"))
        people[meeting].add(ids.get(row))
    least = 3 if "instructor" in timetable.columns else 2
    return "section" in timetable.columns and sum(map(len, people.values())) >= least * max(1, len(people))


def read_enrolments(table: Table) -> Enrolled:
    taken: dict[tuple[str, str], set[str]] = defaultdict(set)
    counted_rows, dropped_rows = Counter[str](), Counter[str]()
    for _, (student, term, courses, status) in table.parse(_parse_row):
        if _NOT_TAKEN.search(header_key(status)):
            dropped_rows[status] += 1
        else:
            counted_rows[status] += 1
            taken[term, student].update(courses)
    for words, rows in (("Counted as enrolled", counted_rows), ("Left out as dropped or waiting", dropped_rows)):
        if any(rows):
            each = (f"{quoted(status)} ({counted(count, 'row')})" for status, count in rows.most_common())
            table.remark(0, "status", f"{words}: {listed(each, 10)}.", "note")
    enrolled: Enrolled = defaultdict(Counter)
    for (term, _), courses in taken.items():
        enrolled[term][frozenset(courses)] += 1
    return dict(enrolled)


def _parse_row(cells: Cells) -> tuple[str, str, set[str], str]:
    """No message quotes the student."""
    fields = Fields(cells)
    for name in ("student", "course"):
        if not fields.has(name):
            fields.errors[name] = "This cannot be empty."
    subject = fields.read("subject", parse_text, "")
    fields.finish()
    items = filter(None, map(str.strip, to_code(cells["course"]).split(";")))
    courses = {item if course_key(item).startswith(course_key(subject)) else f"{subject} {item}" for item in items}
    return _identify(cells), to_text(cells.get("term")), courses, to_text(cells.get("status"))


def _identify(cells: Cells) -> str:
    return name_key(to_code(cells.get("student")))


def write_anonymously(table: Table) -> bytes:
    """The table with only the columns that are read, and running numbers for its students. Rows keep their places."""
    fields, rows = list(table.columns), dict(table.rows())
    numbers: dict[str, int] = {}
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    for row in range(1, max(rows, default=table.header_row) + 1):
        cells = dict(rows.get(row, {}))
        if student := _identify(cells):
            cells["student"] = numbers.setdefault(student, len(numbers) + 1)
        writer.writerow(
            table.layout.label(name) if row == table.header_row else to_text(cells.get(name)) for name in fields
        )
    return text.getvalue().encode("utf-8-sig")


def is_from_enrolments(group: StudentGroup) -> bool:
    """By its name, which is all that a workbook or a copied term has."""
    return bool(re.fullmatch(r"Enrolments, group \d{4,}\+*", group.name))


def group_students(enrolled: Enrolled, offered: Iterable[str]) -> tuple[list[StudentGroup], list[str]]:
    """Those who took the same courses of the ones `offered`, the largest group first, and notes on what is left out."""
    spelling = {
        course_key(course): course
        for course in sorted(offered, reverse=True)
        if course_key(course) and ";" not in course
    }

    def count_seats(term: str) -> int:
        return sum(n * sum(course_key(c) in spelling for c in courses) for courses, n in enrolled[term].items())

    term, notes = max(sorted(enrolled), key=count_seats), []
    if len(enrolled) > 1:
        notes.append(f"The file has {len(enrolled)} terms. Only {term or 'one'} was read, as it is most like this one.")
    alike: Counter[tuple[str, ...]] = Counter()
    unknown: Counter[str] = Counter()
    for courses, students in enrolled[term].items():
        alike[tuple(sorted({spelling[key] for key in map(course_key, courses) if key in spelling}))] += students
        unknown.update({course: students for course in sorted(courses) if course_key(course) not in spelling})
    if unknown:
        names = listed((course for course, _ in unknown.most_common()), 8)
        notes.append(f"Left out, as this term has no section with a set time of them: {names}.")
    if without := alike.pop((), 0):
        notes.append(f"{counted(without, 'student')} took none of this term's courses.")
    ordered = sorted(alike.items(), key=lambda item: (-item[1], item[0]))
    return [
        StudentGroup(f"Enrolments, group {n:04}", size, courses) for n, (courses, size) in enumerate(ordered, 1)
    ], notes
