"""What an answer holds."""

from collections.abc import Sequence
from typing import Any

import msgspec
from msgspec import Struct

from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import Section


class Answer(Struct, frozen=True):
    """`preferred` and `cannot` are cells of the week. `ranks` goes by a section's identity, so it follows a rename."""

    preferred: frozenset[int] = frozenset()
    cannot: frozenset[int] = frozenset()
    ranks: dict[int, tuple[MeetingTime, ...]] = {}
    note: str = ""

    @classmethod
    def load(cls, stored: dict[str, Any]) -> "Answer":
        return msgspec.convert(stored, cls, str_keys=True)

    def to_json(self) -> dict[str, Any]:
        stored: dict[str, Any] = msgspec.to_builtins(self, str_keys=True, order="sorted")
        return stored

    def ranked_among(self, identity: int, offered: Sequence[MeetingTime]) -> list[MeetingTime]:
        """The section's format, or the term's times, may have changed since the answer."""
        return [time for time in self.ranks.get(identity, ()) if time in offered]


def list_offered(problem: Problem, section: Section) -> list[MeetingTime]:
    """The times of its format that its own “Only at” and “Not at” leave it."""

    def is_allowed(time: MeetingTime) -> bool:
        if section.only_at and not section.only_at.matches(time):
            return False
        return not any(map(time.overlaps, section.not_at))

    return sorted(filter(is_allowed, problem.times_of(section.format)))
