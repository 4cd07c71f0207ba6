"""Fetch schedules, runs and switches for someone. Drafts and runs are for deans; what is published is for all."""

from django.contrib.auth.models import User
from django.db.models import Prefetch, Q, QuerySet
from django.shortcuts import get_object_or_404

from scheduler.models import Ask, Party, Proposal, RequestStatus, Run, RunKind, Schedule, SwitchRequest
from surveys.access import departments_of, is_dean


def visible_schedules(user: User) -> QuerySet[Schedule]:
    schedules = Schedule.objects.select_related("term")
    return schedules if is_dean(user) else schedules.exclude(number=None)


def get_schedule(user: User, schedule_id: int) -> Schedule:
    return get_object_or_404(visible_schedules(user), pk=schedule_id)


def visible_runs(user: User) -> QuerySet[Run]:
    """A coordinator sees only the runs that place their own sections."""
    runs = Run.objects.select_related("term").defer("input_json", "result_json", "term__stated_problem")
    return runs if is_dean(user) else runs.filter(kind=RunKind.PLACE, department__in=departments_of(user))


def get_run(user: User, run_id: int) -> Run:
    return get_object_or_404(visible_runs(user), pk=run_id)


def visible_requests(user: User) -> QuerySet[SwitchRequest]:
    requests = SwitchRequest.objects.select_related("department", "section", "term").defer("term__stated_problem")
    return requests.filter(department__in=departments_of(user)).exclude(status=RequestStatus.ASKED)


def _all_asks() -> QuerySet[Ask]:
    asks = Ask.objects.select_related("department", "section", "request__department", "request__term")
    return asks.defer("request__term__stated_problem")


def _asks_to_answer(user: User) -> QuerySet[Ask]:
    """Those that came with no proposal, whether or not they have been answered."""
    return _all_asks().filter(department__in=departments_of(user), proposal=None)


def with_parties(proposals: QuerySet[Proposal]) -> QuerySet[Proposal]:
    parties = Party.objects.select_related("request__department", "request__section", "request__term", "partner")
    parties = parties.defer("request__term__stated_problem")
    return proposals.prefetch_related(Prefetch("parties", parties))


def visible_proposals(user: User) -> QuerySet[Proposal]:
    mine = departments_of(user)
    taking_part = Q(parties__request__department__in=mine) | Q(parties__partner__in=mine)
    return with_parties(Proposal.objects.filter(taking_part).distinct())
