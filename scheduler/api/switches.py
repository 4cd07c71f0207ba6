"""Requests to switch, and the proposals that answer them."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from optimizer.schedule.timetable import Slot
from scheduler.access import visible_proposals, visible_requests
from scheduler.api.base import READ, Resource, may
from scheduler.api.serializers import Model, SectionSerializer, Shape, a_department, a_term, optional_text
from scheduler.api.survey import ByDepartment, section_fields
from scheduler.domain import switch_requests, switches
from scheduler.domain._proposals import describe_side_effects, withdraw_stale
from scheduler.domain._published import InForce, open_in_force
from scheduler.models import Proposal, RequestStatus, Run, SwitchRequest, SwitchSearch
from surveys.access import PLANNERS, get_survey
from surveys.domain.term_data import catalogue_of
from surveys.errors import FieldError
from surveys.models import Section, Survey, Term
from surveys.reading._term_parts.weeks import parse_slot_part
from surveys.reading.times import parse_meeting


class SlotSerializer(Shape):
    room, time, part = s.CharField(), s.CharField(help_text="Such as Mon/Wed 10:00-11:50."), optional_text()


class WishSerializer(Shape):
    room, seats = optional_text(), s.IntegerField(required=False)
    when = optional_text(
        source="hours", allow_null=True, help_text="Days and hours to lie within, such as Tue/Thu 10:00-14:00."
    )


class RequestSerializer(Model):
    department = a_department()
    section = s.CharField(source="request.section", allow_null=True)
    slot = SlotSerializer(source="request.slot", allow_null=True)
    wishes = WishSerializer(source="request.wishes", many=True)
    searching = s.SerializerMethodField(help_text="Whether it is open, and an automatic search is queued or running.")

    class Meta:
        model = SwitchRequest
        fields = (
            "id",
            "term",
            "department",
            "section",
            "slot",
            "wishes",
            "offer",
            "status",
            "reason",
            "searching",
            "created_at",
        )

    def get_searching(self, request: SwitchRequest) -> bool:
        return request.status == RequestStatus.OPEN and request.term_id in self._terms_searched

    @cached_property
    def _terms_searched(self) -> set[int]:
        return set(SwitchSearch.objects.filter(status__in=Run.ACTIVE).values_list("term", flat=True))


class AskSerializer(Shape):
    term, department = a_term(), a_department()
    section = optional_text(help_text="The section that would move.")
    spare = SlotSerializer(required=False, help_text="Or the spare that would be given up.")
    wishes = WishSerializer(many=True, default=list, help_text="Best first.")
    offer = s.BooleanField(default=False, help_text="Only open to offers.")
    seats = s.IntegerField(default=None, allow_null=True, help_text="The section's new seats, if it has grown.")


class RequestFilter(ByDepartment):
    status = filters.ChoiceFilter(choices=RequestStatus.choices)


def _withdraw_stale_before_listing(resource: Resource) -> None:
    if resource.action == "list":
        with_open = SwitchRequest.objects.filter(status=RequestStatus.OPEN).values("term")
        for term in Term.objects.filter(pk__in=with_open):
            withdraw_stale(term)


class Requests(Resource):
    queryset, serializer_class, filterset_class = SwitchRequest.objects.all(), RequestSerializer, RequestFilter
    roles = may(PLANNERS, *READ, "create", "destroy", "new_section")

    def get_queryset(self) -> QuerySet[SwitchRequest]:
        _withdraw_stale_before_listing(self)
        return visible_requests(self.user)

    @extend_schema(request=AskSerializer)
    def create(self, request: Request) -> Response:
        data = self.read(AskSerializer)
        survey = get_survey(self.user, data["term"].pk, data["department"].pk)
        catalogue = catalogue_of(survey.term)
        wishes = [switch_requests.parse_wish(wish | {"when": wish.get("hours")}, catalogue) for wish in data["wishes"]]
        options = {"offer": data["offer"], "seats": data["seats"]}
        return self.show(
            switch_requests.request_switch(self.user, survey, _giving(survey, data), wishes, **options), 201
        )

    @extend_schema(request=SectionSerializer, responses={201: RequestSerializer})
    @action(detail=False, methods=["post"], url_path="new-section")
    def new_section(self, request: Request) -> Response:
        """Add a section after the survey has closed, and ask for a slot for it."""
        cells = section_fields(self.read(SectionSerializer))
        survey = get_survey(self.user, cells["term"].pk, cells["department"].pk)
        return self.show(switch_requests.request_new_section(self.user, survey, cells), 201)

    def destroy(self, request: Request, pk: str) -> Response:
        """Withdraw the request, and with it the seats or the section that it brought."""
        switch_requests.withdraw_request(self.user, self.get_object())
        return self.gone()


def _giving(survey: Survey, data: dict[str, Any]) -> Section | Slot:
    if spare := data.get("spare"):
        return Slot(spare["room"], parse_meeting(spare["time"], None, None), parse_slot_part(spare.get("part")))
    if section := survey.term.sections.filter(department=survey.department, name=data.get("section", "")).first():
        return section
    raise FieldError({"section": f"Name one of the sections of {survey.department}, or a spare."})


class PartySerializer(Shape):
    department = s.CharField(source="department.code")
    section = s.CharField(source="request.request.section", allow_null=True)
    gives = SlotSerializer(source="request.request.slot", allow_null=True)
    gets = SlotSerializer(source="move.to")
    hands_over = s.BooleanField(source="move.hands_over", help_text="It gives up `gets`, a spare, and gets nothing.")
    was_asked = s.BooleanField(help_text="It holds the slot that another wants, and did not request this move.")
    accepted = s.BooleanField(allow_null=True)


class ProposalSerializer(Model):
    parties = PartySerializer(many=True)
    side_effects = s.SerializerMethodField(help_text="While it is pending: the students' clashes that it adds.")

    class Meta:
        model, fields = Proposal, ("id", "term", "status", "reason", "parties", "side_effects", "created_at")

    def get_side_effects(self, proposal: Proposal) -> str:
        return describe_side_effects(self._in_force(proposal.term_id), proposal) if proposal.pending else ""

    @cached_property
    def _in_force(self) -> Callable[[int], InForce]:
        return cache(lambda term: open_in_force(Term.objects.get(pk=term)))


class AnswerSerializer(Shape):
    department, accept = s.CharField(), s.BooleanField()


class Proposals(Resource):
    """Switches are found by themselves. To search now and await the result, queue a run of the kind `match`."""

    queryset, serializer_class, filterset_fields = Proposal.objects.all(), ProposalSerializer, ("term", "status")
    roles = may(PLANNERS, *READ, "answer")

    def get_queryset(self) -> QuerySet[Proposal]:
        _withdraw_stale_before_listing(self)
        proposals = visible_proposals(self.user)
        return proposals.exclude(replaced=True) if self.action == "list" else proposals

    @extend_schema(request=AnswerSerializer)
    @action(detail=True, methods=["post"])
    def answer(self, request: Request, pk: str) -> Response:
        """The proposal comes back `withdrawn`, with the reason, if it no longer holds."""
        return self.show(switches.answer_proposal(self.user, self.get_object(), **self.read(AnswerSerializer)))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def approve(self, request: Request, pk: str) -> Response:
        return self.show(switches.approve_proposal(self.user, self.get_object()))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def reject(self, request: Request, pk: str) -> Response:
        return self.show(switches.reject_proposal(self.user, self.get_object()))
