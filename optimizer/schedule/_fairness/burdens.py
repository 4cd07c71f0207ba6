"""What a department's unapproved restrictions cost it, and an estimate of what approving them would cost the others."""

from collections.abc import Callable, Iterator, Mapping
from statistics import median

from optimizer.schedule._fairness.alone import find_best_alone
from optimizer.schedule.figures import Figures
from optimizer.schedule.job import _Burden
from optimizer.schedule.openings import Openings
from optimizer.schedule.timetable import Seating
from optimizer.term.bundles import Bundle

# So many unplaced bundles are tried in others' places even when the time is up.
_ALWAYS_TRIED = 30


def list_burdens(
    openings: Openings, figures: Figures, ousted: Mapping[str, Seating], has_time: Callable[[], bool]
) -> Iterator[_Burden]:
    """`ousted` has, for the department that caused it, where each bundle would have been without restrictions."""
    seating, tried = openings.board.seating, 0
    for department, were in sorted(ousted.items()):
        lost = {
            section: section.time_weight(was.time) - (section.time_weight(seating[b].time) if b in seating else 0)
            for b, was in were.items()
            for section in b.sections
        }
        unplaced = [bundle for bundle in were if bundle not in seating]
        homeless = {section for bundle in unplaced for section in bundle.sections}
        own = {section for section in lost if section.department == department}
        tried += len(unplaced)
        is_in_time = tried <= _ALWAYS_TRIED or not unplaced or has_time()
        points, left_out = _estimate(openings, figures, department, unplaced) if is_in_time else (None, None)
        yield _Burden(
            department,
            tuple(sorted(section.name for section in own)),
            max(0, sum(lost[section] for section in own)),
            len(own & homeless),
            points,
            left_out,
            imposed=tuple(sorted(s.name for s in lost if s not in own and (lost[s] > 0 or s in homeless))),
        )


def _count(bundles: list[Bundle]) -> int:
    return sum(len(bundle.sections) for bundle in bundles)


def _estimate(openings: Openings, figures: Figures, department: str, unplaced: list[Bundle]) -> tuple[int, int]:
    """Approved, its unplaced sections would put others out, and its share would be made up to the usual one."""
    seating, put_out, gained = openings.board.seating, set[Bundle](), 0

    def at_stake(rivals: list[Bundle]) -> int:
        return sum(rival.time_points(seating[rival].time) for rival in rivals)

    for bundle in unplaced:
        ways = ((slot, rivals) for slot, rivals in openings.possible(bundle) if put_out.isdisjoint(rivals))
        at_others_cost = (way for way in ways if all(rival.department != department for rival in way[1]))
        if way := min(at_others_cost, key=lambda way: at_stake(way[1]) - bundle.time_points(way[0].time), default=None):
            put_out.update(way[1])
            gained += bundle.time_points(way[0].time)
    homeless = [rival for rival in put_out if not openings.free_slots(rival)]
    regained = sum(max((r.time_points(slot.time) for slot in openings.free_slots(r)), default=0) for r in put_out)
    made_up = max(0.0, _find_arrears(openings, figures, department) - gained)
    return max(0, round(at_stake(list(put_out)) - regained + made_up)), _count(homeless)


def _find_arrears(openings: Openings, figures: Figures, department: str) -> float:
    """The points that it would get from the others for all to have the same share."""
    alone, own = find_best_alone(openings.problem), figures.departments[department].share
    shares = [tally.share for name, tally in figures.departments.items() if name != department and tally.share]
    if own is None or not shares:
        return 0.0
    return (median(shares) - own) * alone[department] * (1 - alone[department] / sum(alone.values()))
