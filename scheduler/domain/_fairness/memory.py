"""Each department's share in the terms that were published, and the sections that it cancelled after winning."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from uuid import UUID

import msgspec
from django.db.models import OuterRef, Q, QuerySet, Subquery
from msgspec import structs

from optimizer.schedule._fairness.alone import find_best_alone
from optimizer.schedule.timetable import Timetable
from optimizer.term.school import NO_ROOM
from optimizer.term.settings import Settings
from scheduler.domain._fairness.costs import read_burdens
from scheduler.domain.snapshots import open_schedule
from scheduler.models import Schedule, Snapshot, to_json
from surveys.models import Removal, Section, Term
from surveys.reading._term_parts.places import places_label

# How far below the median of the others' shares a department must be to have lost out.
CLEARLY_BELOW = 0.05


class _Summary(msgspec.Struct):
    """`winners` are the identities of the sections that had a slot in this version, or in any before it.

    `granted` is a department's share, with what its unapproved restrictions cost it added back. It never falls below
    that in the first version from the same solve, since later moves and restrictions are mostly its own doing.
    """

    shares: dict[str, float]
    granted: dict[str, float]
    winners: set[int]


class _Identities(msgspec.Struct):
    """Of a snapshot."""

    section_ids: dict[str, int] = {}


@dataclass(frozen=True)
class Standing:
    """How a department fared in one term. `share` is None if it ranked no time."""

    department: str
    share: float | None
    lost_out: bool
    cancelled: list[str]


def list_published_terms() -> QuerySet[Term]:
    """Newest first. A score workbook's term has no sections, and so no shares."""
    terms = Term.objects.filter(stated_problem="", pk__in=Schedule.objects.exclude(number=None).values("term"))
    return terms.order_by("-created_at", "-pk")


def find_standings(terms: Sequence[Term]) -> dict[Term, dict[str, Standing]]:
    """By the version in force, for those terms that have one."""
    newest = Schedule.objects.filter(term=OuterRef("pk")).exclude(number=None).order_by("-number").values("pk")[:1]
    in_force = Term.objects.filter(pk__in=[term.pk for term in terms]).values(version=Subquery(newest))
    versions = Schedule.objects.filter(pk__in=in_force).only("term", "number", "summary_json")
    summaries = {version.term_id: _summarise(version) for version in versions}
    cancelled: dict[int, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for term_id, identity, department, name in _list_dropped(list(summaries)):
        if identity in summaries[term_id].winners:
            cancelled[term_id][department].append(name)
    return {term: _rank(summaries[term.pk], cancelled[term.pk]) for term in terms if term.pk in summaries}


def _list_dropped(term_ids: Sequence[int]) -> Iterator[tuple[int, int, str, str]]:
    """The term, identity, department and name of each section that was removed, or now takes no room."""
    inherited: dict[int, int] = {}
    for gone in Removal.objects.filter(term__in=term_ids).exclude(department=""):
        if gone.successor is None:
            yield gone.term_id, gone.identity, gone.department, gone.name
        else:
            inherited[gone.successor] = gone.identity
    roomless = Section.objects.filter(Q(meetings=0) | Q(only_in=places_label([NO_ROOM])), term__in=term_ids)
    for term_id, pk, department, name in roomless.values_list("term", "pk", "department__code", "name"):
        yield term_id, inherited.get(pk, pk), department, name


def _rank(summary: _Summary, cancelled: Mapping[str, list[str]]) -> dict[str, Standing]:
    shares = summary.shares
    return {
        code: Standing(code, shares.get(code), _has_lost_out(code, summary), cancelled.get(code, []))
        for code in sorted({*shares, *cancelled})
    }


def _has_lost_out(code: str, summary: _Summary) -> bool:
    others = [share for other, share in summary.shares.items() if other != code]
    if code not in summary.shares or not others:
        return False
    return summary.granted[code] < median(others) - CLEARLY_BELOW


def _summarise(version: Schedule) -> _Summary:
    """A version never changes, so this is worked out once and kept with it."""
    if version.summary_json:
        return msgspec.json.decode(version.summary_json, type=_Summary)
    version = Schedule.objects.get(pk=version.pk)
    earlier = Schedule.objects.filter(term=version.term_id, number__lte=version.number or 0).order_by("-number")
    review = open_schedule(version)
    shares = {code: tally.share for code, tally in review.figures.departments.items() if tally.share is not None}
    alone, burdens = find_best_alone(review.problem), read_burdens(version.solved_by) if version.solved_by else {}
    paid = {code: burden.own_points / alone[code] for code, burden in burdens.items() if alone.get(code)}
    first = earlier.filter(solved_by=version.solved_by).last() if version.solved_by else None
    at_first = _summarise(first).granted if first and first != version else {}
    granted = {code: max(share + paid.get(code, 0), at_first.get(code, 0)) for code, share in shares.items()}
    summary = _Summary(shares, granted, _find_winners(earlier.iterator(chunk_size=20)))
    Schedule.objects.filter(pk=version.pk).update(summary_json=to_json(summary))
    return summary


def _find_winners(newest_first: Iterable[Schedule]) -> set[int]:
    winners: set[int] = set()
    placed: dict[UUID, set[str]] = defaultdict(set)
    for version in newest_first:
        if version.summary_json:
            winners = msgspec.json.decode(version.summary_json, type=_Summary).winners
            break
        placements = msgspec.json.decode(version.timetable_json, type=Timetable).placements
        placed[version.snapshot_id].update(placement.section for placement in placements if placement.room != NO_ROOM)
    for snapshot in Snapshot.objects.filter(pk__in=list(placed)).iterator(chunk_size=5):
        identities = msgspec.json.decode(snapshot.data, type=_Identities).section_ids
        winners.update(identities[name] for name in placed[snapshot.pk] if name in identities)
    return winners


def find_last_term(term: Term) -> Term | None:
    """The newest published one that was made before it, leaving out any whose dates say that it comes later."""
    earlier = list_published_terms().filter(created_at__lt=term.created_at)
    return (earlier.exclude(starts_on__gte=term.starts_on) if term.starts_on else earlier).first()


def find_losers(term: Term) -> tuple[str, ...]:
    """Those of its departments that lost out in the term before."""
    last = find_last_term(term)
    if last is None:
        return ()
    present = set(term.surveys.values_list("department__code", flat=True))
    standings = find_standings([last])[last]
    return tuple(code for code, standing in standings.items() if standing.lost_out and code in present)


def favour_losers(term: Term, settings: Settings) -> Settings:
    return structs.replace(settings, favoured=find_losers(term))
