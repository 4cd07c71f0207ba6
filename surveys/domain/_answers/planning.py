"""What accepting an answer would change in the survey."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from optimizer._people import people_among, person_key
from optimizer.term.clock import MeetingTime
from optimizer.term.school import MAX_CHOICES, Section
from optimizer.wording import listed
from surveys.domain._answers.content import Answer, list_offered
from surveys.domain._answers.hours import Week, windows_of
from surveys.domain._answers.ranking import choose_preferred, combine_ranks, list_possible
from surveys.domain._answers.roster import Roster, Teacher
from surveys.models import BlockedTime, Questionnaire, ReplacedRanks
from surveys.reading._people.lists import load_subjects
from surveys.reading._term_parts.time_sets import Offer, load_choice
from surveys.writing._digests import digest


class Source(StrEnum):
    RANKED = "As ranked"
    PREFERRED = "Preferred hours first"
    OWN = "The department's own again"


@dataclass(frozen=True)
class Ranking:
    """A section's choices of time as they are, as they would be, and as the department itself had them."""

    section: Section
    before: list[str]
    after: list[str]
    own: list[str]
    source: Source

    @property
    def is_change(self) -> bool:
        return self.before != self.after


@dataclass(frozen=True)
class Plan:
    """`others` are the instructor's blocks that did not come from their answer to this department, and so stay."""

    teacher: Teacher
    questionnaire: Questionnaire
    answer: Answer
    to_block: list[MeetingTime]
    to_unblock: list[BlockedTime]
    others: list[BlockedTime]
    rankings: list[Ranking]
    cautions: list[str]

    @property
    def changed_rankings(self) -> list[Ranking]:
        return [ranking for ranking in self.rankings if ranking.is_change]

    @property
    def is_change(self) -> bool:
        return bool(self.to_block or self.to_unblock or self.changed_rankings)

    @property
    def is_settled(self) -> bool:
        return self.answer == self.teacher.accepted and not self.is_change

    @property
    def stamp(self) -> str:
        """Changes whenever accepting would accept or do something else."""
        times = [(ranking.section.name, ranking.before, ranking.after) for ranking in self.rankings]
        blocks = self.to_block, [block.pk for block in self.to_unblock]
        return digest((self.teacher.key, self.answer.to_json(), blocks, times))


def stamp_of(plans: Sequence[Plan]) -> str:
    return digest([plan.stamp for plan in plans])


def _pick_answers(section: Section, counting: Mapping[str, Answer]) -> list[Answer]:
    return [counting[key] for key in people_among(section.instructors) if key in counting]


