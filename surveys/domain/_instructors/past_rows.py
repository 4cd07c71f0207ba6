"""Whom the history names on the rows that a term's sections started from."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from django.db.models import Q

from optimizer._people import person_key
from surveys._identities import identify
from surveys.domain._files.origins import Start, starts_of
from surveys.domain._instructors.directory import Directory
from surveys.domain._instructors.uses import PLACES, Use
from surveys.domain._starting.meetings import name_instructors
from surveys.models import Origin, PastMeeting, Section


def note_parting(uses: Iterable[Use], first: str, second: str) -> None:
    """So that a later start from the same past term has the second person on these sections."""
    for _, _, row in _trace(uses):
        row.parted = [*(row.parted or ()), [first, second]]
        row.save(update_fields=["parted"])


def find_started_as_one(uses: Iterable[Use], spelling: str, person: str) -> Iterator[tuple[Use, bool]]:
    """Sections that a start gave to `person` where the history has `spelling`, and whether it has them both.

    Call once the two are apart again.
    """
    directory = Directory()
    for use, start, row in _trace(uses):
        written = set(map(person_key, name_instructors(row, directory)))
        started = {person_key(directory.spell(name)) for name in start.people}
        if person_key(spelling) in written - started:
            yield use, person_key(person) in written


def _trace(uses: Iterable[Use]) -> Iterator[tuple[Use, Start, PastMeeting]]:
    by_term = defaultdict(list)
    for use in uses:
        if PLACES[use.place][0] is Section:
            by_term[use.term_id].append(use)
    for origin in Origin.objects.filter(term__in=by_term).select_related("term"):
        starts, own = starts_of(origin), by_term[origin.term_id]
        identities = identify(origin.term, Section, {str(use.pk): use.pk for use in own})
        for use in own:
            start = starts.get(identities[str(use.pk)])
            if start and (row := _find_row(origin, start)):
                yield use, start, row


def _find_row(origin: Origin, start: Start) -> PastMeeting | None:
    """A later file may have taken the row over. Then only the term's code tells that it is the same."""
    of_the_term = Q(term_code=start.term) if start.term else Q(file=origin.file_id, term_code="")
    rows = PastMeeting.objects.filter(of_the_term, course=start.course, section=start.section, number=start.number)
    return rows.first()
