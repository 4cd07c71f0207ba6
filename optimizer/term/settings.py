"""What a dean chooses for a run."""

import math
from enum import StrEnum
from fractions import Fraction

from msgspec import Struct

from optimizer.errors import InvalidInputError
from optimizer.term.clock import MeetingTime

PRIME_TIME = MeetingTime((0, 1, 2, 3), 10 * 60, 16 * 60)

# For each numeric setting: its name in messages, its least value and its greatest.
RANGES: dict[str, tuple[str, float, float]] = {
    "fairness_weight": ("The fairness weight (λ)", 0, 10_000),
    "omega": ("The room for spare slots (Ω)", 1, 100),
    "time_limit": ("The time limit, in seconds,", 0.1, 3_600),
    "gap": ("The gap", 0, 1),
    "seed": ("The seed", 0, 2**31 - 1),
    "prime_share": ("The share of sections in prime time", 0, 1),
    "student_weight": ("The student weight", 0, 1_000),
}


class Method(StrEnum):
    SECTIONS_FIRST = "sections-first"
    DEPARTMENTS_FIRST = "departments-first"


class CapScope(StrEnum):
    SCHOOL = "school"
    DEPARTMENT = "department"


class Settings(Struct, frozen=True, kw_only=True):
    """`omega` and `prime_share` are off when None. A problem with no sections has only one method.

    `student_weight` is the time points that one student's clash costs. With `own_cost`, a department pays for those
    of its restrictions that no dean has approved. The `favoured` departments win ties.
    Without `by_shares`, fairness is that of release 1.0.0: the lowest department's satisfaction.
    """

    method: Method = Method.SECTIONS_FIRST
    fairness_weight: float = 100.0
    omega: float | None = 1.5
    cap_scope: CapScope = CapScope.DEPARTMENT
    time_limit: float = 30.0
    gap: float = 0.0001
    seed: int = 0
    prime_time: MeetingTime = PRIME_TIME
    prime_share: float | None = None
    few_days: bool = False
    student_weight: float = 1.0
    own_cost: bool = False
    favoured: tuple[str, ...] = ()
    by_shares: bool = True

    def __post_init__(self) -> None:
        for field, (words, least, most) in RANGES.items():
            value = getattr(self, field)
            if value is not None and not least <= value <= most:
                raise InvalidInputError(f"{words} must be from {least:,} to {most:,}, not {value}.")

    def cap(self, demand: int) -> int | None:
        """The most slots that Ω allows for a demand: fewer than Ω x demand, yet never fewer than demand."""
        if self.omega is None:
            return None
        return max(demand, math.ceil(exact(self.omega) * demand) - 1)

    def cap_owner(self, department: str) -> str:
        """Whose cap a department's slots count toward. The whole school is the empty name."""
        return department if self.cap_scope == CapScope.DEPARTMENT else ""

    def prime_cap(self, sections: int) -> int | None:
        return None if self.prime_share is None else math.floor(exact(self.prime_share) * sections)


def exact(number: float) -> Fraction:
    """The decimal that was typed, rather than the nearest binary fraction."""
    return Fraction(str(number))
