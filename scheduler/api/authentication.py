"""Who is calling, and whether their role may."""

from typing import Any

from django.contrib.auth.models import User
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from scheduler.domain.tokens import find_token_user
from surveys.access import role_of


class BearerAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, None] | None:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() not in ("bearer", "token"):
            return None
        if user := find_token_user(secret.strip()):
            return user, None
        raise AuthenticationFailed("That token is unknown or has been revoked.")

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class BearerScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class, name = BearerAuthentication, "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class RolePermission(BasePermission):
    """A view's `roles` names who may take each action. An action that it does not name is for deans."""

    message = "Your role does not allow this."

    def has_permission(self, request: Request, view: Any) -> bool:
        role, action = role_of(request.user), getattr(view, "action", None)
        # With no action the method is wrong, and that is the better thing to say.
        return role is not None and (
            role == "dean" or action is None or role in getattr(view, "roles", {}).get(action, ())
        )
