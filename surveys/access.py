"""Who may do what. Every route states its rule with `allow`, and objects are fetched through here."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.models import AnonymousUser, User
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_http_methods

from surveys.models import Department, Role, Section, Survey, Term

View = TypeVar("View", bound=Callable[..., HttpResponseBase])

DEANS = frozenset({Role.DEAN})
PLANNERS = frozenset({Role.DEAN, Role.COORDINATOR})
EVERYONE = frozenset(Role)
GET, POST, FORM = ("GET", "HEAD"), ("POST",), ("GET", "HEAD", "POST")


class SignedInRequest(HttpRequest):
    user: User


def role_of(user: User | AnonymousUser) -> Role | None:
    """An account that nobody has given a role sees nothing."""
    if not isinstance(user, User) or not user.is_active:
        return None
    if hasattr(user, "member"):
        return Role(user.member.role)
    return Role.DEAN if user.is_superuser else None


def is_dean(user: User | AnonymousUser) -> bool:
    return role_of(user) == Role.DEAN


def allow(roles: frozenset[Role] | None, methods: tuple[str, ...] = GET) -> Callable[[View], View]:
    """State a page's rule. With None for `roles` it needs no sign-in."""

    def decorate(view: View) -> View:
        checked = require_http_methods(list(methods))(view)
        if roles is None:
            return login_not_required(checked)

        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
            if role_of(request.user) not in roles:
                raise PermissionDenied("Your role does not allow this. A dean can change it under People.")
            return checked(request, **arguments)

        return cast("View", guarded)

    return decorate


def departments_of(user: User) -> QuerySet[Department]:
    """The departments for which someone may act. A dean acts for all of them."""
    role = role_of(user)
    if role == Role.COORDINATOR:
        return Department.objects.filter(members__user=user)
    return Department.objects.all() if role == Role.DEAN else Department.objects.none()


def codes_of(user: User) -> set[str]:
    return set(departments_of(user).values_list("code", flat=True))


def require_department(user: User, code: str) -> None:
    if not is_dean(user) and code not in codes_of(user):
        raise PermissionDenied(f"Only {code}'s coordinators and the deans can do this.")


def get_term(term_id: int) -> Term:
    return get_object_or_404(Term, pk=term_id)


def get_survey(user: User, term_id: int, department_id: int) -> Survey:
    surveys = Survey.objects.select_related("term", "department")
    survey = get_object_or_404(surveys, term=term_id, department=department_id)
    require_department(user, survey.department.code)
    return survey


def get_section(user: User, section_id: int) -> tuple[Survey, Section]:
    section = get_object_or_404(Section, pk=section_id)
    return get_survey(user, section.term_id, section.department_id), section
