"""Start a term from an earlier one: a past timetable, or a term that was planned here."""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.db import transaction
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.settings import Settings
from scheduler.domain.drafts import create_draft
from scheduler.domain.snapshots import freeze, open_as_of_now, open_schedule
from scheduler.domain.versions import find_published
from surveys.domain._programmes import copy_programmes
from surveys.domain._ties.rules import copy_rules
from surveys.domain.history import ask_for_where_they_ran, propose_term
from surveys.domain.log import record
from surveys.domain.revisions import begin_change
from surveys.domain.term_data import load_term
from surveys.domain.terms import store_details
from surveys.imports.past_terms import remember_schedule
from surveys.imports.storing import Outcome, merge_problem
from surveys.models import PastTerm, Term
from surveys.reading.term_details import TermDetails, parse_details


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
) -> Term:
    """`times` and `together` default to all that are proposed. What the school did is kept as a draft."""
    proposal = propose_term(past)
    if not proposal.sections:
        raise InvalidInputError(f"{past} has no section with a set time in one of the school's rooms.")
    problem = proposal.problem(
        proposal.times if times is None else times, proposal.together if together is None else together
    )
    term = create_term_with(actor, parse_details({"name": name}), problem, f"Started the term from {past}")
    as_run = proposal.as_run(load_term(term).problem)
    create_draft(actor.username, term, f"As run in {past}", freeze(term), as_run, Settings())
    return term


@transaction.atomic
def start_from_term(actor: User, source: Term, name: object) -> Term:
    """Dates and blocked times belong to the old term and stay behind. Its published schedule joins the history."""
    if source.stated_problem:
        raise InvalidInputError(f"{source} comes from a score workbook, so it has no sections to copy.")
    problem = structs.replace(
        load_term(source).problem, blocks=(), closures=(), calendar=None, arrangements=(), relations=(), students=()
    )
    if published := find_published(source):
        problem = ask_for_where_they_ran(problem, open_as_of_now(published, source).timetable)
        frozen = open_schedule(published)
        remember_schedule(source.name, frozen.problem, frozen.timetable, source)
    undated = structs.replace(source.details, starts_on=None, second_half_on=None, ends_on=None, holidays=())
    details = structs.replace(undated, name=parse_details({"name": name}).name)
    term = create_term_with(actor, details, problem, f"Started the term from {source}")
    copy_rules(source, term)
    copy_programmes(source, term)
    term.generated = source.generated
    term.save(update_fields=["generated"])
    return term
