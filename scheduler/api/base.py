"""What the API's resources share."""

from collections.abc import Mapping
from typing import Any, ClassVar, cast

from django.contrib.auth.models import User
from rest_framework import serializers, viewsets
from rest_framework.response import Response

from surveys.models import Role


class Caller(viewsets.ViewSet):
    roles: ClassVar[Mapping[str, frozenset[Role]]] = {}

    @property
    def user(self) -> User:
        return cast("User", self.request.user)

    def read(
        self, shape: type[serializers.BaseSerializer[Any]] | None = None, *, partial: bool = False
    ) -> dict[str, Any]:
        """The request's body, checked for its types. Its meaning is checked by the function that takes it."""
        reader = (shape or self.serializer_class)(data=self.request.data, partial=partial)  # type: ignore[attr-defined]
        reader.is_valid(raise_exception=True)
        return dict(reader.validated_data)


class Resource(viewsets.ReadOnlyModelViewSet, Caller):  # type: ignore[type-arg]
    """Lists and shows what `get_queryset` lets the caller see. Changes are methods that call one function."""

    lookup_value_regex = "[0-9]{1,18}"

    def show(self, instance: object, status: int = 200) -> Response:
        return Response(self.get_serializer(instance).data, status=status)

    @staticmethod
    def gone() -> Response:
        return Response(status=204)


def may(roles: frozenset[Role], *actions: str) -> dict[str, frozenset[Role]]:
    return dict.fromkeys(actions, roles)


READ = ("list", "retrieve")
WRITE = ("create", "partial_update", "destroy")
