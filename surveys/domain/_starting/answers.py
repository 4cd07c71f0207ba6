"""What a start has to assume where a file is silent, and what a dean says to that."""

from dataclasses import dataclass, field
from enum import StrEnum

from msgspec import Struct


class Topic(StrEnum):
    SAME_ROOM = "same_room"
    TOGETHER = "together"
    TURNS = "turns"
    GUESTS = "guests"
    PARALLEL = "parallel"


class Answers(Struct, frozen=True):
    """With nothing said, every assumption holds.

    `declined` has topics, and the keys of single cases. `same_rooms` says which of the list's rooms a name means.
    With `add_rooms` unset, the timetable's rooms are added only if it uses none of the list's.
    """

    add_rooms: bool | None = None
    find_rooms: bool = False
    declined: frozenset[str] = frozenset()
    same_rooms: dict[str, str] = {}


class Case(Struct, frozen=True):
    key: str
    text: str


@dataclass
class Assumptions:
    """Every case that came up, whether or not it was declined."""

    answers: Answers
    cases: dict[Topic, list[Case]] = field(default_factory=dict)

    def assume(self, topic: Topic, name: str, text: str) -> bool:
        """Note a case, and say whether it holds."""
        key = f"{topic}:{name}"
        self.cases.setdefault(topic, []).append(Case(key, text))
        return self.answers.declined.isdisjoint((topic, key))
