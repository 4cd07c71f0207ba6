"""Instructors and their answers, as the department's page shows them."""

from collections.abc import Mapping, Sequence

from optimizer._people import people_among
from optimizer.term.clock import TimeChoice
from optimizer.term.problem import Problem
from optimizer.term.school import Section
from scheduler.domain._published import show_schedule
from scheduler.domain.versions import find_published
from scheduler.exports.flat import Line, list_lines
from surveys.domain._answers.hours import Week, windows_of
from surveys.domain._answers.links import link_of
from surveys.domain._answers.planning import Plan
from surveys.domain._answers.roster import Roster, Status, Teacher
from surveys.models import Term
from surveys.reading._term_parts.time_sets import load_choice

_STYLES = {
    Status.NOT_ASKED: "",
    Status.ASKED: "info",
    Status.ANSWERED: "warn",
    Status.CHANGED: "warn",
    Status.ACCEPTED: "good",
    Status.SET_ASIDE: "",
    Status.EXPIRED: "bad",
    Status.REVOKED: "bad",
}


def draw_row(teacher: Teacher, typed: Mapping[str, str], errors: Mapping[str, str]) -> dict[str, object]:
    questionnaire = teacher.questionnaire
    return {
        "teacher": teacher,
        "questionnaire": questionnaire,
        "status": teacher.status.value,
        "style": _STYLES[teacher.status],
        "link": link_of(questionnaire) if questionnaire and questionnaire.works else "",
        "email": typed.get(teacher.key, teacher.email),
        "error": errors.get(teacher.key, ""),
    }


def index_published(term: Term) -> dict[str, list[Line]]:
    """What each instructor teaches in the version in force, by their key."""
    teaching: dict[str, list[Line]] = {}
    if published := find_published(term):
        review = show_schedule(published)
        for line in list_lines(review, set(review.problem.departments)):
            for key in people_among(line.section.instructors):
                teaching.setdefault(key, []).append(line)
    return teaching


def draw_card(plan: Plan, roster: Roster, published: Mapping[str, list[Line]]) -> dict[str, object]:
    lines = published.get(plan.teacher.key, [])
    week = Week.around(roster.problem.times)
    changes = [
        {
            "section": ranking.section,
            "source": ranking.source.value,
            "before": _label_choices(roster.problem, ranking.section, ranking.before),
            "after": _label_choices(roster.problem, ranking.section, ranking.after),
        }
        for ranking in plan.changed_rankings
    ]
    ranks = [
        (section, times)
        for section in plan.teacher.sections
        if (times := plan.answer.ranks.get(roster.identities[section.name]))
    ]
    return {
        "plan": plan,
        "teacher": plan.teacher,
        "status": plan.teacher.status.value,
        "style": _STYLES[plan.teacher.status],
        "preferred": [week.widen(window).brief for window in windows_of(plan.answer.preferred)],
        "cannot": [week.widen(window).brief for window in windows_of(plan.answer.cannot)],
        "ranks": ranks,
        "changes": changes,
        "broken": [line for line in lines if line.slot and any(map(line.slot.time.overlaps, plan.to_block))],
    }


def _label_choices(problem: Problem, section: Section, choices: Sequence[str]) -> list[str]:
    """One that stands for a single meeting time gets its end."""
    labels = []
    for text in choices:
        choice = load_choice(text)
        times = problem.times_for(choice, section.format)
        is_single = isinstance(choice, TimeChoice) and choice.days and len(times) == 1
        labels.append(times[0].label if is_single else text)
    return labels
