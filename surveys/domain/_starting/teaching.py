"""Instructors whom a file names on sections that ran at the same time."""

from collections import defaultdict
from collections.abc import Sequence

from optimizer.wording import listed
from surveys.domain._starting.answers import Assumptions, Topic
from surveys.domain._starting.meetings import Party


def allow_parallel(parties: Sequence[Party], assumptions: Assumptions) -> None:
    """A person has to be at one of them, and is only of record on the others."""
    taught: dict[str, dict[Party, str]] = defaultdict(dict)
    for party in parties:
        for member in party.members:
            for key, name in member.people.items():
                taught[key][party] = name
    for key, names in taught.items():
        attended: list[Party] = []
        parallel: list[Party] = []
        for party in sorted((party for party in names if not party.first.must_move), key=_need_of_a_teacher):
            (parallel if any(map(party.overlaps, attended)) else attended).append(party)
        if not parallel:
            continue
        labels = listed((party.first.label for party in parallel), 4)
        if assumptions.assume(Topic.PARALLEL, key, f"{names[parallel[0]]}, on {labels}"):
            for member in (member for party in parallel for member in party.members):
                member.of_record.add(key)


def _need_of_a_teacher(party: Party) -> tuple[bool, int, int]:
    """Greatest first: in a room, with no one else to teach it, and large."""
    return not party.first.room, len(party.first.people), -party.seats
