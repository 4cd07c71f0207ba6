"""Terms, departments, people, rooms, meeting times, blocked times and history."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from scheduler.api import _replies, serializers
from scheduler.api._files import ANY_FILE, sends_file
from scheduler.api._school.fairness import StandingSerializer
from scheduler.api._school.starting import CopySerializer, StartSerializer
from scheduler.api.base import READ, Resource, may
from scheduler.domain._fairness.memory import find_standings
from scheduler.domain._pending import find_pending
from scheduler.domain.roll_forward import start_from_past, start_from_term
from scheduler.domain.switches import set_auto_approval
from scheduler.domain.versions import require_published
from surveys.access import EVERYONE, PLANNERS, departments_of, is_dean
from surveys.domain import blocks, facilities, people, terms
from surveys.domain._mail_server import has_mail_server
from surveys.domain._starting.answers import Answers
from surveys.domain.history import forget_past_term
from surveys.domain.submissions import schedule_survey
from surveys.downloads import export_workbook
from surveys.models import BlockedTime, Department, LogEntry, Member, PastTerm, Role, Room, Term, TermTime
from surveys.writing.spreadsheets import XLSX

# Public since release 1.0.0. Downloads are declared with `sends_file`.
FILE = {(200, ANY_FILE): OpenApiTypes.BINARY}


class Terms(Resource):
    queryset, serializer_class, filterset_fields = Term.objects.all(), serializers.TermSerializer, ("name",)
    roles = may(EVERYONE, *READ)

    @transaction.atomic
    def create(self, request: Request) -> Response:
        data = self.read()
        return self.show(self._set_course(terms.create_term(self.user, data), data), 201)

    @transaction.atomic
    def partial_update(self, request: Request, pk: str) -> Response:
        term, data = self.get_object(), self.read(partial=True)
        return self.show(self._set_course(terms.update_term(self.user, term, data), data))

    def _set_course(self, term: Term, data: dict[str, Any]) -> Term:
        deadline, closed = data.get("deadline", term.deadline), data.get("survey_closed", term.survey_closed)
        # Closing ends every reopening, so a value that is only sent back with other fields must not count as closing.
        if (deadline, closed) != (term.deadline, term.survey_closed) or set(data) == {"survey_closed"}:
            schedule_survey(self.user, term, deadline, closed)
        set_auto_approval(self.user, term, data.get("auto_approve", term.auto_approve))
        return Term.objects.get(pk=term.pk)

    @extend_schema(parameters=[OpenApiParameter("confirmation", required=True, description="The term's name.")])
    def destroy(self, request: Request, pk: str) -> Response:
        terms.delete_term(self.user, self.get_object(), request.query_params.get("confirmation", ""))
        return self.gone()

    @extend_schema(request=CopySerializer, responses={201: serializers.TermSerializer})
    @action(detail=True, methods=["post"], url_path="roll-forward")
    def roll_forward(self, request: Request, pk: str) -> Response:
        """Start a new term from this one."""
        return self.show(start_from_term(self.user, self.get_object(), **self.read(CopySerializer)), 201)

    @extend_schema(request=serializers.PresetSerializer)
    @action(detail=True, methods=["post"])
    def preset(self, request: Request, pk: str) -> Response:
        """Add a ready-made list of meeting times."""
        term = self.get_object()
        facilities.add_preset(self.user, term, self.read(serializers.PresetSerializer)["preset"])
        return self.show(term)

    @extend_schema(responses=_replies.PendingSerializer)
    @action(detail=True)
    def pending(self, request: Request, pk: str) -> Response:
        """What has changed since the version in force. Publishing that version again, or a repair of it, has it all."""
        term = self.get_object()
        published, pending = require_published(term), find_pending(term)
        changes, breaks = (list(map(str, pending.changes)), pending.breaks) if pending else ([], [])
        return Response({"schedule": published.pk, "changes": changes, "breaks": breaks})

    @extend_schema(responses=StandingSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def shares(self, request: Request, pk: str) -> Response:
        """Each department's share in the version in force, and the sections that it cancelled after winning a slot."""
        term = self.get_object()
        require_published(term)
        return Response(StandingSerializer(list(find_standings([term])[term].values()), many=True).data)

    @sends_file(XLSX)
    @action(detail=True)
    def workbook(self, request: Request, pk: str) -> HttpResponse:
        """The whole term as a workbook that imports again."""
        return export_workbook(self.get_object())


