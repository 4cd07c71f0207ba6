"""What goes into a solve and what comes out. Both round-trip through JSON, so a run can be replayed."""

from enum import StrEnum
from typing import Any, Literal

import msgspec
from msgspec import Struct

from optimizer.errors import InvalidInputError
from optimizer.schedule.figures import Figures
from optimizer.schedule.timetable import Timetable
from optimizer.term._restrictions import Restrictions
from optimizer.term.problem import Problem
from optimizer.term.settings import Settings

Status = Literal["optimal", "feasible"]


class Job(Struct, frozen=True):
    """With `earlier`, keep its pins and move as little else as possible.

    With `keep_placed` too, move nothing that is soundly placed.
    With `department`, only place that department's sections, in the slots that it holds there.
    Sections named in `staying` are left as `earlier` has them, even with no place or where they break a rule.
    `unapproved` are the restrictions that `Settings.own_cost` is about. None stands for all of them.
    """

    problem: Problem
    settings: Settings = Settings()
    earlier: Timetable | None = None
    department: str | None = None
    keep_placed: bool = False
    staying: tuple[str, ...] = ()
    unapproved: Restrictions | None = None

    def __post_init__(self) -> None:
        if self.earlier is not None and not self.problem.sections:
            raise InvalidInputError("Only a term with sections can be solved again from an earlier schedule.")
        if self.department is not None and self.earlier is None:
            raise InvalidInputError("Placing one department's sections needs the schedule that gives it slots.")


def _thaw_job(fields: dict[str, Any]) -> Job:
    """A run that release 1.0.0 froze says nothing of shares, and is solved again as it was then."""
    if isinstance(settings := fields.get("settings"), dict):
        fields = fields | {"settings": {"by_shares": False} | settings}
    return msgspec.convert(fields, Job)


class Cause(StrEnum):
    NOWHERE = "cannot fit anywhere"
    LOST = "lost to other sections"
    PINNED = "pinned where it cannot be"
    NO_SLOT = "no slot held"
    NOT_PUT = "not put in a slot"
    PRIME_TIME = "prime-time cap"
    CONTRADICTION = "rules contradict"


class Unplaced(Struct, frozen=True):
    """`remedy` is the smallest change that would let the section in."""

    section: str
    cause: Cause
    reason: str
    remedy: str
    lost_to: tuple[str, ...] = ()


class _Burden(Struct, frozen=True):
    """What a department's unapproved restrictions cost, in time points and in sections that are left unplaced.

    `sections` are those that could not stay where they would have been without. The department pays `own_points` and
    `own_unplaced` now. The others would pay about `others_points` and `others_unplaced` if a dean approved, which is
    None if there was no time to try that. `imposed` are other departments' sections that are worse off all the same,
    because they share an instructor or a cross-listing with it.
    """

    department: str
    sections: tuple[str, ...]
    own_points: int
    own_unplaced: int
    others_points: int | None = None
    others_unplaced: int | None = None
    imposed: tuple[str, ...] = ()


class Result(Struct, frozen=True):
    """`history` has the seconds and the objective of each improvement. `notes` names demand that went unmet.

    `burdens` are of the departments whose restrictions made a difference under `Settings.own_cost`.
    """

    status: Status
    objective: float
    bound: float
    seconds: float
    timetable: Timetable
    figures: Figures
    unplaced: tuple[Unplaced, ...] = ()
    notes: tuple[str, ...] = ()
    history: tuple[tuple[float, float], ...] = ()
    burdens: tuple[_Burden, ...] = ()
