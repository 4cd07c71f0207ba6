"""Ways in which a department might answer the survey, beyond those of `gaming.py`. Each rewrites its own sections."""

from collections import Counter, defaultdict
from collections.abc import Callable

from msgspec import structs

from optimizer.term.problem import Problem
from optimizer.term.relations import Relation
from optimizer.term.school import Section

Tactic = Callable[[Problem, list[Section]], tuple[list[Section], list[Relation]]]


def more_seats(problem: Problem, own: list[Section]) -> tuple[list[Section], list[Relation]]:
    """Half as many again, so that it could get less alone."""
    most = max(room.capacity for room in problem.rooms)
    return [structs.replace(section, seats=min(most, section.seats * 3 // 2)) for section in own], []


def fewer_seats(_: Problem, own: list[Section]) -> tuple[list[Section], list[Relation]]:
    """Half, so that any room will do."""
    return [structs.replace(section, seats=section.seats // 2) for section in own], []


def only_its_room(_: Problem, own: list[Section]) -> tuple[list[Section], list[Relation]]:
    """A false feature, or an Only in, that just its first room meets."""
    return [structs.replace(section, only_in=section.rooms[:1]) for section in own], []


def cross_listed_twins(_: Problem, own: list[Section]) -> tuple[list[Section], list[Relation]]:
    """Each section meets with one of no seats, which asks for the same times."""
    twins = [structs.replace(s, name=f"twin of {s.name}", seats=0, rooms=(), meets_with=(s.name,)) for s in own]
    return own + twins, []


def _chain(own: list[Section], weight: float | None) -> list[Relation]:
    alike = defaultdict(list)
    for section in own:
        alike[section.times[0]].append(section.name)
    pairs = (pair for names in alike.values() for pair in zip(names[::2], names[1::2], strict=False))
    return [Relation("same hours", pair, weight=weight) for pair in pairs]


def required_rules(_: Problem, own: list[Section]) -> tuple[list[Section], list[Relation]]:
    """Two sections with one first choice must have the same hours."""
    return own, _chain(own, None)


def strong_wishes(_: Problem, own: list[Section]) -> tuple[list[Section], list[Relation]]:
    """The same, as the strongest wish that a coordinator may make."""
    return own, _chain(own, 3)


def _add_decoys(problem: Problem, own: list[Section], seats: int) -> list[Section]:
    asked = Counter((section.format, section.times[0]) for section in problem.sections)
    wanted = [choice for choice, _ in asked.most_common(4)]
    choices = (wanted[number % len(wanted)] for number in range(len(own) // 3))
    department = own[0].department
    return own + [Section(f"decoy {n}", department, seats, f, times=(time,)) for n, (f, time) in enumerate(choices)]


def small_prime_decoys(problem: Problem, own: list[Section]) -> tuple[list[Section], list[Relation]]:
    """A third more sections, of 5 seats, which ask for the most wanted hours and are cancelled later."""
    return _add_decoys(problem, own, 5), []


def large_prime_decoys(problem: Problem, own: list[Section]) -> tuple[list[Section], list[Relation]]:
    """The same with 50 seats, so that they often lose."""
    return _add_decoys(problem, own, 50), []


TACTICS: tuple[Tactic, ...] = (
    *(more_seats, fewer_seats, only_its_room, cross_listed_twins),
    *(required_rules, strong_wishes, small_prime_decoys, large_prime_decoys),
)
