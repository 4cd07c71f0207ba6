"""Sections that a file has in one room at one hour, though they did not meet as one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations, count

from optimizer.term._campus import Campus
from optimizer.term._weeks import from_bits, to_bits
from optimizer.term.school import NO_ROOM
from surveys.domain._starting.answers import Assumptions, Topic
from surveys.domain._starting.meetings import Party, find_clusters, list_labels
from surveys.domain._starting.rooms import Rooms
from surveys.domain._starting.weeks import TermWeeks
from surveys.reading.values import MAX_NAME

Rivals = Mapping[Party, list[Party]]


def share_rooms(parties: Sequence[Party], rooms: Rooms, weeks: TermWeeks, assumptions: Assumptions) -> None:
    """Afterwards no two overlap in a room, unless a dean has declined that."""
    seated = [party for party in parties if party.first.room and not party.first.must_move]
    rivals = _find_rivals(seated, Campus(list(rooms.named.values()), ()))
    for cluster in find_clusters(list(rivals), rivals.__getitem__):
        first = cluster[0].first
        text = f"{list_labels(cluster)}, in {first.room} on {first.time}"
        if not assumptions.assume(Topic.GUESTS if weeks.are_known else Topic.TURNS, first.name, text):
            continue
        if not weeks.are_known:
            _take_turns(cluster, rivals)
        _make_guests(cluster, rivals)


def _hand_over(one: Party, other: Party) -> None:
    """Where one ends in the week in which the other begins, that week is the first's."""
    shared = one.weeks & other.weeks
    earlier, later = sorted((one, other), key=lambda party: party.weeks)
    is_between = from_bits(earlier.weeks)[-1] == from_bits(later.weeks)[0]
    if is_between and shared not in (earlier.weeks, later.weeks):
        later.keep_to(later.weeks & ~shared)


def _find_rivals(parties: Sequence[Party], campus: Campus) -> Rivals:
    in_space = defaultdict(list)
    for party in parties:
        for space in campus.spaces[party.first.room]:
            in_space[space].append(party)
    pairs = dict.fromkeys(
        pair for users in in_space.values() for pair in combinations(users, 2) if Party.overlaps(*pair)
    )
    for pair in pairs:
        _hand_over(*pair)
    rivals = defaultdict(list)
    for one, other in pairs:
        if one.overlaps(other):
            rivals[one].append(other)
            rivals[other].append(one)
    return dict(rivals)


def _take_turns(cluster: list[Party], rivals: Rivals) -> None:
    """Those with the fewest weeks choose first, and those with the same weeks divide them."""
    given: dict[Party, int] = {}
    for own in sorted({party.weeks for party in cluster}, key=lambda weeks: (weeks.bit_count(), weeks)):
        peers = sorted((party for party in cluster if party.weeks == own), key=lambda party: party.first.row.session)
        for group in find_clusters(peers, rivals.__getitem__):
            given |= _divide(group, rivals, given)
    for party in cluster:
        if not given[party]:
            _borrow_a_week(party, rivals, given)
    for party, weeks in given.items():
        if weeks:
            for member in party.members:
                member.has_assumed_weeks = bool(member.weeks & ~weeks)
            party.keep_to(weeks)


def _divide(group: list[Party], rivals: Rivals, given: Mapping[Party, int]) -> dict[Party, int]:
    """Sessions follow one another. Sections of one session alternate."""
    turn: dict[Party, int] = {}
    for party in group:
        taken = {turn.get(rival) for rival in rivals[party]}
        turn[party] = next(number for number in count() if number not in taken)
    free = group[0].weeks
    for party in group:
        for rival in rivals[party]:
            free &= ~given.get(rival, 0)
    weeks, turns = from_bits(free), max(turn.values()) + 1
    if len({party.first.row.session for party in group}) == 1:
        shares = [weeks[number::turns] for number in range(turns)]
    else:
        shares = [weeks[number * len(weeks) // turns : (number + 1) * len(weeks) // turns] for number in range(turns)]
    return {party: to_bits(shares[number]) if shares[number] else 0 for party, number in turn.items()}


def _borrow_a_week(party: Party, rivals: Rivals, given: dict[Party, int]) -> None:
    for week in reversed(from_bits(party.weeks)):
        bit = 1 << week
        if all(given[rival] != bit for rival in rivals[party]):
            given[party] = bit
            for rival in rivals[party]:
                given[rival] &= ~bit
            return


def _make_guests(cluster: list[Party], rivals: Rivals) -> None:
    """The largest keeps the room. Whoever overlaps it is listed as held there, and books nothing."""
    hosts: set[Party] = set()
    for party in sorted(cluster, key=lambda party: -party.seats):
        if not any(rival in hosts and party.overlaps(rival) for rival in rivals[party]):
            hosts.add(party)
            continue
        for member in party.members:
            member.elsewhere = f"Shares {member.room}"[:MAX_NAME].strip()
            member.room, member.needs_room = NO_ROOM, False
