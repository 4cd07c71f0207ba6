"""Programmes: how many students take which courses together."""

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Sum

from optimizer.term.problem import check_size
from optimizer.term.school import StudentGroup
from optimizer.wording import counted, name_key
from surveys.domain.log import describe_difference, record
from surveys.domain.revisions import begin_change
from surveys.errors import FieldError
from surveys.models import Programme, Term
from surveys.reading._term_parts.enrolments import course_key
from surveys.reading._term_parts.names import Names
from surveys.reading._term_parts.students import parse_group
from surveys.reading.records import Cells
from surveys.reading.values import join_list


class _Courses(Names):
    def get(self, text: str) -> str | None:
        return super().get(text) or super().get(course_key(text))


def programme_cells(row: Programme) -> dict[str, object]:
    return {"group": row.name, "students": row.students, "courses": join_list(row.courses)}


def fill_programme(row: Programme, group: StudentGroup) -> Programme:
    row.name, row.students, row.courses = group.name, group.students, list(group.courses)
    return row


def check_totals(term: Term) -> None:
    """Call once the rows are saved."""
    check_size("student groups", term.programmes.count())
    check_size("students", term.programmes.aggregate(all=Sum("students"))["all"] or 0)


@transaction.atomic
def save_programme(actor: User, term: Term, cells: Cells, row: Programme | None = None) -> Programme:
    """Add one, or change the fields given of `row`. It may keep a course that has lost its last section."""
    begin_change(term)
    if row:
        row.refresh_from_db()
    before = programme_cells(row) if row else {}
    known = [*term.sections.values_list("course", flat=True), *(row.courses if row else ())]
    courses = _Courses("the course of any section", known, {course_key(course): course for course in known if course})
    group = parse_group({**before, **cells}, courses)
    others = term.programmes.exclude(pk=row.pk if row else 0).values_list("name", flat=True)
    if twin := next((name for name in others if name_key(name) == name_key(group.name)), None):
        raise FieldError({"group": f"There is already a programme named {twin}."})
    saved = fill_programme(row or Programme(term=term), group)
    saved.from_enrolments = False
    saved.save()
    check_totals(term)
    what = f"{'Changed' if row else 'Added'} programme {saved}"
    record(actor, term, what, *describe_difference(before, programme_cells(saved)))
    return saved


@transaction.atomic
def delete_programme(actor: User, row: Programme) -> None:
    begin_change(row.term)
    record(actor, row.term, f"Removed programme {row}", before=describe_difference({}, programme_cells(row))[1])
    row.delete()


def describe_enrolments(term: Term) -> str:
    """Empty if none have been imported."""
    sizes = list(term.programmes.filter(from_enrolments=True).values_list("students", flat=True))
    return f"{counted(sum(sizes), 'student')} in {counted(len(sizes), 'group')}" if sizes else ""


@transaction.atomic
def forget_enrolments(actor: User, term: Term) -> None:
    begin_change(term)
    record(actor, term, "Removed the imported enrolments", before=describe_enrolments(term))
    term.programmes.filter(from_enrolments=True).delete()


def copy_programmes(source: Term, copy: Term) -> None:
    """With the courses that `source` does not offer, since `copy` may come to."""
    rows = source.programmes.values("name", "students", "courses", "from_enrolments")
    Programme.objects.bulk_create((Programme(term=copy, **row) for row in rows), batch_size=500)
