"""Accept instructors' answers into the survey, as if the department had typed them."""

from collections.abc import Sequence
from itertools import zip_longest

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from optimizer.errors import InvalidInputError
from optimizer.term.clock import clock_label, days_label
from surveys.domain._answers.planning import Plan, Planner, Ranking, Source, stamp_of
from surveys.domain._answers.roster import Roster
from surveys.domain.blocks import add_block, delete_block
from surveys.domain.log import record
from surveys.domain.sections import change_section
from surveys.domain.submissions import require_open
from surveys.errors import StaleError
from surveys.models import ReplacedRanks, Survey
from surveys.reading._people.lists import write_people
from surveys.reading.records import TIME_FIELDS

BLOCK_REASON = "The instructor's own answer"


@transaction.atomic
def accept_answer(actor: User, survey: Survey, key: str, seen: str) -> str:
    """`seen` is the stamp of the plan that was shown. Says what was done."""
    roster = Roster.lock(survey)
    require_open(actor, roster.survey)
    teacher = roster.get(key)
    if not teacher.answer:
        raise InvalidInputError(f"{teacher.name} has not answered yet.")
    if not teacher.sections:
        raise InvalidInputError(f"{teacher.name} no longer has a section of {survey.department} with a set time.")
    plan = Planner(roster).plan(teacher, teacher.answer)
    if teacher.answer == teacher.accepted and not plan.is_change:
        return f"The answer of {teacher.name} is accepted already."
    if seen != plan.stamp:
        raise StaleError(f"The answer or the sections of {teacher.name} have changed since you looked. Look again.")
    _carry_out(actor, roster.survey, [plan])
    return f"Accepted the answer of {teacher.name}."


@transaction.atomic
def accept_answers(actor: User, survey: Survey, seen: str) -> int:
    """All that wait, or none. `seen` is the stamp of the plans that were shown. Returns how many."""
    roster = Roster.lock(survey)
    require_open(actor, roster.survey)
    planner = Planner(roster)
    shown = planner.plan_waiting()
    if shown and seen != stamp_of(shown):
        raise StaleError("An answer or a section has changed since you looked, so nothing was accepted. Look again.")
    _carry_out(actor, roster.survey, planner.plan_waiting(together=True))
    return len(shown)


def _carry_out(actor: User, survey: Survey, plans: Sequence[Plan]) -> None:
    ranked: set[str] = set()
    for plan in plans:
        try:
            _store_answer(actor, survey, plan)
            for ranking in plan.changed_rankings:
                if ranking.section.name not in ranked:
                    ranked.add(ranking.section.name)
                    _store_ranking(actor, survey, ranking)
        except InvalidInputError as error:
            raise InvalidInputError(f"Nothing was accepted, because of {plan.teacher.name}: {error}") from error


def _store_answer(actor: User, survey: Survey, plan: Plan) -> None:
    """A block that is in both the earlier answer and this one stays, and so keeps a dean's approval."""
    questionnaire = plan.teacher.answered
    assert questionnaire
    record(actor, survey.term, f"Accepted the answer of {plan.teacher.name} for {survey.department}")
    for block in plan.to_unblock:
        delete_block(actor, block)
    for time in plan.to_block:
        cells = {
            "instructor": write_people([plan.teacher.name]),
            "days": days_label(time.days),
            "start": clock_label(time.start),
            "end": clock_label(time.end),
            "reason": BLOCK_REASON,
        }
        questionnaire.blocks.add(add_block(actor, survey.term, cells, survey.department, on_behalf=True))
    questionnaire.accepted, questionnaire.accepted_at = questionnaire.answer, timezone.now()
    questionnaire.save(update_fields=["accepted", "accepted_at"])


def _store_ranking(actor: User, survey: Survey, ranking: Ranking) -> None:
    row = survey.term.sections.get(name=ranking.section.name)
    cells = dict(zip_longest(TIME_FIELDS, ranking.after, fillvalue=""))
    try:
        change_section(actor, survey, row, cells, row.version)
    except InvalidInputError as error:
        raise InvalidInputError(f"{row} must be mended in the survey first. {error}") from error
    if ranking.source == Source.OWN:
        ReplacedRanks.objects.filter(section=row).delete()
    else:
        ReplacedRanks.objects.update_or_create(section=row, defaults={"own": ranking.own, "written": ranking.after})
