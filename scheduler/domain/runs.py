"""Launch, stop and watch over runs. The database is the authority on each run; the broker only wakes workers."""

import logging
import uuid
from datetime import timedelta

import msgspec
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.schedule._blame import find_blamed
from optimizer.schedule.job import Job, _thaw_job
from optimizer.schedule.policies import check_prime_time
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Allocation, list_placements
from optimizer.switching.requests import Market
from optimizer.term.bundles import Bundle
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM
from optimizer.term.settings import Settings
from scheduler.celery import RUN_TASK
from scheduler.domain._closed_rooms import leave_out_contested_spares
from scheduler.domain._pending.waiting import find_needs, find_waiting
from scheduler.domain._published import InForce, open_in_force, open_version
from scheduler.domain._queue import waking
from scheduler.domain.snapshots import freeze, open_as_of_now, thaw
from scheduler.domain.versions import require_published
from scheduler.models import Run, RunKind, RunStatus, Schedule, to_json
from surveys.domain._restrictions.listing import load_unapproved
from surveys.domain.log import record
from surveys.domain.revisions import lock_term
from surveys.domain.term_data import load_term
from surveys.models import Survey, Term

logger = logging.getLogger(__name__)

MOST_ACTIVE_RUNS = 20
MOST_ATTEMPTS = waking.MOST_ATTEMPTS
SWEEP_WEIGHTS = (0, 10, 30, 100, 300, 1000)
PLACE_SECONDS = 10


def queue_run(actor: User, term: Term, kind: RunKind, work: Job | Market, settings: Settings, **fields: object) -> Run:
    """Store a run of the term as it is now, or of the `snapshot_id` among `fields`. The caller has locked the term."""
    if isinstance(work, Job) and work.settings.own_cost:
        work = structs.replace(work, unapproved=load_unapproved(term))
    stripped = structs.asdict(work)
    del stripped["problem"]
    if "snapshot_id" not in fields:
        fields["snapshot_id"] = freeze(term)
    return _store(actor, term, kind=kind, input_json=to_json(stripped), settings_json=to_json(settings), **fields)


def _store(actor: User, term: Term, **fields: object) -> Run:
    if Run.objects.filter(status__in=Run.ACTIVE).count() >= MOST_ACTIVE_RUNS:
        raise InvalidInputError(f"At most {MOST_ACTIVE_RUNS} runs can wait at once. Let some finish, or cancel some.")
    run = Run.objects.create(term=term, created_by=actor.username, **fields)
    record(actor, term, f"Started run {run.pk}", after=run.get_kind_display())
    return run


def _send_when_committed(runs: list[Run]) -> None:
    transaction.on_commit(lambda: all(send_run(run.pk) for run in runs))


def launch(actor: User, term: Term, kind: RunKind, work: Job | Market, settings: Settings, **fields: object) -> Run:
    run = queue_run(actor, term, kind, work, settings, **fields)
    _send_when_committed([run])
    return run


def frozen_input(run: Run) -> Job | Market:
    """Exactly what the run was given, however the term has changed since."""
    fields = msgspec.json.decode(run.input_json) | {"problem": thaw(run.snapshot_id).problem}
    return msgspec.convert(fields, Market) if run.kind == RunKind.MATCH else _thaw_job(fields)


def _solvable(term: Term) -> Problem:
    problem = load_term(term).problem
    wanted = {"rooms": problem.rooms, "meeting times": problem.times, "sections": problem.section_counts}
    if missing := next((name for name, found in wanted.items() if not found), None):
        raise InvalidInputError(f"{term} has no {missing} yet, so there is nothing to solve.")
    return problem


@transaction.atomic
def launch_solve(actor: User, term: Term, settings: Settings) -> Run:
    term = lock_term(term)
    return launch(actor, term, RunKind.SOLVE, Job(_solvable(term), settings), settings)


@transaction.atomic
def launch_sweep(actor: User, term: Term, settings: Settings) -> list[Run]:
    """The same solve at several fairness weights."""
    term, sweep = lock_term(term), uuid.uuid4()
    variants = [structs.replace(settings, fairness_weight=weight) for weight in SWEEP_WEIGHTS]
    runs = [queue_run(actor, term, RunKind.SOLVE, Job(_solvable(term), v), v, sweep=sweep) for v in variants]
    _send_when_committed(runs)
    return runs


@transaction.atomic
def launch_repair(actor: User, schedule: Schedule, *, only_pending: bool = False) -> Run:
    """Solve again around the pins, with the fewest moves. The result is a new draft.

    With `only_pending`, whatever a dean accepted in publishing this version stays as it is, and so does what waits
    for a switch.
    """
    term = lock_term(schedule.term)
    schedule = Schedule.objects.get(pk=schedule.pk)
    review = open_as_of_now(schedule, term)
    job = Job(_solvable(term), review.settings, review.timetable)
    if only_pending:
        published = open_version(schedule, term).review
        job = _leave_what_was_accepted(job, published, review, find_waiting(find_needs(term), published, review))
    return launch(actor, term, RunKind.REPAIR, job, review.settings, base=schedule)


