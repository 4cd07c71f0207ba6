"""The Students sheet."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term._courses import Need
from optimizer.term.problem import Problem
from optimizer.term.school import MAX_SEATS, Section, StudentGroup
from optimizer.wording import name_key
from surveys.reading._term_parts.names import Names, split_list
from surveys.reading._term_parts.sections import Roster
from surveys.reading.records import Cells, Fields
from surveys.reading.tables import Table
from surveys.reading.values import parse_count, parse_text


def read_students(table: Table, roster: Roster, sections: Sequence[Section]) -> Iterator[StudentGroup]:
    """A course is left out if it has no set time, or if none of its sections is sound. Their rows have the errors."""
    offered = {section.course for section in sections}
    seen: dict[str, int] = {}
    for row, group in table.parse(partial(parse_group, courses=roster.courses)):
        if (first_row := seen.setdefault(name_key(group.name), row)) == row:
            yield structs.replace(group, courses=tuple(course for course in group.courses if course in offered))
        else:
            advice = "Give each group one row, with all of its courses."
            table.remark(row, "group", f"The group {group.name} is also in row {first_row}. {advice}")


def parse_group(cells: Cells, courses: Names) -> StudentGroup:
    fields = Fields(cells)
    name = fields.read("group", partial(parse_text, required=True), "")
    students = fields.read("students", partial(parse_count, least=0, most=MAX_SEATS), 0)
    taken: Iterable[str] = fields.read("courses", partial(_parse_courses, courses=courses), [])
    fields.finish()
    return StudentGroup(name, students, tuple(dict.fromkeys(taken)))


def _parse_courses(cell: object, courses: Names) -> list[str]:
    if not (items := split_list(cell)):
        raise InvalidInputError("Name at least one course.")
    return courses.find_each(items)


def find_tangled_courses(problem: Problem) -> Iterator[tuple[str, str]]:
    """Each course whose sections combine in too many ways, as one of those sections and the cause."""
    needs: Iterable[Need] = dict.fromkeys(need for needs in problem.needs.values() for need in needs)
    for need in needs:
        try:
            _ = need.ways
        except InvalidInputError as error:
            yield need.kinds[0][0].name, f"{error} Let more of them name a section under “Goes with”."
