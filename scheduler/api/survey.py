"""Surveys, sections with their preferences, scores, and imports."""

from typing import Any

import msgspec
from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_serializer
from rest_framework import serializers as s
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from optimizer.schedule.outlook import Concern, find_concerns
from optimizer.term.clock import Part
from scheduler.api import serializers
from scheduler.api._input import JsonTextField
from scheduler.api._replies import ProblemField, RefusalSerializer
from scheduler.api._school import amending, fairness
from scheduler.api.base import READ, WRITE, Caller, Resource, may
from scheduler.domain._uploads.memory import read_as_remembered
from surveys.access import PLANNERS, departments_of, get_survey
from surveys.domain import sections, submissions
from surveys.domain._restrictions import approving
from surveys.domain._restrictions.risks import find_risks
from surveys.domain._ties.group_choice import choose_sharing
from surveys.domain._ties.shared_groups import find_shared_groups
from surveys.domain.people import enrol_department
from surveys.domain.term_data import load_term
from surveys.errors import FieldError
from surveys.imports.importing import Target, apply_import, preview_import
from surveys.models import Section, Survey
from surveys.reading.days import Notation
from surveys.reading.files import check_size
from surveys.reading.reader import LAYOUTS, Choices, read


class ByDepartment(filters.FilterSet):  # type: ignore[misc]
    term = filters.NumberFilter()
    department = filters.CharFilter("department__code")


@extend_schema_serializer(component_name="SharedGroup")
class _SharedGroupSerializer(serializers.Shape):
    group = s.CharField()
    others = s.ListField(child=s.CharField(), read_only=True)
    share = s.BooleanField(help_text="Whether the department has agreed to. The group binds until it chooses not to.")


def _list_groups(survey: Survey) -> Response:
    found = find_shared_groups(survey)
    return Response([{"group": group.name, "others": group.others, "share": group.agreed} for group in found])


