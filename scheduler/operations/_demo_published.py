"""The demo's published term. The worker solves it at the first start, like any other."""

from datetime import date, timedelta

from django.contrib.auth.models import User
from django.utils import timezone
from msgspec import structs

from optimizer.term.problem import Problem
from optimizer.term.school import Section
from optimizer.term.settings import Settings
from scheduler.domain.publishing import publish_schedule, stamp
from scheduler.domain.roll_forward import create_term_with
from scheduler.domain.runs import launch_solve
from scheduler.domain.versions import number_in_force
from scheduler.models import Run
from scheduler.operations.demo_school import DEPARTMENTS, generate_school
from surveys.models import Term
from surveys.reading.term_details import TermDetails

# No account can have this name, so it marks the demo's own run.
_STARTED_BY = "The demo"
# A gap this wide ends the run before it would need the annealer, which takes 20 seconds to compile.
_SETTINGS = Settings(time_limit=60, gap=0.05)
_TITLES = ("Foundations of", "Cases in", "Methods in", "Topics in", "Seminar in", "Advanced")


def start_published_term(dean: User, year: int, copies: int) -> None:
    details = TermDetails(
        f"Spring {year}", date(year, 1, 11), date(year, 3, 8), date(year, 4, 30), "America/Los_Angeles"
    )
    term = create_term_with(None, details, _generate_plain_school(copies), "Generated the demo school")
    before_the_other = timezone.now() - timedelta(days=1)
    Term.objects.filter(pk=term.pk).update(generated=True, survey_closed=True, created_at=before_the_other)
    term.surveys.update(submitted_at=before_the_other)
    run = launch_solve(dean, term, _SETTINGS)
    Run.objects.filter(pk=run.pk).update(created_by=_STARTED_BY)


def _generate_plain_school(copies: int) -> Problem:
    """Labs, travel, rules and students need the annealer, so only the other term has them."""
    school = generate_school(seed=1, copies=copies)
    sections = tuple(_give_title(section) for section in school.sections if not section.title)
    return structs.replace(school, sections=sections, travel=(), relations=(), students=())


def _give_title(section: Section) -> Section:
    code, _, number = section.course.partition("-")
    subject, _ = DEPARTMENTS[code]
    return structs.replace(section, title=f"{_TITLES[int(number) % len(_TITLES)]} {subject}")


def publish_when_solved() -> bool:
    """Whether nothing is left to wait for. A run that was cut off goes on at the next start."""
    run = Run.objects.filter(created_by=_STARTED_BY).first()
    if run and run.active:
        return False
    dean = User.objects.filter(username="dean").first()
    if run and dean and run.schedule and not number_in_force(run.term):
        publish_schedule(dean, run.schedule, stamp(run.schedule, run.term), despite_broken_rules=True)
    return True
