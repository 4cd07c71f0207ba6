"""The school's instructors. They go by name, as they do in sections, blocks and rules."""

from collections.abc import Callable
from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers as s
from rest_framework import viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from scheduler.api.base import Caller
from scheduler.api.serializers import Shape, optional_text
from surveys.domain._instructors import changing
from surveys.domain._instructors.listing import find_person, list_people


def _texts(help: str = "") -> s.ListField:
    return s.ListField(child=s.CharField(), help_text=help)


class InstructorSerializer(Shape):
    name = s.CharField()
    spellings = _texts("Other ways in which the name is written.")
    ids, emails = _texts(), _texts()
    sections = s.IntegerField(help_text="How many, in all terms.")
    blocks = s.IntegerField(help_text="How many, in all terms.")
    maybe = _texts("Others in the list who may be the same person.")


class OneInstructorSerializer(Shape):
    name = s.CharField()


class MergeInstructorsSerializer(OneInstructorSerializer):
    into = s.CharField(help_text="The name that stays.")


class TwoInstructorsSerializer(OneInstructorSerializer):
    other = s.CharField()


class RenameInstructorSerializer(OneInstructorSerializer):
    new_name = s.CharField()


class PartNamesakesSerializer(OneInstructorSerializer):
    sections = s.ListField(child=s.IntegerField(), default=list, help_text="The ids of the second person's.")
    blocks = s.ListField(child=s.IntegerField(), default=list, help_text="The ids of the second person's.")
    new_name = optional_text(help_text="The second person's. If empty, the same name with (#2) after it.")


class Instructors(viewsets.GenericViewSet, Caller):  # type: ignore[type-arg]
    """Every change reaches the sections, blocks and rules of all terms."""

    serializer_class, filter_backends = InstructorSerializer, ()

    def _change(self, change: Callable[..., str], shape: type[s.BaseSerializer[Any]]) -> Response:
        name = change(self.user, **self.read(shape))
        return Response(InstructorSerializer(find_person(list_people(), name)).data)

    @extend_schema(parameters=[OpenApiParameter("search", description="Part of a name, an id or an e-mail address.")])
    def list(self, request: Request) -> Response:
        found = [person for person in list_people() if person.matches(request.query_params.get("search", ""))]
        return self.get_paginated_response(InstructorSerializer(self.paginate_queryset(found), many=True).data)

    @extend_schema(request=MergeInstructorsSerializer)
    @action(detail=False, methods=["post"])
    def merge(self, request: Request) -> Response:
        """`name` becomes a spelling of `into`."""
        return self._change(changing.merge_people, MergeInstructorsSerializer)

    @extend_schema(request=OneInstructorSerializer)
    @action(detail=False, methods=["post"])
    def separate(self, request: Request) -> Response:
        """Undo a merge: the spelling `name` is a person again, with what it had."""
        return self._change(changing.separate_spelling, OneInstructorSerializer)

    @extend_schema(request=TwoInstructorsSerializer)
    @action(detail=False, methods=["post"], url_path="keep-apart")
    def keep_apart(self, request: Request) -> Response:
        """Say that two like names are two people."""
        return self._change(changing.keep_apart, TwoInstructorsSerializer)

    @extend_schema(request=PartNamesakesSerializer)
    @action(detail=False, methods=["post"])
    def part(self, request: Request) -> Response:
        """Give some sections and blocks to a namesake, who is returned."""
        return self._change(changing.part_namesakes, PartNamesakesSerializer)

    @extend_schema(request=RenameInstructorSerializer)
    @action(detail=False, methods=["post"])
    def rename(self, request: Request) -> Response:
        """The old name is remembered as a spelling."""
        return self._change(changing.rename_person, RenameInstructorSerializer)
