"""What the API's resources share."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, cast

from django.contrib.auth.models import User
from rest_framework import parsers, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from scheduler.api._files import FileNegotiation
from scheduler.api._input import BoundedFilters, ShallowJsonParser, check_query
from scheduler.api._schema import FullSchema
from surveys.models import Role


class Caller(viewsets.ViewSet):
    roles: ClassVar[Mapping[str, frozenset[Role]]] = {}
    schema = FullSchema()
    content_negotiation_class = FileNegotiation
    parser_classes: Sequence[type[parsers.BaseParser]] = (
        ShallowJsonParser,
        parsers.FormParser,
        parsers.MultiPartParser,
    )

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        check_query(request.query_params)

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
    filter_backends = (BoundedFilters,)

    def show(self, instance: object, status: int = 200) -> Response:
        return Response(self.get_serializer(instance).data, status=status)

    @staticmethod
    def gone() -> Response:
        return Response(status=204)


def may(roles: frozenset[Role], *actions: str) -> dict[str, frozenset[Role]]:
    return dict.fromkeys(actions, roles)


READ = ("list", "retrieve")
WRITE = ("create", "partial_update", "destroy")