class Departments(Resource):
    queryset, serializer_class, filterset_fields = Department.objects.all(), serializers.DepartmentSerializer, ("code",)
    roles = may(EVERYONE, *READ)

    def create(self, request: Request) -> Response:
        return self.show(people.add_department(self.user, self.read()), 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        department = self.get_object()
        return self.show(
            people.rename_department(self.user, department, {"name": department.name} | self.read(partial=True))
        )

    def destroy(self, request: Request, pk: str) -> Response:
        people.delete_department(self.user, self.get_object())
        return self.gone()


class Members(Resource):
    queryset = Member.objects.select_related("user").prefetch_related("departments").order_by("pk")
    serializer_class, filterset_fields = serializers.MemberSerializer, ("role",)

    def partial_update(self, request: Request, pk: str) -> Response:
        member, data = self.get_object(), self.read(partial=True)
        role, departments = Role(data.get("role", member.role)), data.get("departments", member.departments.all())
        active = data.get("user", {}).get("is_active", member.user.is_active)
        return self.show(people.change_member(self.user, member, role, departments, active))

    @extend_schema(request=serializers.InvitationSerializer, responses={201: serializers.InvitationSerializer})
    @action(detail=False, methods=["post"])
    def invite(self, request: Request) -> Response:
        data = self.read(serializers.InvitationSerializer)
        link = people.invite(self.user, data["email"], Role(data["role"]), data["departments"])
        mailed = bool(data["email"]) and has_mail_server()
        return Response(serializers.InvitationSerializer(data | {"link": link, "mailed": mailed}).data, status=201)


class Rooms(Resource):
    queryset, serializer_class = Room.objects.order_by("name", "pk"), serializers.RoomSerializer
    filterset_fields = {"term": ("exact", "isnull"), "capacity": ("gte", "lte")}  # noqa: RUF012
    roles = may(EVERYONE, *READ)

    def _cells(self, *, partial: bool) -> dict[str, Any]:
        return {"room" if field == "name" else field: value for field, value in self.read(partial=partial).items()}

    def create(self, request: Request) -> Response:
        cells = self._cells(partial=False)
        return self.show(facilities.save_room(self.user, cells["term"], cells), 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        room = self.get_object()
        return self.show(facilities.save_room(self.user, room.term, self._cells(partial=True), room))

    def destroy(self, request: Request, pk: str) -> Response:
        facilities.delete_room(self.user, self.get_object())
        return self.gone()


class Times(Resource):
    queryset, serializer_class = TermTime.objects.order_by("pk"), serializers.TimeSerializer
    filterset_fields, roles = ("term",), may(EVERYONE, *READ)

    def create(self, request: Request) -> Response:
        data = self.read()
        return self.show(facilities.add_time(self.user, data["term"], data), 201)

    def destroy(self, request: Request, pk: str) -> Response:
        facilities.delete_time(self.user, self.get_object())
        return self.gone()


class Blocks(Resource):
    queryset, serializer_class = (
        BlockedTime.objects.select_related("room", "department", "owner"),
        serializers.BlockSerializer,
    )
    filterset_fields, roles = ("term",), may(PLANNERS, *READ, "create", "destroy")

    def get_queryset(self) -> QuerySet[BlockedTime]:
        every: QuerySet[BlockedTime] = super().get_queryset()
        if is_dean(self.user):
            return every
        mine = list(departments_of(self.user))
        own = [
            block.pk
            for term in Term.objects.filter(blocks__isnull=False).distinct()
            for block in blocks.blocks_of(term, mine)
        ]
        return every.filter(pk__in=own) | every.exclude(room=None)

    def create(self, request: Request) -> Response:
        data = self.read()
        return self.show(blocks.add_block(self.user, data["term"], data), 201)

    def destroy(self, request: Request, pk: str) -> Response:
        blocks.delete_block(self.user, self.get_object())
        return self.gone()


class PastTerms(Resource):
    queryset, serializer_class, filterset_fields = PastTerm.objects.all(), serializers.PastTermSerializer, ("name",)

    def destroy(self, request: Request, pk: str) -> Response:
        forget_past_term(self.user, self.get_object())
        return self.gone()

    @extend_schema(request=StartSerializer, responses={201: serializers.TermSerializer})
    @action(detail=True, methods=["post"], url_path="roll-forward")
    def roll_forward(self, request: Request, pk: str) -> Response:
        """Start a term from this one. With only a name, it gives back what ran."""
        past, data = self.get_object(), self.read(StartSerializer)
        answers = Answers(data["add_rooms"], data["find_rooms"], frozenset(data["decline"]), data["same_rooms"])
        dates: dict[str, object] = {field: data[field] for field in ("starts_on", "ends_on") if field in data}
        term = start_from_past(self.user, past, data["name"], answers=answers, dates=dates)
        return Response(serializers.TermSerializer(term).data, status=201)


class Log(Resource):
    queryset, serializer_class, filterset_fields = LogEntry.objects.all(), serializers.LogSerializer, ("term", "who")
