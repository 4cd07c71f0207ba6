"""Runs, schedules, edits, publishing and exports."""

from typing import Any

import msgspec
from django.db.models import QuerySet
from django.http import HttpResponse
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_serializer
from rest_framework import serializers as s
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from optimizer.errors import InvalidInputError
from optimizer.schedule._students.programmes import Fate
from optimizer.schedule.job import Result
from optimizer.schedule.timetable import Timetable, find_pinned, list_placements
from optimizer.term.settings import CapScope, Method, Settings
from scheduler import _registrar
from scheduler.access import get_schedule, visible_runs, visible_schedules
from scheduler.api import _replies
from scheduler.api._files import JSON, sends_file
from scheduler.api.base import READ, Resource, may
from scheduler.api.serializers import Model, NameSerializer, Shape, a_department, a_term, optional_text
from scheduler.domain import drafts, publishing, runs
from scheduler.domain._fairness.memory import favour_losers
from scheduler.domain._pending.arranging import arrange_meeting
from scheduler.domain._published import show_schedule
from scheduler.domain._run_settings import Origin, build_settings
from scheduler.domain.actions import VERBS, Action
from scheduler.domain.snapshots import open_as_of_now
from scheduler.domain.switches import launch_matching
from scheduler.downloads import _export_for_registrar, export_input, export_schedule
from scheduler.exports._demands import with_own_wishes
from scheduler.exports._registry import EXPORTS
from scheduler.exports._room_use import measure_use
from scheduler.exports.result_json import describe_result, describe_slot, describe_timetable
from scheduler.models import Run, RunKind, Schedule
from surveys.access import EVERYONE, PLANNERS, codes_of, get_survey, is_dean
from surveys.domain.term_data import load_unscored
from surveys.errors import FieldError

# Public since release 1.0.0. Replies are described in `_replies`.
OBJECT = OpenApiTypes.OBJECT


class SettingsSerializer(Shape):
    method = s.ChoiceField([method.value for method in Method], required=False)
    cap_scope = s.ChoiceField([scope.value for scope in CapScope], required=False)
    fairness_weight, time_limit, gap, student_weight = (s.FloatField(required=False) for _ in range(4))
    omega, prime_share = (s.FloatField(required=False, allow_null=True) for _ in range(2))
    seed, few_days = s.IntegerField(required=False), s.BooleanField(required=False)
    prime_time = s.CharField(required=False, help_text="Such as Mon/Tue/Wed/Thu 10:00-16:00.")
    own_cost = s.BooleanField(required=False, help_text="Each department pays for its unapproved restrictions.")
    favour_lost_out = s.BooleanField(required=False, write_only=True, help_text="Last term's losers win ties.")
    favoured = s.ListField(child=s.CharField(), read_only=True, help_text="The departments that win ties.")


class RunSerializer(Model):
    settings = SettingsSerializer(read_only=True)

    class Meta:
        model = Run
        fields = (
            *("id", "term", "kind", "status", "stage", "objective", "bound", "message", "schedule", "settings"),
            *("sweep", "attempts", "created_by", "created_at", "started_at", "finished_at"),
        )


class LaunchSerializer(Shape):
    term = a_term()
    kind = s.ChoiceField(RunKind.choices, default=RunKind.SOLVE)
    settings = SettingsSerializer(default=dict, help_text="For a solve.")
    schedule = s.IntegerField(default=0, help_text="For a repair.")
    department = a_department(default=None, allow_null=True, help_text="To place a department's sections.")


def _settings(launch: dict[str, Any]) -> Settings:
    term, asked = launch["term"], launch["settings"]
    settings = build_settings(Origin.API, load_unscored(term), asked)
    return favour_losers(term, settings) if asked.get("favour_lost_out") else settings


