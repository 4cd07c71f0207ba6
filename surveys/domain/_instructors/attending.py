"""Once one person proves to be two, neither need be only of record for being at the other's section."""

from collections.abc import Iterable, Iterator, Sequence

from django.contrib.auth.models import User
from django.db.models import F

from optimizer._people import person_key
from optimizer.term import school
from optimizer.term.clock import MeetingTime, TimeChoice
from optimizer.wording import listed
from surveys.domain.log import record
from surveys.domain.revisions import begin_change
from surveys.domain.term_data import load_unscored
from surveys.models import Section, Term
from surveys.reading._people.lists import load_people, write_people


def end_false_clashes(actor: User, term_ids: Iterable[int], one: str, other: str) -> None:
    """Sections are judged by the times that they ask for first, which after a start are those that they had."""
    for term in Term.objects.filter(pk__in=set(term_ids), sections__of_record__gt="").distinct():
        begin_change(term)
        sections = load_unscored(term).sections
        for name, namesake in ((one, other), (other, one)):
            if freed := list(_find_freed(sections, name, namesake)):
                for section in freed:
                    _let_teach(term, section, name)
                labels = listed((section.label for section in freed), len(freed))
                record(actor, term, f"{name} is no longer only of record", after=labels)
                begin_change(term)


def _find_freed(sections: Sequence[school.Section], name: str, namesake: str) -> Iterator[school.Section]:
    own = [section for section in sections if _is_among(name, section.instructors)]
    theirs = [section for section in sections if _is_among(namesake, section.instructors)]
    for section in sections:
        if _is_among(name, section.of_record) and _clashes(section, theirs) and not _clashes(section, own):
            own.append(section)
            yield section


def _is_among(name: str, names: Iterable[str]) -> bool:
    return person_key(name) in map(person_key, names)


def _clashes(section: school.Section, others: Iterable[school.Section]) -> bool:
    time = _first_time(section)
    rivals = (_first_time(other) for other in others if other.name not in section.meets_with)
    return any(time and rival and time.overlaps(rival) for rival in rivals)


def _first_time(section: school.Section) -> MeetingTime | None:
    first = section.times[0] if section.times else None
    if not isinstance(first, TimeChoice) or not first.days:
        return None
    return MeetingTime(first.days, first.start, first.start + section.format.minutes)


def _let_teach(term: Term, section: school.Section, name: str) -> None:
    row = Section.objects.filter(term=term, name=section.name)
    teaching, of_record = map(load_people, row.values_list("instructor", "of_record").get())
    row.update(
        instructor=write_people(teaching if _is_among(name, teaching) else [*teaching, name]),
        of_record=write_people([other for other in of_record if person_key(other) != person_key(name)]),
        version=F("version") + 1,
    )
