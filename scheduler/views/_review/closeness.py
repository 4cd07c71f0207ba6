"""How close a run's value is to its bound, in words. Every figure is rounded against the run."""

import math
from typing import NamedTuple

from optimizer.wording import counted

# Beyond this, the bound says little about the schedule.
FAR = 0.1


class Closeness(NamedTuple):
    """`brief` is for a table, and `sentence` for the run's own page."""

    brief: str
    sentence: str
    may_place_more: bool = False


def describe_closeness(
    objective: float | None, bound: float | None, *, with_sections: bool, proven: bool = False
) -> Closeness | None:
    """None until there is a schedule.

    With sections, the whole number counts those placed and the decimals rate how well. Only the decimals are
    compared, or any schedule of 500 sections would be within 0.2% of the best.
    """
    if objective is None:
        return None
    if proven:
        return Closeness("The best possible", "This is the best possible schedule.")
    if bound is None or not math.isfinite(bound):
        return _unknown()
    if not with_sections:
        return _compare(objective, bound, "This schedule")
    placed = math.floor(objective)
    if (more := math.floor(bound) - placed) > 0:
        brief = f"Up to {counted(more, 'more section')} might fit"
        return Closeness(brief, f"{brief}: Fairslot has neither found a way nor ruled one out.", may_place_more=True)
    return _compare(objective - placed, bound - placed, "No schedule places more sections, and this one")


def _compare(value: float, bound: float, subject: str) -> Closeness:
    if value <= 0 or bound <= 0:
        return _unknown()
    gap = (bound - value) / bound
    if gap > FAR:
        short = f"{math.ceil(round(100 * gap, 9))}% short of the best possible"
        return Closeness(f"At most {short}", f"{subject} is at most {short}. It may be much closer than is proven.")
    tenths = max(1, math.ceil(round(1000 * gap, 9)))
    near = f"{tenths / 10:g}% of the best possible"
    return Closeness(f"Within {near}", f"{subject} is within {near}.")


def _unknown() -> Closeness:
    return Closeness("The best found", "This is the best found. How near it is to the best possible is not known.")