class Runs(Resource):
    queryset, serializer_class, filterset_fields = Run.objects.all(), RunSerializer, ("term", "kind", "status", "sweep")
    roles = may(PLANNERS, *READ, "create")

    def get_queryset(self) -> QuerySet[Run]:
        return visible_runs(self.user)

    @extend_schema(request=LaunchSerializer, responses={202: RunSerializer})
    def create(self, request: Request) -> Response:
        """Queue a run, and poll it until its status is done, failed or cancelled. A coordinator may only `place`."""
        data, user = self.read(LaunchSerializer), self.user
        term, kind = data["term"], data["kind"]
        if kind == RunKind.PLACE:
            if not data["department"]:
                raise FieldError({"department": "Say whose sections to place."})
            return self.show(runs.launch_placing(user, get_survey(user, term.pk, data["department"].pk)), 202)
        if not is_dean(user):
            self.permission_denied(request, "Only a dean can start this kind of run.")
        if kind == RunKind.REPAIR:
            return self.show(runs.launch_repair(user, get_schedule(user, data["schedule"])), 202)
        if kind == RunKind.SOLVE:
            return self.show(runs.launch_solve(user, term, _settings(data)), 202)
        return self.show((runs.launch_round if kind == RunKind.ROUND else launch_matching)(user, term), 202)

    @extend_schema(request=LaunchSerializer, responses={202: RunSerializer(many=True)}, filters=False)
    @action(detail=False, methods=["post"], pagination_class=None)
    def sweep(self, request: Request) -> Response:
        """Queue the same solve at several fairness weights."""
        data = self.read(LaunchSerializer)
        return Response(RunSerializer(runs.launch_sweep(self.user, data["term"], _settings(data)), many=True).data, 202)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def stop(self, request: Request, pk: str) -> Response:
        """End the run early, and keep the best so far."""
        runs.stop_run(self.user, self.get_object())
        return self.show(self.get_object())

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        runs.cancel_run(self.user, self.get_object())
        return self.show(self.get_object())

    @extend_schema(request=None, responses={202: RunSerializer})
    @action(detail=True, methods=["post"])
    def replay(self, request: Request, pk: str) -> Response:
        """Solve its frozen input again. To solve the term as it is now, queue a new run."""
        return self.show(runs.replay_run(self.user, self.get_object()), 202)

    @extend_schema(responses=_replies.ResultSerializer)
    @action(detail=True)
    def result(self, request: Request, pk: str) -> Response:
        """As `fairslot solve --json` writes it."""
        run = self.get_object()
        if not run.result_json:
            raise InvalidInputError(f"{run} has no result. It is {run.status}. {run.message}".strip())
        return Response(describe_result(msgspec.json.decode(run.result_json, type=Result)))

    @sends_file(JSON)
    @action(detail=True)
    def input(self, request: Request, pk: str) -> HttpResponse:
        """The frozen input, for `fairslot replay`."""
        return export_input(self.get_object())


class ScheduleSerializer(Model):
    class Meta:
        model, fields = Schedule, ("id", "term", "name", "number", "version", "created_by", "created_at")


class MoveSerializer(Shape):
    section, time = s.CharField(), s.CharField()
    room = s.CharField(allow_blank=True, help_text="Empty is no room.")


class EditSerializer(Shape):
    version = s.IntegerField(default=0, help_text="A draft's version, as you read it. A stale one gets a 409.")
    action = s.ChoiceField(VERBS)
    section, other, department, room, to_room = (optional_text() for _ in range(5))
    time, to_time = (optional_text(help_text="Such as Mon/Wed 10:00-11:50.") for _ in range(2))
    part = s.CharField(required=False, help_text="As the timetable has it.")
    together = s.BooleanField(default=False, help_text="For `move` in a draft: tightly linked sections may follow.")
    moves = MoveSerializer(many=True, default=list, help_text="For `fit`.")


@extend_schema_serializer(component_name="Arrangement")
class _ArrangementSerializer(Shape):
    section, date = s.CharField(), s.DateField()
    room, elsewhere = (optional_text(help_text="With neither, Fairslot chooses again.") for _ in range(2))


class PublishSerializer(Shape):
    stamp = s.CharField(help_text="From GET on the same address. A stale one gets a 409.")
    despite_broken_rules = s.BooleanField(default=False)


