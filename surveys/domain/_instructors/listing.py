"""Everyone whom the school knows or a term names, and which of them may be one person."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from optimizer._people import SUFFIXES, person_key, words_in_order, words_of
from surveys.domain._instructors.directory import Directory
from surveys.domain._instructors.uses import count_uses

# More names than this with one surname and one initial tell nothing, and their pairs would be many.
_MOST_ALIKE = 30


@dataclass
class Person:
    name: str
    sections: int = 0
    blocks: int = 0
    spellings: list[str] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)
    emails: list[str] = field(default_factory=list)
    maybe: list[str] = field(default_factory=list)

    def matches(self, search: str) -> bool:
        text = " ".join(words_of(" ".join([self.name, *self.spellings, *self.ids, *self.emails])))
        return all(word in text for word in words_of(search))


def list_people() -> list[Person]:
    """By name. Sections and blocks are counted over all terms, and `maybe` has who else each might be."""
    directory, people = Directory(), {}
    for key, row in directory.by_name.items():
        if not row.same_as_id:
            rows = directory.spellings_of(row)
            people[key] = Person(
                row.name,
                spellings=[other.name for other in rows if other.same_as_id],
                ids=[other.number for other in rows if other.number],
                emails=[other.email for other in rows if other.email],
            )
    for tally in count_uses().values():
        name = directory.spell(tally.name)
        person = people.setdefault(person_key(name), Person(name))
        person.sections += tally.sections
        person.blocks += tally.blocks
    ordered = sorted(people.values(), key=lambda person: words_of(person.name))
    for one, other in _find_alike(ordered):
        is_settled = _have_rival_ids(one, other) or directory.are_apart(one.name, other.name)
        if not is_settled and other.name not in one.maybe:
            one.maybe.append(other.name)
            other.maybe.append(one.name)
    return ordered


def _have_rival_ids(one: Person, other: Person) -> bool:
    """Ids of another form, as B0041 and 0041 are, may be those of two systems."""
    ours, theirs = ({re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", id)) for id in each.ids} for each in (one, other))
    return not ours.isdisjoint(theirs)


def find_person(people: Sequence[Person], name: str) -> Person | None:
    """By any of their spellings."""
    key = person_key(name)
    return next((person for person in people if key in map(person_key, (person.name, *person.spellings))), None)


def _find_alike(people: Sequence[Person]) -> Iterator[tuple[Person, Person]]:
    groups: dict[object, list[tuple[Person, list[str]]]] = defaultdict(list)
    for person in people:
        if words := [word for word in words_in_order(person.name) if word not in SUFFIXES]:
            groups[words[0][0], words[-1]].append((person, words))
            groups[frozenset(words)].append((person, words))
    for group in groups.values():
        for (one, ours), (other, theirs) in combinations(group if len(group) <= _MOST_ALIKE else (), 2):
            if sorted(ours) == sorted(theirs) or _could_shorten(ours[:-1], theirs[:-1]):
                yield one, other


def _could_shorten(ours: list[str], theirs: list[str]) -> bool:
    """Given names agree as far as both go: `A`, `Anna` and `Anna M`."""
    pairs = (sorted(pair, key=len) for pair in zip(ours, theirs, strict=False))
    return all(short == long or (short.isalpha() and long.startswith(short)) for short, long in pairs)
