"""What cancelling a section and changing its instructor share."""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.urls import reverse

from optimizer.errors import InvalidInputError
from optimizer.schedule._strictest import combine, find_unmovable
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Timetable
from optimizer.term import school
from optimizer.term.problem import Problem
from scheduler.domain._published import InForce, open_in_force, store_snapshot
from scheduler.domain.publishing import _publish, plan_release
from scheduler.models import Schedule
from surveys.access import require_department
from surveys.domain.notices import coordinators_of, deans, notify
from surveys.domain.revisions import lock_term
from surveys.domain.term_data import TermData, load_term
from surveys.models import Section, Survey, Term


class CancelledAlreadyError(InvalidInputError):
    """Perhaps by the first of two clicks."""


def lock_section(actor: User, section: Section) -> tuple[Term, InForce, Section]:
    """Its term, the version in force and its row, as they are once the term is locked."""
    term = lock_term(section.term)
    in_force = open_in_force(term)
    row = term.sections.select_related("department").filter(pk=section.pk).first()
    if row is None:
        raise CancelledAlreadyError(f"{section} has been cancelled already.")
    require_department(actor, row.department.code)
    return term, in_force, row


def survey_of(term: Term, row: Section) -> Survey:
    """A change through it gives `term` its new revision."""
    return term.surveys.select_related("department").get(department=row.department_id)


def find_section(problem: Problem, name: str) -> school.Section | None:
    return next((section for section in problem.every_section if section.name == name), None)


def find_published_sections(in_force: InForce, rows: Iterable[Section]) -> dict[str, school.Section]:
    """As the version in force has them. One that was added since is not among them."""
    found = {}
    for row in rows:
        if section := find_section(in_force.version.data.problem, row.name):
            if section.department != row.department.code:
                raise InvalidInputError(
                    f"The published schedule has {row} as a section of {section.department}. "
                    "Ask a dean to publish its new department first."
                )
            found[row.name] = section
    return found


def combine_with_term(published: Problem, term: Term) -> Problem:
    """With the stricter of each rule, where the term has changes that are pending."""
    current = load_term(term).problem
    return combine(published, current, find_unmovable(published, current))


def publish_amended(
    actor: User, term: Term, in_force: InForce, data: TermData, timetable: Timetable, what: str
) -> Schedule:
    """`data` is that of the version `in_force`, with this one change. The caller has locked the term."""
    review = Review(data.problem, timetable, in_force.version.review.settings)
    plan = plan_release(term, review, combine_with_term(data.problem, term))
    return _publish(actor, term, store_snapshot(term, data), plan, what, ("", ""))


def tell_of_change(
    actor: User, term: Term, departments: Iterable[str], what: str, text: str, for_deans: str = ""
) -> None:
    """The deans hear too, as the registrar's file has changed."""
    subject = f"{term}: {what}"
    for survey in term.surveys.filter(department__code__in=list(departments)).select_related("department"):
        people = coordinators_of([survey.department.code]).exclude(pk=actor.pk)
        notify(people, subject, text, reverse("results", args=[term.pk, survey.department_id]))
    notify(deans().exclude(pk=actor.pk), subject, f"{text} {for_deans}".strip(), reverse("published", args=[term.pk]))