class Planner:
    """Reads the term's blocks and the department's own choices once, for any number of plans."""

    def __init__(self, roster: Roster) -> None:
        self.roster, survey = roster, roster.survey
        self._week = Week.around(roster.problem.times)
        self._blocks: dict[str, list[BlockedTime]] = defaultdict(list)
        for block in survey.term.blocks.exclude(instructor="").select_related("owner"):
            for name in load_subjects(block.instructor):
                self._blocks[person_key(name)].append(block)
        ties = Questionnaire.blocks.through.objects.filter(questionnaire__survey=survey)
        self._from_answers = set(ties.values_list("blockedtime", flat=True))
        replaced = ReplacedRanks.objects.filter(section__term=survey.term, section__department=survey.department)
        self._replaced = {row[0]: row[1:] for row in replaced.values_list("section__name", "own", "written")}
        self._accepted = {key: answer for key, teacher in roster.teachers.items() if (answer := teacher.accepted)}
        self._waiting = {
            key: teacher.answer for key, teacher in roster.teachers.items() if teacher.is_waiting and teacher.answer
        }

    def plan_waiting(self, *, together: bool = False) -> list[Plan]:
        """Each as if it alone were accepted, unless they are accepted `together`."""
        beside = self._waiting if together else {}
        teachers = [self.roster.teachers[key] for key in self._waiting]
        return [self.plan(teacher, teacher.answered, beside) for teacher in teachers if teacher.answered]

    def plan(self, teacher: Teacher, questionnaire: Questionnaire, beside: Mapping[str, Answer] | None = None) -> Plan:
        """`beside` has other answers that are accepted at the same time, by their instructors' keys."""
        answer = Answer.load(questionnaire.answer)
        counting = {**self._accepted, **(beside or {}), teacher.key: answer}
        rankings = [self._rank(section, counting) for section in teacher.sections]
        earlier = [block for block in self._blocks[teacher.key] if block.pk in self._from_answers]
        others = [block for block in self._blocks[teacher.key] if block.pk not in self._from_answers]
        wanted = [self._week.widen(window) for window in windows_of(answer.cannot)]
        kept = [block.time for block in earlier]
        to_block = [time for time in wanted if time not in kept and not self._is_covered(time, others)]
        to_unblock = [block for block in earlier if block.time not in wanted]
        cautions = list(self._list_cautions(teacher, answer, rankings, counting))
        return Plan(teacher, questionnaire, answer, to_block, to_unblock, others, rankings, cautions)

    def _is_covered(self, time: MeetingTime, blocks: Sequence[BlockedTime]) -> bool:
        """Another department's block does not count, since that department may lift it."""
        owners = (None, self.roster.survey.department_id)
        return any(block.owner_id in owners and not block.weeks and block.time.contains(time) for block in blocks)

    def _rank(self, section: Section, counting: Mapping[str, Answer]) -> Ranking:
        answers = _pick_answers(section, counting)
        offered = list_offered(self.roster.problem, section)
        before = [str(choice) for choice in section.times]
        own = self._find_own(section, before)
        if ranked := combine_ranks(self.roster.identities[section.name], offered, answers):
            return Ranking(section, before, ranked, own, Source.RANKED)
        if preferred := choose_preferred(offered, answers):
            choices = list(dict.fromkeys([preferred, *self._keep_offered(section, own)]))
            return Ranking(section, before, choices[:MAX_CHOICES], own, Source.PREFERRED)
        return Ranking(section, before, before if own == before else self._keep_offered(section, own), own, Source.OWN)

    def _find_own(self, section: Section, present: list[str]) -> list[str]:
        """Choices that were edited after an answer was accepted are the department's own from then on."""
        own, written = self._replaced.get(section.name, (present, present))
        return list(own) if written == present else present

    def _keep_offered(self, section: Section, choices: Sequence[str]) -> list[str]:
        offer = Offer(section.format, self.roster.problem.times_of(section.format))
        return [choice for choice in choices if offer.has(load_choice(choice))]

    def _list_cautions(
        self, teacher: Teacher, answer: Answer, rankings: Sequence[Ranking], counting: Mapping[str, Answer]
    ) -> Iterator[str]:
        theirs = {self.roster.identities[section.name] for section in teacher.sections}
        if not theirs.issuperset(answer.ranks):
            yield "They also ranked a section that was removed, or is no longer theirs. That is left out."
        for ranking in rankings:
            yield from self._check_times(ranking, answer, counting)
            yield from self._check_co_teachers(teacher, ranking, counting)
        untouched = [ranking.section.label for ranking in rankings if ranking.source == Source.OWN]
        if answer.preferred and untouched:
            yield f"The preferred hours single out no time of {listed(untouched)}, so they have no effect there."

    def _check_times(self, ranking: Ranking, answer: Answer, counting: Mapping[str, Answer]) -> Iterator[str]:
        section = ranking.section
        offered = list_offered(self.roster.problem, section)
        possible = list_possible(offered, _pick_answers(section, counting))
        if offered and not possible:
            yield f"{section.label} would have no time left at which it can be taught, so it could not be placed."
        for time in answer.ranks.get(self.roster.identities[section.name], ()):
            if time not in offered:
                yield f"{section.label} can no longer meet {time}, so that choice is left out."
            elif time not in possible:
                yield f"{time} is left out for {section.label}, as it is at an hour that an instructor cannot do."

    def _check_co_teachers(self, teacher: Teacher, ranking: Ranking, counting: Mapping[str, Answer]) -> Iterator[str]:
        section = ranking.section
        others = {key: name for key, name in people_among(section.instructors).items() if key != teacher.key}
        if accepted := [name for key, name in others.items() if key in self._accepted]:
            yield f"{section.label} is shared with {listed(accepted)}, whose accepted answer counts equally."
        if waiting := [name for key, name in others.items() if key in self._waiting]:
            together = self._rank(section, {**counting, **self._waiting}).after
            outcome = ", then ".join(together) or "no choice of time"
            yield f"{section.label} is shared with {listed(waiting)}. With theirs accepted too, it gets {outcome}."
