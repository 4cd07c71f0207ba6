"""No-overlap groups that several departments name. That may be meant or a coincidence, so each one is asked."""

from collections import defaultdict
from typing import NamedTuple

from optimizer.wording import listed, name_key
from surveys.domain.notices import coordinators_of, notify
from surveys.domain.submissions import survey_path
from surveys.models import Survey, Term
from surveys.reading._section_fields import split_stored

# For each group's key: the departments that name it, and how each spells it.
Usage = dict[str, dict[str, str]]


class SharedGroup(NamedTuple):
    name: str
    department: str
    others: list[str]
    agreed: bool

    @property
    def message(self) -> str:
        return (
            f"The no-overlap group “{self.name}” is also used by {listed(self.others)}, "
            f"so their sections in it and those of {self.department} never meet at once."
        )


def find_usage(term: Term) -> Usage:
    usage: Usage = defaultdict(dict)
    for code, text in term.sections.exclude(no_overlap="").values_list("department__code", "no_overlap"):
        for name in split_stored(text):
            usage[name_key(name)].setdefault(code, name)
    return dict(usage)


def find_shared_groups(survey: Survey) -> list[SharedGroup]:
    code = survey.department.code
    return [
        SharedGroup(users[code], code, sorted(set(users) - {code}), key in survey.shared_groups)
        for key, users in sorted(find_usage(survey.term).items())
        if code in users and len(users) > 1
    ]


def announce_sharing(term: Term, before: Usage) -> list[str]:
    """Tell departments of others that have joined their groups since `before`. Returns a line for each such group."""
    lines = []
    for key, users in find_usage(term).items():
        earlier = users.keys() & before.get(key, {}).keys()
        joined = sorted(users.keys() - earlier)
        if not joined or len(users) == 1:
            continue
        lines.append(SharedGroup(users[joined[0]], joined[0], sorted(users.keys() - {joined[0]}), False).message)
        for survey in term.surveys.filter(department__code__in=earlier).select_related("department"):
            code = survey.department.code
            survey.shared_groups = [agreed for agreed in survey.shared_groups if agreed != key]
            survey.save(update_fields=["shared_groups"])
            subject = f"{term}: {listed(joined)} now uses the no-overlap group “{users[code]}” too"
            text = "Their sections in it and yours never meet at once. Say whether you mean to share it."
            notify(coordinators_of([code]), subject, text, survey_path(survey))
    return lines
