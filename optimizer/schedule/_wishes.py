"""The rules that were only wished for, and that a seating breaks."""

from collections.abc import Iterator

from msgspec import Struct

from optimizer.schedule.timetable import Seating
from optimizer.term._rule_kinds import as_meeting
from optimizer.term._ties import Tie
from optimizer.term.problem import Problem


class BrokenWish(Struct, frozen=True):
    """`cost` is in time points: the wish's weight for each breach."""

    rule: str
    message: str
    sections: tuple[str, ...]
    breaches: int
    cost: float


class WishFigures(Struct, frozen=True):
    """`broken` has the costliest first."""

    wishes: int
    cost: float
    broken: tuple[BrokenWish, ...]


def count_breaches(problem: Problem, seating: Seating) -> Iterator[tuple[Tie, int]]:
    for tie in problem.ties.wishes:
        slots = {member: seating[member] for member in tie.members if member in seating}
        if breaches := tie.breaches({member: as_meeting(at.time, at.part, at.room) for member, at in slots.items()}):
            yield tie, breaches


def measure_wishes(problem: Problem, seating: Seating) -> WishFigures:
    broken = []
    for tie, breaches in count_breaches(problem, seating):
        sections = tuple(member.name for member in tie.members)
        cost = round(breaches * (tie.weight or 0), 6)
        broken.append(BrokenWish(tie.kind.name, f"{tie.sentence}.", sections, breaches, cost))
    broken.sort(key=lambda wish: -wish.cost)
    return WishFigures(len(problem.ties.wishes), round(sum(wish.cost for wish in broken), 6), tuple(broken))
