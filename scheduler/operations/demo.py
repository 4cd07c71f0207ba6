"""Load the generated school, with an account for the dean and for each department."""

from datetime import date, timedelta

from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from optimizer.errors import InvalidInputError
from scheduler.domain.roll_forward import create_term_with
from scheduler.operations._demo_published import start_published_term
from scheduler.operations.demo_school import DEPARTMENTS, NOT_SUBMITTED, generate_school
from surveys.domain.people import grant_role
from surveys.imports.storing import Outcome, merge_rooms
from surveys.models import Department, Role, Term
from surveys.reading.term_details import TermDetails

ACCOUNTS = ("dean", *(code.lower() for code in DEPARTMENTS))


@transaction.atomic
def load_demo(password: str, copies: int = 1) -> None:
    """A second call keeps the data, and only sets the password."""
    if not User.objects.exists():
        _create_school(copies)
    elif not Term.objects.filter(generated=True).exists() and User.objects.filter(username__in=ACCOUNTS).count() < len(
        ACCOUNTS
    ):
        raise InvalidInputError(
            "This folder holds a school that is not the demo. Use `fairslot serve`, or another --data-dir."
        )
    dean = User.objects.filter(username="dean").first()
    if not dean or not dean.check_password(password):
        User.objects.filter(username__in=ACCOUNTS).update(password=make_password(password))


def _create_school(copies: int) -> None:
    year, problem = timezone.localdate().year + 1, generate_school(copies=copies)
    dates, holidays = (
        (date(year, 8, 23), date(year, 10, 18), date(year, 12, 10)),
        (date(year, 11, 25), date(year, 11, 26)),
    )
    details = TermDetails(f"Fall {year}", *dates, "America/Los_Angeles", holidays=holidays)
    term = create_term_with(None, details, problem, "Generated the demo school")
    term.generated, term.deadline = True, timezone.localdate() + timedelta(days=60)
    term.save(update_fields=["generated", "deadline"])
    term.surveys.exclude(department__code=NOT_SUBMITTED).update(submitted_at=timezone.now())
    merge_rooms(None, problem.rooms, Outcome())
    dean = User.objects.create(username="dean", email="dean@example.edu")
    grant_role(dean, Role.DEAN)
    start_published_term(dean, year, copies)
    for code, (name, _) in DEPARTMENTS.items():
        department = Department.objects.get(code=code)
        department.name = name
        department.save()
        grant_role(
            User.objects.create(username=code.lower(), email=f"{code.lower()}@example.edu"),
            Role.COORDINATOR,
            [department],
        )
