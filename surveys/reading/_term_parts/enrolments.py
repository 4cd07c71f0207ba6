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
from surveys.reading.values import parse_text, to_code, to_text

_NOT_TAKEN = re.compile("d$|w$|drop|withdr|cancel|wait")

# For each term that a file has: how many students took each set of courses.
Enrolled = dict[str, Counter[frozenset[str]]]


def course_key(course: str) -> str:
    """A registrar's `ACCT 370` is a coordinator's `ACCT-370`."""
    return re.sub(r"[\W_]", "", course.casefold())


def read_enrolments(table: Table) -> Enrolled:
    taken: dict[tuple[str, str], set[str]] = defaultdict(set)
    dropped = 0
    for _, (student, term, courses, is_taken) in table.parse(_parse_row):
        dropped += not is_taken
        if is_taken:
            taken[term, student].update(courses)
    if dropped:
        table.remark(0, "", f"Left out as dropped, withdrawn or waiting: {counted(dropped, 'row')}.", "note")
    enrolled: Enrolled = defaultdict(Counter)
    for (term, _), courses in taken.items():
        enrolled[term][frozenset(courses)] += 1
    return dict(enrolled)


def _parse_row(cells: Cells) -> tuple[str, str, set[str], bool]:
    """No message quotes the student."""
    fields = Fields(cells)
    for name in ("student", "course"):
        if not fields.has(name):
            fields.errors[name] = "This cannot be empty."
    subject = fields.read("subject", parse_text, "")
    fields.finish()
    items = filter(None, map(str.strip, to_code(cells["course"]).split(";")))
    courses = {item if course_key(item).startswith(course_key(subject)) else f"{subject} {item}" for item in items}
    is_taken = not _NOT_TAKEN.match(header_key(cells.get("status")))
    return _identify(cells), to_text(cells.get("term")), courses, is_taken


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
    return bool(re.fullmatch(r"Enrolled \d{4,}\+*", group.name))


def group_students(enrolled: Enrolled, offered: Iterable[str]) -> tuple[list[StudentGroup], list[str]]:
    """Those who took the same courses of the ones `offered`, the largest group first, and notes on what is left out."""
    spelling = {course_key(course): course for course in sorted(offered, reverse=True) if course_key(course)}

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
    return [StudentGroup(f"Enrolled {n:04}", size, courses) for n, (courses, size) in enumerate(ordered, 1)], notes
