"""Start a term from an earlier one: a past timetable, or a term that was planned here."""

from collections.abc import Iterable
from datetime import timedelta

from django.contrib.auth.models import User
from django.db import transaction
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.schedule.timetable import Timetable
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.settings import Settings
from optimizer.wording import counted, listed
from scheduler.domain.drafts import create_draft
from scheduler.domain.snapshots import freeze, open_as_of_now, open_schedule
from scheduler.domain.versions import find_published
from surveys.domain._files.origins import copy_origins, note_origins
from surveys.domain._programmes import copy_programmes
from surveys.domain._restrictions.marks import copy_marks
from surveys.domain._starting.answers import Answers
from surveys.domain._starting.plan import plan_term
from surveys.domain._ties.rules import copy_rules
from surveys.domain.history import _propose, ask_for_where_they_ran
from surveys.domain.log import record
from surveys.domain.revisions import begin_change
from surveys.domain.term_data import load_term
from surveys.domain.terms import store_details
from surveys.imports.past_terms import remember_schedule
from surveys.imports.storing import Outcome, merge_problem
from surveys.models import BlockedTime, PastTerm, Term
from surveys.reading.records import Cells
from surveys.reading.term_details import TermDetails, parse_details
from surveys.reading.values import quoted


def create_term_with(actor: User | None, details: TermDetails, problem: Problem, what: str) -> Term:
    term = store_details(Term(), details)
    merge_problem(term, problem, Outcome())
    begin_change(term)
    record(actor, term, what)
    return term


@transaction.atomic
def start_from_past(
    actor: User,
    past: PastTerm,
    name: object,
    times: Iterable[MeetingTime] | None = None,
    together: Iterable[tuple[str, ...]] | None = None,
    *,
    answers: Answers | None = None,
    dates: Cells | None = None,
) -> Term:
    """`times` and `together` default to all that are proposed, and `dates` to the past term's.

    What the school did is kept as a draft.
    """
    plan = plan_term(past, answers or Answers())
    if mistaken := [f"{quoted(room)} (given for {written})" for written, room in plan.rooms.mistaken.items()]:
        raise InvalidInputError(f"The school's list has no room {listed(mistaken)}. Choose one of its rooms, or none.")
    proposal = _propose(plan)
    if not proposal.sections:
        raise InvalidInputError(f"{past} has no section with a set time.")
    problem = proposal.problem(
        proposal.times if times is None else times, proposal.together if together is None else together
    )
    details = parse_details({"starts_on": past.starts_on, "ends_on": past.ends_on, **(dates or {}), "name": name})
    if plan.weeks.are_known:
        details = _with_second_half(details, proposal.first_half_weeks)
    term = create_term_with(actor, details, problem, f"Started the term from {past}")
    if assumed := plan.list_assumed_weeks():
        what = f"Assumed the weeks of {counted(len(assumed), 'section')} that took turns in a room"
        record(actor, term, what, after="; ".join(assumed))
    data = load_term(term)
    note_origins(term, plan.meetings, data)
    create_draft(actor.username, term, f"As run in {past}", freeze(term), proposal.as_run(data.problem), Settings())
    return term


def _with_second_half(details: TermDetails, first_half_weeks: int) -> TermDetails:
    if not details.starts_on or not details.ends_on:
        return details
    monday = details.starts_on + timedelta(weeks=first_half_weeks, days=-details.starts_on.weekday())
    return structs.replace(details, second_half_on=monday) if monday < details.ends_on else details


@transaction.atomic
def start_from_term(
    actor: User, source: Term, name: object, *, where_they_ran: bool = False, room_blocks: bool = False
) -> Term:
    """Sections ask for what they asked for then. Dates stay behind, and so do blocks that hold only in some weeks.

    The published schedule joins the history.
    """
    if source.stated_problem:
        raise InvalidInputError(f"{source} comes from a score workbook, so it has no sections to copy.")
    old = load_term(source)
    problem = structs.replace(
        old.problem, blocks=(), closures=(), calendar=None, arrangements=(), relations=(), students=()
    )
    if published := find_published(source):
        timetable = open_as_of_now(published, source).timetable
        problem = ask_for_where_they_ran(problem, timetable if where_they_ran else _of_the_silent(problem, timetable))
        frozen = open_schedule(published)
        remember_schedule(source.name, frozen.problem, frozen.timetable, source)
    undated = structs.replace(source.details, starts_on=None, second_half_on=None, ends_on=None, holidays=())
    details = structs.replace(undated, name=parse_details({"name": name}).name)
    term = create_term_with(actor, details, problem, f"Started the term from {source}")
    copy_marks(source, term)
    copy_rules(source, term)
    copy_programmes(source, term)
    _copy_blocks(source, term, of_rooms=room_blocks)
    term.generated = source.generated
    term.save(update_fields=["generated"])
    begin_change(term)
    copy_origins(source, old, term, load_term(term, scored=False))
    return term


def _of_the_silent(problem: Problem, timetable: Timetable) -> Timetable:
    """Only the sections that asked for nothing."""
    silent = {section.name for section in problem.sections if not section.times and not section.rooms}
    return Timetable.of((), (placement for placement in timetable.placements if placement.section in silent))


def _copy_blocks(source: Term, copy: Term, *, of_rooms: bool) -> None:
    room_ids = dict(copy.rooms.values_list("name", "pk"))
    weekly = source.blocks.filter(weeks="", dates="").select_related("room")
    blocks = list(weekly if of_rooms else weekly.filter(room=None))
    for block in blocks:
        room_id = room_ids[block.room.name] if block.room else None
        block.pk, block.term, block.room_id = None, copy, room_id
    BlockedTime.objects.bulk_create(blocks, batch_size=500)