class ScheduleFilter(filters.FilterSet):  # type: ignore[misc]
    term, number = filters.NumberFilter(), filters.NumberFilter()
    draft = filters.BooleanFilter("number", lookup_expr="isnull")


def _describe_movements(movements: list[Any]) -> list[dict[str, object]]:
    return [
        {"department": m.department, "section": m.section or None, "kind": m.kind}
        | {side: describe_slot(slot) if slot else None for side, slot in (("before", m.before), ("after", m.after))}
        for m in movements
    ]


def _describe_fate(fate: Fate) -> dict[str, object]:
    return fate._asdict() | {"group": fate.group.name, "students": fate.group.students}


class Schedules(Resource):
    queryset, serializer_class, filterset_class = Schedule.objects.all(), ScheduleSerializer, ScheduleFilter
    roles = may(EVERYONE, *READ, "timetable", "room_use") | may(PLANNERS, "edits", "export", "programmes")

    def get_queryset(self) -> QuerySet[Schedule]:
        return visible_schedules(self.user).defer("timetable_json", "term__stated_problem")

    @extend_schema(request=NameSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        drafts.rename_draft(self.user, schedule := self.get_object(), self.read(NameSerializer)["name"])
        return self.show(schedule)

    def destroy(self, request: Request, pk: str) -> Response:
        drafts.delete_draft(self.user, self.get_object())
        return self.gone()

    @extend_schema(responses=_replies.TimetableSerializer)
    @action(detail=True)
    def timetable(self, request: Request, pk: str) -> Response:
        """Allocations, placements and figures, with reasons for your own departments and broken rules for deans."""
        review, mine = show_schedule(self.get_object()), codes_of(self.user)
        unplaced = [u for u in review.unplaced.values() if review.problem.section_named[u.section].department in mine]
        broken = [fault.message for fault in review.broken] if is_dean(self.user) else []
        figures = with_own_wishes(review, mine)
        extras = msgspec.to_builtins({"unplaced": unplaced, "figures": figures, "broken_rules": broken})
        extras["no_set_time"] = [section.name for section in review.problem.untimed]
        # Cross-listed sections that have come apart are listed together, as in the grid and the exports.
        placements = list_placements(review.seating, find_pinned(review.problem, review.timetable))
        shown = Timetable.of(review.timetable.allocations, placements, relocations=review.relocations)
        return Response(describe_timetable(shown) | extras)

    @extend_schema(responses=_replies.FateSerializer(many=True), filters=False)
    @action(detail=True)
    def programmes(self, request: Request, pk: str) -> Response:
        """How each programme fares, the worst first."""
        fates = self.paginate_queryset(show_schedule(self.get_object()).fates)
        return self.get_paginated_response([_describe_fate(fate) for fate in fates or []])

    @extend_schema(responses=_replies.BuildingUseSerializer(many=True), filters=False)
    @action(detail=True, url_path="room-use", pagination_class=None)
    def room_use(self, request: Request, pk: str) -> Response:
        """The hours in use and the seat fill of each building and its rooms."""
        return Response(_replies.BuildingUseSerializer(measure_use(show_schedule(self.get_object())), many=True).data)

    @extend_schema(request=EditSerializer)
    @action(detail=True, methods=["post"])
    def edits(self, request: Request, pk: str) -> Response:
        """Edit a draft. On the version in force, a department's own edit publishes the next, which is returned."""
        schedule, data = self.get_object(), self.read(EditSerializer)
        edit = Action.parse(data, ((move["section"], move["room"], move["time"]) for move in data.pop("moves")))
        if schedule.number:
            return self.show(publishing.edit_published(self.user, schedule, edit))
        drafts.edit_draft(self.user, schedule, data["version"], edit)
        return self.show(self.get_object())

    @extend_schema(request=_ArrangementSerializer)
    @action(detail=True, methods=["post"])
    def arrange(self, request: Request, pk: str) -> Response:
        """Choose the place of one of its `exceptions`. For a published version, that is pending until published."""
        arrange_meeting(self.user, schedule := self.get_object(), self.read(_ArrangementSerializer))
        return self.show(schedule)

    @extend_schema(request=None, responses={201: ScheduleSerializer})
    @action(detail=True, methods=["post"])
    def copy(self, request: Request, pk: str) -> Response:
        return self.show(drafts.copy_schedule(self.user, self.get_object()), 201)

    @extend_schema(responses=_replies.ComparisonSerializer, parameters=[OpenApiParameter("with", int, required=True)])
    @action(detail=True)
    def compare(self, request: Request, pk: str) -> Response:
        """What moves from another schedule to this one."""
        new = show_schedule(self.get_object())
        old = show_schedule(get_schedule(self.user, s.IntegerField().run_validation(request.query_params.get("with"))))
        return Response({"movements": _describe_movements(publishing.compare(old, new))})

    @extend_schema(responses=_replies.WaysSerializer, parameters=[OpenApiParameter("section", required=True)])
    @action(detail=True)
    def ways(self, request: Request, pk: str) -> Response:
        """The best ways to fit in an unplaced section that move at most two others. Each is the `moves` of a `fit`."""
        review = show_schedule(self.get_object())
        bundle = review.problem.bundle_of.get(request.query_params.get("section", ""))
        if bundle is None or bundle in review.seating:
            raise FieldError({"section": "Name a section that has no place in this schedule."})
        ways = review.openings.ways_to_fit(bundle)
        return Response(
            {
                "ways": [
                    [{"section": b.name, "room": to.room, "time": to.time.label} for b, to in way.items()]
                    for way in ways
                ]
            }
        )

    @extend_schema(responses=_replies.PublishingPlanSerializer)
    @action(detail=True)
    def publish(self, request: Request, pk: str) -> Response:
        """What publishing would change, the rules that it breaks, who would be told, and the `stamp` to post."""
        schedule = self.get_object()
        release = publishing.plan_release(schedule.term, open_as_of_now(schedule, schedule.term))
        return Response(
            {
                "stamp": publishing.stamp(schedule, schedule.term),
                "movements": _describe_movements(release.movements),
                "broken_rules": [fault.message for fault in release.review.broken],
                "departments_told": release.departments,
                "room_changes": [line for _, line in release.room_changes],
                "blocked_programmes": [_describe_fate(fate) for fate in release.review.fates if fate.obstacle],
            }
        )

    @extend_schema(request=PublishSerializer, responses={201: ScheduleSerializer})
    @publish.mapping.post
    def confirm_publishing(self, request: Request, pk: str) -> Response:
        """Publish a draft, or restore an earlier version."""
        schedule, data = self.get_object(), self.read(PublishSerializer)
        version = publishing.publish_schedule(
            self.user, schedule, data["stamp"], despite_broken_rules=data["despite_broken_rules"]
        )
        return self.show(version, 201)

    @extend_schema(
        parameters=[
            OpenApiParameter("file_type", location="path", enum=list(EXPORTS)),
            *(OpenApiParameter(name) for name in ("department", "room", "instructor")),
        ]
    )
    @sends_file(*(export.content_type for export in EXPORTS.values()))
    @action(detail=True, url_path=f"export/(?P<file_type>{'|'.join(EXPORTS)})")
    def export(self, request: Request, pk: str, file_type: str) -> HttpResponse:
        return export_schedule(self.user, self.get_object(), file_type, request.query_params.dict())

    @extend_schema(parameters=[OpenApiParameter("file_type", location="path", enum=list(_registrar.FILE_TYPES))])
    @sends_file(*_registrar.FILE_TYPES.values())
    @action(detail=True, url_path=f"registrar/(?P<file_type>{'|'.join(_registrar.FILE_TYPES)})")
    def registrar(self, request: Request, pk: str, file_type: str) -> HttpResponse:
        """The file that the term started from, with this schedule written into it. The xlsx has a sheet of changes."""
        return _export_for_registrar(self.get_object(), file_type)
