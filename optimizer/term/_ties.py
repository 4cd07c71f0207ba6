"""Rules as they bind bundles. An instructor is a case of `same people`, and a no-overlap group of `apart`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from optimizer._people import person_key
from optimizer.term._rule_kinds import APART, GAP, IN_ORDER, KINDS, MOST_MINUTES, SAME_PEOPLE, SAME_ROOM, Kind, Meeting
from optimizer.term.bundles import Bundle
from optimizer.term.relations import EVERY_INSTRUCTOR, Relation
from optimizer.wording import listed

Resource = tuple[str, str]
Minutes = Callable[[str, str], int]


@dataclass(frozen=True, eq=False)
class Tie:
    """One rule on some bundles. It comes from a stated `relation`, or else from a `resource` that they share.

    `travel` is set only where the rule depends on it.
    """

    kind: Kind
    members: tuple[Bundle, ...]
    amount: int = 0
    relation: Relation | None = None
    resource: Resource | None = None
    instructor: str = ""
    travel: Minutes | None = None

    @cached_property
    def weight(self) -> float | None:
        return self.relation.weight if self.relation else None

    @cached_property
    def required(self) -> bool:
        return self.weight is None

    @property
    def by_pairs(self) -> bool:
        return self.kind.pair_test is not None

    @property
    def needs_rooms(self) -> bool:
        return self.kind is SAME_ROOM or self.travel is not None

    @property
    def keeps_apart(self) -> bool:
        """Whether no two members can ever overlap."""
        return self.required and self.kind in (APART, SAME_PEOPLE, GAP)

    @property
    def sentence(self) -> str:
        """Without its full stop."""
        who = listed(member.label for member in self.members)
        if self.instructor:
            who = f"The sections of {self.instructor}"
        return self.kind.say(who, self.amount, required=self.required)

    @cached_property
    def _place(self) -> dict[str, int]:
        return {member.name: place for place, member in enumerate(self.members)}

    def among(self, bundles: Iterable[Bundle]) -> list[Bundle]:
        """Those that are members, in the rule's order."""
        place = self._place
        return sorted((bundle for bundle in bundles if bundle.name in place), key=lambda bundle: place[bundle.name])

    def holds(self, one: Bundle, at: Meeting, other: Bundle, other_at: Meeting) -> bool:
        """Whether two members, in either order, keep a rule that goes by pairs."""
        assert self.kind.pair_test
        if self.kind is IN_ORDER and self._place[one.name] > self._place[other.name]:
            at, other_at = other_at, at
        amount = self.travel(at.room, other_at.room) if self.travel else self.amount
        return self.kind.pair_test(at, other_at, amount)

    def breaches(self, placed: Mapping[Bundle, Meeting]) -> int:
        """`placed` has members only."""
        if self.kind.count:
            return self.kind.count(list(placed.values()), self.amount)
        return sum(not self.holds(*one, *other) for one, other in combinations(placed.items(), 2))

    @property
    def most_breaches(self) -> int:
        """No seating has more."""
        size = len(self.members)
        return size * (size - 1) // 2 if self.by_pairs else max(7, size)


class Ties:
    """Every tie of a term. Cross-listed sections count once in a rule, as the one meeting that they are."""

    def __init__(self, bundles: Sequence[Bundle], relations: Iterable[Relation], travel: Minutes | None) -> None:
        self._travel = travel
        self._bundle_of = {section.name: bundle for bundle in bundles for section in bundle.sections}
        sharing: dict[Resource, list[Bundle]] = defaultdict(list)
        for bundle in bundles:
            for resource in bundle.resources:
                sharing[resource].append(bundle)
        self.of_resource = {resource: self._share(resource, members) for resource, members in sharing.items()}
        self.stated = [tie for relation in relations for tie in self._bind(relation)]
        self.wishes = [tie for tie in self.stated if not tie.required]
        self.all = [tie for tie in self.of_resource.values() if len(tie.members) > 1] + self.stated
        self._stated_of: dict[str, list[Tie]] = defaultdict(list)
        for tie in self.stated:
            for member in tie.members:
                self._stated_of[member.name].append(tie)
        self._of = {bundle: self._find(bundle) for bundle in bundles}

    @property
    def only_overlaps(self) -> bool:
        """Whether every tie is merely that some bundles must not overlap."""
        return all(tie.keeps_apart and not tie.amount and not tie.travel for tie in self.all)

    def of(self, bundle: Bundle) -> list[Tie]:
        found = self._of.get(bundle)
        return self._find(bundle) if found is None else found

    def limits_of(self, bundle: Bundle) -> list[Tie]:
        """Its required ties that do not go by pairs."""
        return [tie for tie in self._stated_of.get(bundle.name, ()) if tie.required and not tie.by_pairs]

    def _find(self, bundle: Bundle) -> list[Tie]:
        shared = [self.of_resource[resource] for resource in bundle.resources if resource in self.of_resource]
        return shared + self._stated_of.get(bundle.name, [])

    def _share(self, resource: Resource, members: list[Bundle]) -> Tie:
        kind, key = resource
        if kind == "group":
            return Tie(APART, tuple(members), resource=resource)
        name = members[0].instructors[key]
        return Tie(SAME_PEOPLE, tuple(members), resource=resource, instructor=name, travel=self._travel)

    def _bind(self, relation: Relation) -> Iterator[Tie]:
        kind = KINDS[relation.kind]
        amount = (kind.usual_amount or 0) if relation.amount is None else relation.amount
        travel = self._travel if kind is SAME_PEOPLE else None
        for instructor, members in self._find_members(relation):
            # One rule for all instructors makes thousands of ties, and most of them could never be broken.
            is_idle = kind is MOST_MINUTES and sum(member.format.minutes for member in members) <= amount
            if (len(members) > 1 or kind.count) and not (is_idle and relation.weight is None):
                yield Tie(kind, members, amount, relation, instructor=instructor, travel=travel)

    def _find_members(self, relation: Relation) -> list[tuple[str, tuple[Bundle, ...]]]:
        if relation.sections:
            return [("", tuple(dict.fromkeys(self._bundle_of[name] for name in relation.sections)))]
        key = person_key(relation.instructor)
        if key == EVERY_INSTRUCTOR:
            taught = [tie for tie in self.of_resource.values() if tie.instructor]
        else:
            taught = list(filter(None, [self.of_resource.get(("instructor", key))]))
        return [(tie.instructor, tie.members) for tie in taught]