class Surveys(Resource):
    """A department's part in a term."""

    queryset, serializer_class = (
        Survey.objects.select_related("term", "department").order_by("pk"),
        serializers.SurveySerializer,
    )
    filterset_class, roles = (
        ByDepartment,
        may(PLANNERS, *READ, "submit", "scores", "concerns", "groups", "choose_group", "restrictions", "give_reason"),
    )

    def get_queryset(self) -> QuerySet[Survey]:
        return super().get_queryset().filter(department__in=departments_of(self.user))

    def create(self, request: Request) -> Response:
        """Add a department to a term."""
        data = self.read()
        return self.show(enrol_department(self.user, data["term"], data["department"]), 201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def submit(self, request: Request, pk: str) -> Response:
        submissions.submit_survey(self.user, survey := self.get_object())
        return self.show(survey)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def reopen(self, request: Request, pk: str) -> Response:
        submissions.reopen_survey(self.user, survey := self.get_object())
        return self.show(survey)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def remind(self, request: Request, pk: str) -> Response:
        submissions.remind(self.user, [survey := self.get_object()])
        return self.show(survey)

    @extend_schema(responses=serializers.ScoreSerializer(many=True), filters=False)
    @action(detail=True)
    def scores(self, request: Request, pk: str) -> Response:
        survey = self.get_object()
        problem, code = load_term(survey.term).problem, survey.department.code
        page = self.paginate_queryset([(room, time) for room in problem.room_named for time in problem.times]) or []
        return self.get_paginated_response(
            [{"room": r, "time": t.label, "score": problem.score(code, r, t)} for r, t in page]
        )

    @extend_schema(responses=serializers.ConcernSerializer(many=True), filters=False)
    @action(detail=True)
    def concerns(self, request: Request, pk: str) -> Response:
        """What cannot work, or is likely to cost the department, as the page shows before submitting."""
        survey = self.get_object()
        concerns = find_concerns(load_term(survey.term).problem, survey.department.code)
        concerns += find_risks(survey)
        concerns += [Concern((), group.message, False) for group in find_shared_groups(survey) if not group.agreed]
        return self.get_paginated_response([concern._asdict() for concern in self.paginate_queryset(concerns) or []])

    @extend_schema(responses=_SharedGroupSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def groups(self, request: Request, pk: str) -> Response:
        """Its no-overlap groups that other departments name too."""
        return _list_groups(self.get_object())

    @extend_schema(request=_SharedGroupSerializer, responses=_SharedGroupSerializer(many=True), filters=False)
    @groups.mapping.post
    def choose_group(self, request: Request, pk: str) -> Response:
        """Agree to share one, or keep the department's sections apart under a name of their own."""
        survey, data = self.get_object(), self.read(_SharedGroupSerializer)
        choose_sharing(self.user, survey, data["group"], share=data["share"])
        return _list_groups(self.get_object())

    @extend_schema(responses=fairness.RestrictionListSerializer)
    @action(detail=True)
    def restrictions(self, request: Request, pk: str) -> Response:
        """What the department requires, whether that is approved, and for a dean what it costs."""
        return Response(fairness.describe_restrictions(self.user, self.get_object()))

    @extend_schema(
        request=fairness.ReasonSerializer, responses={200: fairness.RestrictionListSerializer, 409: RefusalSerializer}
    )
    @restrictions.mapping.post
    def give_reason(self, request: Request, pk: str) -> Response:
        survey, data = self.get_object(), self.read(fairness.ReasonSerializer)
        approving.give_reasons(self.user, survey, {data["restriction"]: data["reason"]})
        return Response(fairness.describe_restrictions(self.user, self.get_object()))

    @extend_schema(request=fairness.ApprovalSerializer, responses=fairness.RestrictionListSerializer)
    @action(detail=True, methods=["post"])
    def approve(self, request: Request, pk: str) -> Response:
        """Approve one restriction or all that wait, or withdraw an approval."""
        survey, data = self.get_object(), self.read(fairness.ApprovalSerializer)
        if data["restriction"]:
            approving.set_approval(self.user, survey, data["restriction"], approved=data["approved"])
        elif data["stamp"] and data["approved"]:
            approving.approve_all(self.user, survey, data["stamp"])
        else:
            raise FieldError({"restriction": "Name one, or send the `stamp` to approve them all."})
        return Response(fairness.describe_restrictions(self.user, self.get_object()))


class SectionFilter(ByDepartment):
    course, section = filters.CharFilter(), filters.CharFilter("name")
    instructor = filters.CharFilter(lookup_expr="icontains")


class Sections(Resource):
    queryset = Section.objects.select_related("department", "room_1", "room_2", "room_3").order_by("pk")
    serializer_class, filterset_class, roles = (
        serializers.SectionSerializer,
        SectionFilter,
        may(PLANNERS, *READ, *WRITE, "cancel", "instructor"),
    )

    def get_queryset(self) -> QuerySet[Section]:
        return super().get_queryset().filter(department__in=departments_of(self.user))

    def create(self, request: Request) -> Response:
        cells = section_fields(self.read())
        survey = get_survey(self.user, cells["term"].pk, cells["department"].pk)
        return self.show(sections.add_section(self.user, survey, cells), 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        row, cells = self.get_object(), section_fields(self.read(partial=True))
        if "version" not in cells:
            raise FieldError({"version": "Send the version that you read, so that nobody's change is overwritten."})
        if (cells.get("term", row.term), cells.get("department", row.department)) != (row.term, row.department):
            raise FieldError({"department": "A section stays in its term and its department."})
        if cells.get("meets_with") == row.meets_with and cells.keys() - {"meets_with", "version"}:
            # It was only sent back with the rest, and must not part the section from others that name it.
            del cells["meets_with"]
        survey = get_survey(self.user, row.term_id, row.department_id)
        return self.show(
            Section.objects.get(pk=sections.change_section(self.user, survey, row, cells, cells["version"]).pk)
        )

    def destroy(self, request: Request, pk: str) -> Response:
        row = self.get_object()
        sections.delete_section(self.user, get_survey(self.user, row.term_id, row.department_id), row)
        return self.gone()

    @extend_schema(request=amending.CancellationSerializer, responses=amending.AmendmentSerializer)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """After publishing: remove it, free its slot, and publish only that."""
        return Response(amending.cancel(self.user, self.get_object(), self.read(amending.CancellationSerializer)))

    @extend_schema(request=amending.NewInstructorSerializer, responses=amending.AmendmentSerializer)
    @action(detail=True, methods=["post"])
    def instructor(self, request: Request, pk: str) -> Response:
        """After publishing: give it another instructor, who must be free for it, and publish only that."""
        return Response(amending.reassign(self.user, self.get_object(), self.read(amending.NewInstructorSerializer)))


def section_fields(data: dict[str, Any]) -> dict[str, Any]:
    return {"section" if field == "name" else field: value for field, value in data.items()}


class ImportSerializer(serializers.Shape):
    file = s.FileField()
    preview = s.BooleanField(default=False, help_text="Say what would happen, and store nothing.")
    stamp = serializers.optional_text(default="", help_text="A preview's. If it would now do otherwise, a 409.")
    name = serializers.optional_text(
        default="", help_text="The term that a workbook makes, or that a timetable is from."
    )
    term = serializers.a_term(default=None, allow_null=True, help_text="For rooms or sections.")
    department = serializers.a_department(default=None, allow_null=True, help_text="For sections that name none.")
    kind = s.ChoiceField(list(LAYOUTS), default="", allow_blank=True)
    days = s.ChoiceField([way.value for way in Notation], default=None, allow_null=True)
    map = JsonTextField(default=dict, help_text='Fields and their columns, as JSON: {"seats": "Limit"}')
    sessions = JsonTextField(default=None, allow_null=True, help_text='As JSON: {"8W1": "first half"}')
    remembered = s.BooleanField(
        default=False, help_text="Without `map`, read it as was last confirmed on the import page for these headers."
    )
    remove_missing = s.BooleanField(
        default=False, help_text="Remove the sections of a timetable's terms that it lacks from the history."
    )


class OutcomeSerializer(serializers.Shape):
    kind, term = s.CharField(), s.IntegerField(allow_null=True)
    added, changed, unchanged = s.ListField(child=s.CharField()), s.ListField(child=s.CharField()), s.IntegerField()
    missing = s.ListField(child=s.CharField(), help_text="For each past term, the sections that a timetable lacks.")
    problems = s.ListField(child=ProblemField())
    stamp = s.CharField()


class Imports(Caller):
    parser_classes, roles = (MultiPartParser,), may(PLANNERS, "create")

    @extend_schema(request=ImportSerializer, responses={200: OutcomeSerializer})
    def create(self, request: Request) -> Response:
        """Import any file that the import page takes, all or nothing."""
        data = self.read(ImportSerializer)
        check_size(data["file"].size)
        try:
            mapping, sessions = msgspec.convert(
                (data["map"], data["sessions"]), tuple[dict[str, str], dict[str, Part] | None]
            )
        except msgspec.ValidationError as error:
            raise FieldError({"map": f"`map` and `sessions` are objects of texts: {error}"}) from error
        choices = Choices(data["kind"], mapping, data["days"] and Notation(data["days"]), sessions)
        content = data["file"].read()
        if data["remembered"]:
            reading, _ = read_as_remembered(self.user, content, choices)
        else:
            reading = read(content, choices)
        reading.file_name = data["file"].name
        target = Target(data["term"], data["department"], data["name"], data["remove_missing"])
        if data["preview"]:
            outcome = preview_import(self.user, reading, target)
        else:
            outcome = apply_import(self.user, reading, target, data["stamp"])
        stored = outcome.term.pk if outcome.term and not data["preview"] else None
        found = {
            "kind": reading.kind,
            "term": stored,
            "stamp": outcome.stamp,
            "problems": msgspec.to_builtins(outcome.remarks),
        }
        return Response(OutcomeSerializer(vars(outcome) | found).data)
