"""What a department requires of its own sections, and a term without some of that."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal, TypeVar

from msgspec import Struct, structs

from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, TimeChoice
from optimizer.term.problem import Problem
from optimizer.term.relations import EVERY_INSTRUCTOR, Relation
from optimizer.term.school import NO_ROOM, Block, Section
from optimizer.wording import listed

T = TypeVar("T")
Field = Literal["not_at", "features", "no_overlap", "only_at", "only_in"]


class Limit(Struct, frozen=True):
    """One thing that a section requires. `item` is one of a list, and empty for Only at and Only in."""

    section: str
    field: Field
    item: str = ""


class Restrictions(Struct, frozen=True, omit_defaults=True):
    """`blocks` are on departments and instructors, and `rules` are required ones.

    `block_owners` has the department that set each block. With none, a block is that of whoever it keeps out.
    """

    limits: tuple[Limit, ...] = ()
    blocks: tuple[Block, ...] = ()
    rules: tuple[Relation, ...] = ()
    block_owners: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.limits or self.blocks or self.rules)


def find_cause(problem: Problem, restrictions: Restrictions, bundle: Bundle, time: MeetingTime) -> str:
    """The department whose restriction kept a bundle from a time. It may be a partner, or share an instructor."""
    own = [block for block in problem.blocks_of(bundle) if block.time.overlaps(time)]
    owners = [
        owner for block, owner in zip(restrictions.blocks, restrictions.block_owners, strict=False) if block in own
    ]
    limited = {limit.section for limit in restrictions.limits}
    owners += [block.name for block in own if block.kind == "department" and block.name in bundle.departments]
    owners += [section.department for section in bundle.sections if section.name in limited]
    return next(filter(None, owners), bundle.department)


def list_limits(section: Section) -> Iterator[Limit]:
    """One that may do without a room takes none from anyone, so its Only in is no limit."""
    yield from (Limit(section.name, "not_at", hours.label) for hours in section.not_at)
    yield from (Limit(section.name, "features", feature) for feature in section.features)
    yield from (Limit(section.name, "no_overlap", group) for group in section.no_overlap)
    if section.only_at:
        yield Limit(section.name, "only_at")
    if section.only_in and NO_ROOM not in section.only_in:
        yield Limit(section.name, "only_in")


def describe_limit(section: Section, limit: Limit) -> str:
    """Such as `not at Fri`."""
    match limit.field:
        case "not_at":
            hours = next(hours for hours in section.not_at if hours.label == limit.item)
            is_moment = hours.end == hours.start + 1
            return f"not at {TimeChoice(hours.days, hours.start) if is_moment else hours.brief}"
        case "features":
            return f"needs {limit.item}"
        case "no_overlap":
            return f"never at the same time as the rest of the group {limit.item}"
        case "only_at":
            return f"only at {section.only_at.brief if section.only_at else ''}"
    return f"only in {listed(section.only_in, 3)}"


def list_restrictions(problem: Problem) -> Restrictions:
    """All of them. A room's block, and a rule for every instructor, are the school's."""
    rules = (rule for rule in problem.relations if rule.weight is None and rule.instructor != EVERY_INSTRUCTOR)
    return Restrictions(
        limits=tuple(limit for section in problem.sections for limit in list_limits(section)),
        blocks=tuple(block for block in problem.blocks if block.kind != "room"),
        rules=tuple(rules),
    )


def without(problem: Problem, restrictions: Restrictions) -> Problem:
    """A block or a rule that is stated twice is lifted only as often as it is among the `restrictions`."""
    limits: dict[str, set[Limit]] = defaultdict(set)
    for limit in restrictions.limits:
        limits[limit.section].add(limit)
    sections = (
        _free(section, limits[section.name]) if section.name in limits else section for section in problem.sections
    )
    return structs.replace(
        problem,
        sections=tuple(sections),
        blocks=_less(problem.blocks, restrictions.blocks),
        relations=_less(problem.relations, restrictions.rules),
    )


def count_classes_once(problem: Problem) -> Problem:
    """Of a department's sections that meet together, only one asks for times. Else a twin would double its claim."""
    in_rooms = (bundle for bundle in problem.bundles if len(bundle.sections) > 1 and not bundle.takes_no_room)
    twins = {s.name for bundle in in_rooms for s in bundle.sections if s.times and s not in bundle._competing}
    if not twins:
        return problem
    sections = (structs.replace(s, times=()) if s.name in twins else s for s in problem.sections)
    return structs.replace(problem, sections=tuple(sections))


def _less(items: Iterable[T], lifted: Iterable[T]) -> tuple[T, ...]:
    return tuple((Counter(items) - Counter(lifted)).elements())


def _free(section: Section, lifted: set[Limit]) -> Section:
    def keeps(field: Field, item: str = "") -> bool:
        return Limit(section.name, field, item) not in lifted

    return structs.replace(
        section,
        not_at=tuple(hours for hours in section.not_at if keeps("not_at", hours.label)),
        features=tuple(feature for feature in section.features if keeps("features", feature)),
        no_overlap=tuple(group for group in section.no_overlap if keeps("no_overlap", group)),
        only_at=section.only_at if keeps("only_at") else None,
        only_in=section.only_in if keeps("only_in") else (),
    )
