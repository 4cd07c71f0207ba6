"""Rules, programmes and travel. Field names and their text are those of a term workbook."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from optimizer.term._rule_kinds import KINDS
from scheduler.api.base import READ, Resource, may
from scheduler.api.serializers import Shape, a_term, optional_text
from surveys.access import EVERYONE, PLANNERS, codes_of, departments_of, is_dean
from surveys.domain import _buildings, _programmes
from surveys.domain._ties import rules
from surveys.domain._ties.loading import to_relation
from surveys.errors import FieldError
from surveys.models import Programme, Rule, Section, Term, Travel
from surveys.reading._people.lists import load_subjects
from surveys.reading.values import join_list

_SEVERAL = "Separate them with semicolons."


class RuleSerializer(Shape):
    id = s.IntegerField(read_only=True)
    term = a_term()
    rule = s.CharField(source="kind", help_text=f"One of: {', '.join(KINDS)}.")
    sections = optional_text(help_text=_SEVERAL)
    instructor = optional_text(help_text="In place of sections, and for a dean only: a name, or `all`.")
    amount = s.IntegerField(required=False, allow_null=True, help_text="Minutes, or days for `most days`.")
    weight = s.FloatField(required=False, allow_null=True, help_text="Null is required. A number makes it a wish.")
    owner = s.CharField(read_only=True, allow_null=True, help_text="The department that set it. Null is a dean.")
    reason = optional_text(help_text="Only its owner and the deans can read it.")
    approved = s.BooleanField(read_only=True)

    def to_representation(self, instance: Rule) -> dict[str, Any]:
        relation = to_relation(instance, self._name_sections(instance.term_id))
        owns = instance.owner is not None and instance.owner.code in self._readers_codes
        reason = instance.reason if owns or is_dean(self.context["request"].user) else ""
        return super().to_representation(instance) | {"sections": join_list(relation.sections), "reason": reason}

    @cached_property
    def _readers_codes(self) -> set[str]:
        return codes_of(self.context["request"].user)

    @cached_property
    def _name_sections(self) -> Callable[[int], dict[int, str]]:
        """One query for each term in a reply."""
        return cache(lambda term: dict(Section.objects.filter(term=term).values_list("pk", "name")))


class Rules(Resource):
    """To change a rule, remove it and add another."""

    queryset, serializer_class = Rule.objects.select_related("owner"), RuleSerializer
    filterset_fields, roles = ("term",), may(PLANNERS, *READ, "create", "destroy")

    def get_queryset(self) -> QuerySet[Rule]:
        every: QuerySet[Rule] = super().get_queryset()
        if is_dean(self.user):
            return every
        mine, terms = list(departments_of(self.user)), Term.objects.filter(rules__isnull=False).distinct()
        return every.filter(pk__in=[rule.pk for term in terms for rule in rules.rules_of(term, mine)])

    def create(self, request: Request) -> Response:
        data = self.read()
        if len(load_subjects(data.get("instructor", ""))) > 1:
            raise FieldError({"instructor": "Name one instructor at a time."})
        return self.show(rules.add_rules(self.user, data["term"], [data | {"rule": data["kind"]}])[0], 201)

    def destroy(self, request: Request, pk: str) -> Response:
        rules.delete_rule(self.user, self.get_object())
        return self.gone()


class ProgrammeSerializer(Shape):
    id = s.IntegerField(read_only=True)
    term = a_term()
    group = s.CharField(source="name")
    students = s.IntegerField()
    courses = s.CharField(help_text=_SEVERAL)
    from_enrolments = s.BooleanField(read_only=True)

    def to_representation(self, instance: Programme) -> dict[str, Any]:
        return super().to_representation(instance) | _programmes.programme_cells(instance)


class Programmes(Resource):
    """To load enrolments, send the file to `imports/`."""

    queryset, serializer_class = Programme.objects.all(), ProgrammeSerializer
    filterset_fields, roles = ("term", "from_enrolments"), may(PLANNERS, *READ)

    def _cells(self, *, partial: bool) -> dict[str, Any]:
        return {"group" if field == "name" else field: value for field, value in self.read(partial=partial).items()}

    def create(self, request: Request) -> Response:
        cells = self._cells(partial=False)
        return self.show(_programmes.save_programme(self.user, cells["term"], cells), 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        row = self.get_object()
        return self.show(_programmes.save_programme(self.user, row.term, self._cells(partial=True), row))

    def destroy(self, request: Request, pk: str) -> Response:
        _programmes.delete_programme(self.user, self.get_object())
        return self.gone()


class TravelSerializer(Shape):
    id = s.IntegerField(read_only=True)
    term = a_term()
    origin, destination = (s.CharField(help_text="A building or a room.") for _ in range(2))
    minutes = s.IntegerField()


class Trips(Resource):
    """The minutes between two buildings or rooms, in either direction."""

    queryset, serializer_class = Travel.objects.all(), TravelSerializer
    filterset_fields, roles = ("term",), may(EVERYONE, *READ)

    def create(self, request: Request) -> Response:
        """It replaces any entry for the same two."""
        data = self.read()
        return self.show(_buildings.set_travel(self.user, data["term"], data), 201)

    def destroy(self, request: Request, pk: str) -> Response:
        _buildings.delete_travel(self.user, self.get_object())
        return self.gone()
