"""What every page's frame needs."""

from django.contrib.auth.models import User
from django.http import HttpRequest

from surveys.access import departments_of, role_of
from surveys.models import Role


def site(request: HttpRequest) -> dict[str, object]:
    """The callables and the query are evaluated only by a template that uses them."""
    user = getattr(request, "user", None)
    if not isinstance(user, User):
        return {}
    role = role_of(user)
    return {
        "role": role,
        "is_dean": role == Role.DEAN,
        "my_departments": departments_of(user),
        "unread": user.notices.filter(read=False).count,
        "here": request.resolver_match.url_name if request.resolver_match else "",
    }
