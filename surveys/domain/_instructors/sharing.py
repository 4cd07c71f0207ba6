"""An instructor of two departments binds both, so each hears when the other takes them on."""

from collections import defaultdict

from optimizer._people import person_key
from optimizer.wording import listed
from surveys.domain.notices import coordinators_of, notify
from surveys.domain.submissions import survey_path
from surveys.models import Term
from surveys.reading._people.lists import load_people

# By an instructor's key: the name that each of their departments has for them.
Employers = dict[str, dict[str, str]]


def find_employers(term: Term) -> Employers:
    """Only sections with a set time count, as no other binds anyone."""
    employers: Employers = defaultdict(dict)
    for code, text in set(term.sections.exclude(meetings=0).values_list("department__code", "instructor")):
        for name in load_people(text):
            employers[person_key(name)][code] = name
    return dict(employers)


def announce_borrowing(term: Term, before: Employers) -> None:
    borrowed: dict[str, list[str]] = defaultdict(list)
    for key, now in find_employers(term).items():
        earlier = now.keys() & before.get(key, {}).keys()
        for code in earlier if len(earlier) < len(now) else ():
            borrowed[code].append(f"{now[code]} now teaches for {listed(sorted(now.keys() - earlier))} too.")
    for survey in term.surveys.filter(department__code__in=borrowed).select_related("department"):
        code = survey.department.code
        text = "\n".join([*sorted(borrowed[code]), "Their sections never meet at once. If that is wrong, tell a dean."])
        subject = f"{term}: another department has an instructor of {code}"
        notify(coordinators_of([code]), subject, text, survey_path(survey))