def _leave_what_was_accepted(job: Job, published: Review, current: Review, waiting: set[Bundle]) -> Job:
    """That is its broken rules, its unchanged sections with no place, and any excess over the prime-time cap."""
    known = {fault.message for fault in published.broken}
    accepted, newly = set[Bundle](), set[Bundle]()
    for fault, bundles in find_blamed(current).items():
        (accepted if fault.message in known else newly).update(bundles)
    unplaced = {bundle.sections for bundle in published.problem.bundles if bundle not in published.seating}
    accepted |= {bundle for bundle in current.problem.bundles if bundle.sections in unplaced}
    staying = (accepted - newly) | waiting
    over_cap = any(check_prime_time(published.problem, published.timetable, job.settings))
    # The solver counts only what it may move toward the cap.
    uncapped = over_cap or not staying.isdisjoint(current.seating)
    settings = structs.replace(job.settings, prime_share=None) if uncapped else job.settings
    return structs.replace(job, settings=settings, staying=tuple(sorted(bundle.name for bundle in staying)))


@transaction.atomic
def launch_round(actor: User, term: Term) -> Run:
    """Spares return to the pool, what is soundly placed stays, and the other sections compete for the rest."""
    term = lock_term(term)
    published = require_published(term)
    review = open_as_of_now(published, term)
    in_rooms = ((bundle, slot) for bundle, slot in review.seating.items() if slot.room != NO_ROOM)
    used = (Allocation(review.problem.holder(bundle, slot.room), slot) for bundle, slot in in_rooms)
    earlier = review.timetable.rearranged(used, list_placements(review.seating, review.openings.pinned))
    job = Job(_solvable(term), review.settings, earlier, keep_placed=True)
    return launch(actor, term, RunKind.ROUND, job, review.settings, base=published)


@transaction.atomic
def launch_placing(actor: User, survey: Survey) -> Run:
    """Place one department's sections in the slots that it holds. The result is published."""
    term, code = lock_term(survey.term), survey.department.code
    in_force = open_in_force(term)
    if term.runs.filter(kind=RunKind.PLACE, department=survey.department, status__in=Run.ACTIVE).exists():
        raise InvalidInputError(f"The sections of {code} are being placed already.")
    _solvable(term)
    rules = in_force.review
    # In the slots that it holds already, its restrictions can cost nobody else.
    settings = structs.replace(rules.settings, time_limit=PLACE_SECONDS, own_cost=False)
    job = Job(
        rules.problem, settings, leave_out_contested_spares(in_force), code, staying=_find_staying(in_force, code)
    )
    fields = {"base": in_force.schedule, "department": survey.department, "snapshot_id": in_force.freeze_rules(term)}
    return launch(actor, term, RunKind.PLACE, job, settings, **fields)


def _find_staying(in_force: InForce, code: str) -> tuple[str, ...]:
    """The sections that are not the department's alone to move, and those that the solver could only unplace."""
    at_fault = {bundle for bundles in find_blamed(in_force.review).values() for bundle in bundles}
    ours = (bundle for bundle in in_force.review.problem.bundles if bundle.department == code)
    return tuple(bundle.name for bundle in ours if bundle in at_fault or in_force.why_not_alone(bundle, [code]))


@transaction.atomic
def replay_run(actor: User, run: Run) -> Run:
    if run.kind in (RunKind.MATCH, RunKind.PLACE):
        raise InvalidInputError("Only a run that makes a draft can be run again.")
    copied = {field: getattr(run, field) for field in ("kind", "snapshot_id", "input_json", "settings_json", "base_id")}
    again = _store(actor, lock_term(run.term), **copied)
    _send_when_committed([again])
    return again


@transaction.atomic
def cancel_run(actor: User, run: Run) -> None:
    active = Run.objects.filter(pk=run.pk, status__in=Run.ACTIVE)
    if not active.update(status=RunStatus.CANCELLED, token=None, finished_at=timezone.now()):
        raise InvalidInputError(f"{run} has ended already.")
    record(actor, run.term, f"Cancelled run {run.pk}")


@transaction.atomic
def stop_run(actor: User, run: Run) -> None:
    """End the run early, and keep the best that it has found."""
    if not Run.objects.filter(pk=run.pk, status__in=Run.ACTIVE).update(stop_requested=True):
        raise InvalidInputError(f"{run} has ended already.")
    record(actor, run.term, f"Stopped run {run.pk} early")


def send_run(run_id: int) -> bool:
    """A run that cannot be sent stays queued, and `reap_runs` tries again."""
    return waking.wake_worker(RUN_TASK, Run.objects.all(), run_id)


def reap_runs(silence: timedelta | None = None) -> None:
    """Queue again the runs whose worker has been silent, and resend those whose message may have been lost."""
    stale = waking.find_silent(Run.objects.all(), silence)
    if stale.exists():
        stale.filter(attempts__gte=MOST_ATTEMPTS).update(
            status=RunStatus.FAILED, token=None, finished_at=timezone.now(), message=waking.describe_silence("run")
        )
        stale.update(status=RunStatus.QUEUED, token=None, sent_at=None, stage="", objective=None, bound=None)
    for run_id in waking.find_unsent(Run.objects.all()):
        if not send_run(run_id):
            break
