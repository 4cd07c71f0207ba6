"""A department's instructors, and where each stands."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from optimizer._people import people_among, person_key
from optimizer.term.school import Section
from surveys.domain._answers.content import Answer
from surveys.domain._instructors.directory import Directory
from surveys.domain.revisions import lock_term
from surveys.domain.term_data import load_term
from surveys.errors import StaleError
from surveys.models import Questionnaire, Survey


class Status(StrEnum):
    NOT_ASKED = "Not asked"
    ASKED = "Asked"
    ANSWERED = "Answered"
    CHANGED = "Changed since accepted"
    ACCEPTED = "Accepted"
    SET_ASIDE = "Set aside"
    EXPIRED = "Expired"
    REVOKED = "Revoked"


@dataclass
class Teacher:
    """`sections` are the department's that have a set time, and at which this instructor has to be.

    Two names that were merged leave one person with several questionnaires. The one that was answered last counts.
    """

    name: str
    sections: list[Section] = field(default_factory=list)
    questionnaires: list[Questionnaire] = field(default_factory=list)
    known_email: str = ""

    @property
    def key(self) -> str:
        return person_key(self.name)

    @property
    def answered(self) -> Questionnaire | None:
        by_time = {each.answered_at: each for each in self.questionnaires if each.answered_at}
        return by_time[max(by_time)] if by_time else None

    @property
    def questionnaire(self) -> Questionnaire | None:
        """The one whose link is shown and sent."""
        answered = self.answered
        return max(self.questionnaires, key=lambda each: (each.works, bool(each.token), each is answered), default=None)

    @property
    def answer(self) -> Answer | None:
        return Answer.load(self.answered.answer) if self.answered else None

    @property
    def accepted(self) -> Answer | None:
        by_time = {each.accepted_at: each for each in self.questionnaires if each.accepted_at}
        return Answer.load(by_time[max(by_time)].accepted) if by_time else None

    @property
    def email(self) -> str:
        return (self.questionnaire and self.questionnaire.email) or self.known_email

    @property
    def has_link(self) -> bool:
        return any(each.works for each in self.questionnaires)

    @property
    def status(self) -> Status:
        """An answer outlasts the link through which it came, but a revoked link may have been in the wrong hands."""
        questionnaire, answer, accepted = self.questionnaire, self.answer, self.accepted
        if not questionnaire or not questionnaire.last_day:
            return Status.NOT_ASKED
        if questionnaire.is_revoked:
            return Status.REVOKED
        if answer is None:
            return Status.ASKED if questionnaire.works else Status.EXPIRED
        if self.answered and self.answered.is_set_aside and answer != accepted:
            return Status.SET_ASIDE
        if accepted is None:
            return Status.ANSWERED
        return Status.ACCEPTED if answer == accepted else Status.CHANGED

    @property
    def is_waiting(self) -> bool:
        """For the department to accept their answer."""
        return bool(self.sections) and self.status in (Status.ANSWERED, Status.CHANGED)


class Roster:
    """`teachers` goes by key, in the order of their names. Whoever was asked stays, even with no section left."""

    def __init__(self, survey: Survey) -> None:
        data = load_term(survey.term, scored=False)
        self.survey, self.problem, self.identities = survey, data.problem, data.section_ids
        self._directory = Directory()
        self.teachers: dict[str, Teacher] = {}
        for section in self._keep_ours(self.problem.sections):
            for name in people_among(section.instructors).values():
                self._find_or_add(name).sections.append(section)
        for questionnaire in survey.questionnaires.all():
            self._find_or_add(self._spell(questionnaire.instructor)).questionnaires.append(questionnaire)
        self.teachers = dict(sorted(self.teachers.items(), key=lambda item: item[1].name.casefold()))
        self._find_addresses()

    @classmethod
    def lock(cls, survey: Survey) -> "Roster":
        """As it is now, held against other changes until the transaction ends."""
        term = lock_term(survey.term)
        return cls(term.surveys.select_related("department").get(pk=survey.pk))

    def get(self, key: str) -> Teacher:
        if key not in self.teachers:
            raise StaleError("That instructor has been renamed or has left the department's sections. Look again.")
        return self.teachers[key]

    def holder_of(self, questionnaire: Questionnaire) -> Teacher:
        return next(teacher for teacher in self.teachers.values() if questionnaire in teacher.questionnaires)

    def list_unasked(self) -> list[str]:
        """Those whose hours do not matter: they are only of record, or their sections have no set time."""
        named = people_among(name for section in self._keep_ours(self.problem.every_section) for name in section._named)
        return sorted(name for key, name in named.items() if key not in self.teachers)

    def _keep_ours(self, sections: Iterable[Section]) -> list[Section]:
        code = self.survey.department.code
        return [section for section in sections if section.department == code]

    def _find_or_add(self, name: str) -> Teacher:
        return self.teachers.setdefault(person_key(name), Teacher(name))

    def _spell(self, name: str) -> str:
        """The school's list remembers an old name after a rename or a merge, and forgets it if that is undone."""
        return name if person_key(name) in self.teachers else self._directory.spell(name)

    def _find_addresses(self) -> None:
        """The one that the department last typed, in any term, comes before the school's list."""
        earlier = Questionnaire.objects.filter(survey__department=self.survey.department_id).exclude(email="")
        typed = {person_key(self._spell(name)): email for name, email in earlier.values_list("instructor", "email")}
        for key, teacher in self.teachers.items():
            person = self._directory.find(teacher.name)
            spellings = self._directory.spellings_of(person) if person else []
            teacher.known_email = typed.get(key) or next((row.email for row in spellings if row.email), "")


def count_waiting(survey: Survey) -> int:
    """The answers that the department has yet to accept or set aside."""
    return sum(teacher.is_waiting for teacher in Roster(survey).teachers.values())
