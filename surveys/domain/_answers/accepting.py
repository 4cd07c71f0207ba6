"""Accept instructors' answers into the survey, as if the department had typed them."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from optimizer.errors import InvalidInputError
from optimizer.term.clock import MeetingTime, clock_label, days_label
from surveys.domain._answers.planning import Plan, Planner, Ranking, Source, stamp_of
from surveys.domain._answers.roster import Roster
from surveys.domain.blocks import _Blocker, delete_block
from surveys.domain.log import record
from surveys.domain.sections import _Editor
from surveys.domain.submissions import require_open
from surveys.errors import StaleError
from surveys.models import Questionnaire, ReplacedRanks, Survey
from surveys.reading.records import TIME_FIELDS, Cells

BLOCK_REASON = "The instructor's own answer"


@transaction.atomic
def accept_answer(actor: User, survey: Survey, key: str, seen: str) -> str:
    """`seen` is the stamp of the plan that was shown. Says what was done."""
    roster = Roster.lock(survey)
    require_open(actor, roster.survey)
    teacher = roster.get(key)
    if not teacher.answered:
        raise InvalidInputError(f"{teacher.name} has not answered yet.")
    if not teacher.sections:
        raise InvalidInputError(f"{teacher.name} no longer has a section of {survey.department} with a set time.")
    plan = Planner(roster).plan(teacher, teacher.answered)
    if plan.is_settled:
        return f"The answer of {teacher.name} is accepted already."
    _require_seen(plan, seen)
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


@transaction.atomic
def set_answer_aside(actor: User, survey: Survey, key: str, seen: str) -> str:
    """It waits no longer, and can still be accepted by itself. Another answer from them waits as usual."""
    roster = Roster.lock(survey)
    teacher = roster.get(key)
    if not teacher.answered or not teacher.is_waiting:
        return f"No answer of {teacher.name} is waiting."
    _require_seen(Planner(roster).plan(teacher, teacher.answered), seen)
    Questionnaire.objects.filter(pk=teacher.answered.pk).update(is_set_aside=True)
    record(actor, survey.term, f"Set aside the answer of {teacher.name} for {survey.department}")
    return f"Set aside the answer of {teacher.name}. It is under Other answers."


def _require_seen(plan: Plan, seen: str) -> None:
    if seen != plan.stamp:
        name = plan.teacher.name
        raise StaleError(f"The answer or the sections of {name} have changed since you looked. Look again.")


def _carry_out(actor: User, survey: Survey, plans: Sequence[Plan]) -> None:
    now = timezone.now()
    for plan in plans:
        record(actor, survey.term, f"Accepted the answer of {plan.teacher.name} for {survey.department}")
        questionnaire = plan.questionnaire
        questionnaire.accepted, questionnaire.accepted_at = questionnaire.answer, now
        questionnaire.save(update_fields=["accepted", "accepted_at"])
    if blocking := [plan for plan in plans if plan.to_block or plan.to_unblock]:
        _store_blocks(actor, survey, blocking)
    # Co-teachers' plans agree about the section that they share.
    if rankings := {ranking.section.name: ranking for plan in plans for ranking in plan.changed_rankings}:
        _store_rankings(actor, survey, rankings.values())


def _store_blocks(actor: User, survey: Survey, plans: Sequence[Plan]) -> None:
    """A block that is in both the earlier answer and this one stays, and so keeps a dean's approval."""
    blocker = _Blocker(actor, survey.term, survey.department, on_behalf=True)
    for plan in plans:
        for block in plan.to_unblock:
            delete_block(actor, block)
        try:
            added = blocker.add(_write_block(plan.teacher.name, time) for time in plan.to_block)
        except InvalidInputError as error:
            raise InvalidInputError(f"Nothing was changed, because of {plan.teacher.name}: {error}") from error
        plan.questionnaire.blocks.add(*added)


def _write_block(instructor: str, time: MeetingTime) -> Cells:
    return {
        "instructor": instructor,
        "days": days_label(time.days),
        "start": clock_label(time.start),
        "end": clock_label(time.end),
        "reason": BLOCK_REASON,
    }


def _store_rankings(actor: User, survey: Survey, rankings: Iterable[Ranking]) -> None:
    editor = _Editor(actor, survey)
    for ranking in rankings:
        row = survey.term.sections.get(name=ranking.section.name)
        editor.save_among_several(dict(zip_longest(TIME_FIELDS, ranking.after, fillvalue="")), row)
        if ranking.source == Source.OWN:
            ReplacedRanks.objects.filter(section=row).delete()
        else:
            ReplacedRanks.objects.update_or_create(section=row, defaults={"own": ranking.own, "written": ranking.after})
