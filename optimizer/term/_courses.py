"""What students need: one section of each kind of each of their courses."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from optimizer.errors import InvalidInputError
from optimizer.term.school import Section, StudentGroup
from optimizer.wording import name_key

MOST_WAYS = 50_000

# The names of some sections that one student can take together.
Way = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Need:
    """Those kinds of a course that "goes with" joins, so that they must be chosen together."""

    course: str
    kinds: tuple[tuple[Section, ...], ...]

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(section.name for kind in self.kinds for section in kind)

    @cached_property
    def ways(self) -> list[Way]:
        """Every way to take at most one section of each kind, the fullest first. The last takes nothing."""
        kind_of = {section.name: number for number, kind in enumerate(self.kinds) for section in kind}
        sections = {section.name: section for kind in self.kinds for section in kind}
        # Each way is a section's name, or None, for each kind that has been settled.
        ways: list[dict[int, str | None]] = [{}]
        for number, kind in enumerate(self.kinds):
            chains = [{kind_of[name]: name for name in follow(section, sections)} for section in kind]
            ways = [longer for way in ways for longer in _extend(way, number, chains)]
            if len(ways) > MOST_WAYS:
                raise InvalidInputError(f"The sections of {self.course} combine in more than {MOST_WAYS:,} ways.")
        found = [tuple(name for _, name in sorted(way.items()) if name) for way in ways]
        return sorted(found, key=len, reverse=True)


def _extend(
    way: dict[int, str | None], kind: int, chains: Iterable[Mapping[int, str]]
) -> Iterator[dict[int, str | None]]:
    if kind in way:
        yield way
        return
    for chain in chains:
        if all(way.get(number, name) == name for number, name in chain.items()):
            yield {**way, **chain}
    yield {**way, kind: None}


def follow(section: Section, sections: Mapping[str, Section]) -> list[str]:
    """The section, the one that it goes with, and so on. Each is of the same course, and of another kind."""
    chain = [section]
    while name := chain[-1].goes_with:
        parent, child = sections[name], chain[-1]
        if name_key(parent.course) != name_key(child.course):
            raise InvalidInputError(f"{child.label} cannot go with {parent.label}, which is of another course.")
        if any(name_key(parent.kind) == name_key(earlier.kind) for earlier in chain):
            raise InvalidInputError(
                f"{child.label} cannot go with {parent.label}: a student would then take two sections of one kind. "
                "Give each its own Kind, such as lecture and lab."
            )
        chain.append(parent)
    return [link.name for link in chain]


def find_needs(sections: Sequence[Section], groups: Iterable[StudentGroup]) -> dict[str, list[Need]]:
    """By the group's name."""
    by_course = defaultdict(list)
    for section in sorted(sections, key=lambda section: section.name):
        by_course[name_key(section.course)].append(section)
    of_course: dict[str, list[Need]] = {}
    needs: dict[str, list[Need]] = {}
    for group in groups:
        needs[group.name] = []
        for key in dict.fromkeys(map(name_key, group.courses)):
            if key not in of_course:
                of_course[key] = _divide(by_course[key])
            needs[group.name] += of_course[key]
    return needs


def _divide(sections: list[Section]) -> list[Need]:
    kinds = defaultdict(list)
    for section in sections:
        kinds[name_key(section.kind)].append(section)
    kind_of = {section.name: name_key(section.kind) for section in sections}
    joined = {kind: {kind} for kind in kinds}
    for section in sections:
        if section.goes_with:
            together = joined[kind_of[section.name]] | joined[kind_of[section.goes_with]]
            joined.update(dict.fromkeys(together, together))
    distinct = dict.fromkeys(tuple(sorted(together)) for together in joined.values())
    return [Need(sections[0].course, tuple(tuple(kinds[kind]) for kind in together)) for together in distinct]
