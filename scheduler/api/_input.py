"""Input that Python or a database would choke on, stopped before it reaches either."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import IO, Any

from django.db.models import QuerySet
from django.http import QueryDict
from django_filters.rest_framework import DjangoFilterBackend
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import parsers, serializers
from rest_framework.exceptions import ParseError
from rest_framework.request import Request

MOST_DEPTH = 100
LARGEST_INTEGER = 2**63 - 1
TOO_DEEP = f"The JSON is nested more than {MOST_DEPTH} deep."

# UTF-8 has no lone surrogates, and PostgreSQL's text has no NUL either.
SURROGATE = re.compile("[\ud800-\udfff]")


def is_storable(text: str) -> bool:
    return "\0" not in text and not SURROGATE.search(text)


def check_query(query: QueryDict) -> None:
    """The middleware sees only `%00`, but a request's charset can spell such characters in other ways."""
    if not all(is_storable(text) for _, texts in query.lists() for text in texts):
        raise ParseError("The address has a character that cannot be used.")


def _levels(data: object) -> Iterator[list[object]]:
    """The keys and values at each depth, found without recursion."""
    level = [data]
    while level:
        yield level
        below: list[object] = []
        for value in level:
            if isinstance(value, dict | list):
                below.extend(value)
            if isinstance(value, dict):
                below.extend(value.values())
        level = below


def _is_too_deep(data: object) -> bool:
    return sum(1 for _ in _levels(data)) > MOST_DEPTH


def _has_surrogate(data: object) -> bool:
    return any(isinstance(value, str) and SURROGATE.search(value) for level in _levels(data) for value in level)


class ShallowJsonParser(parsers.JSONParser):
    """What just fits the stack while it is parsed would overflow it later, so the limit is well short of that."""

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        try:
            data = super().parse(stream, media_type, parser_context)
        except RecursionError as error:
            raise ParseError(TOO_DEEP) from error
        if _is_too_deep(data):
            raise ParseError(TOO_DEEP)
        return data


@extend_schema_field(OpenApiTypes.STR)
class JsonTextField(serializers.JSONField):
    """JSON inside a field of a form, which the body's parser never sees."""

    def to_internal_value(self, data: Any) -> Any:
        try:
            value = super().to_internal_value(data)
        except RecursionError as error:
            raise serializers.ValidationError(TOO_DEEP) from error
        if _is_too_deep(value):
            raise serializers.ValidationError(TOO_DEEP)
        if _has_surrogate(value):
            self.fail("invalid")
        return value


class IdField(serializers.PrimaryKeyRelatedField[Any]):
    def to_internal_value(self, data: Any) -> Any:
        try:
            return super().to_internal_value(data)
        except OverflowError:
            # JSON's 1e999 is read as infinity.
            self.fail("does_not_exist", pk_value=data)


class CodeField(serializers.SlugRelatedField[Any]):
    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, str) and not is_storable(data):
            self.fail("does_not_exist", slug_name=self.slug_field, value=data)
        return super().to_internal_value(data)


class BoundedFilters(DjangoFilterBackend):  # type: ignore[misc]
    """No row has a number beyond 64 bits, so the nearest that a database can take selects the same rows."""

    def get_filterset(self, request: Request, queryset: QuerySet[Any], view: Any) -> Any:
        filterset = super().get_filterset(request, queryset, view)
        if filterset is not None and filterset.is_valid():
            values = filterset.form.cleaned_data
            for name, value in values.items():
                if isinstance(value, Decimal):
                    values[name] = max(-LARGEST_INTEGER, min(value, LARGEST_INTEGER))
        return filterset
