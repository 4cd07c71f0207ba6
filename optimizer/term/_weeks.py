"""Sets of numbered weeks, as the bits of one number and as text."""

import re
from collections.abc import Iterable
from itertools import groupby

from optimizer.errors import InvalidInputError

LAST_WEEK = 53
# A term that gives no dates is taken to have 15 weeks.
USUAL_FIRST_HALF = 7


def to_bits(weeks: Iterable[int]) -> int:
    numbers = set(weeks)
    if not numbers or not 1 <= min(numbers) <= max(numbers) <= LAST_WEEK:
        raise InvalidInputError(f"Name at least one week, and only weeks from 1 to {LAST_WEEK}.")
    return sum(1 << week for week in numbers)


def from_bits(bits: int) -> list[int]:
    """The places of the bits that are set, lowest first."""
    places = []
    while bits:
        lowest = bits & -bits
        places.append(lowest.bit_length() - 1)
        bits ^= lowest
    return places


def up_to(week: int) -> int:
    return (2 << week) - 2


EVERY_WEEK = up_to(LAST_WEEK)
ODD_WEEKS = to_bits(range(1, LAST_WEEK + 1, 2))
EVEN_WEEKS = EVERY_WEEK & ~ODD_WEEKS
_WORDS = {ODD_WEEKS: "odd", EVEN_WEEKS: "even"}


def write_weeks(bits: int) -> str:
    """As a workbook has them: `1-7; 9`, `odd` or `even`, and nothing for every week."""
    if bits == EVERY_WEEK:
        return ""
    if bits in _WORDS:
        return _WORDS[bits]
    spans = []
    for _, run in groupby(enumerate(from_bits(bits)), key=lambda item: item[1] - item[0]):
        first, *rest = (week for _, week in run)
        spans.append(f"{first}-{rest[-1]}" if rest else str(first))
    return "; ".join(spans)


def write_label(bits: int) -> str:
    if bits & ~EVERY_WEEK or not bits:
        raise InvalidInputError(f"Name at least one week, and only weeks from 1 to {LAST_WEEK}.")
    if bits in _WORDS:
        return f"{_WORDS[bits]} weeks"
    weeks = from_bits(bits)
    if len(weeks) > 4 and weeks == list(range(weeks[0], weeks[-1] + 1, 2)):
        span = f"from {weeks[0]}" if weeks[-1] >= LAST_WEEK - 1 else f"{weeks[0]}-{weeks[-1]}"
        return f"{'odd' if weeks[0] % 2 else 'even'} weeks {span}"
    return f"{'week' if bits.bit_count() == 1 else 'weeks'} {write_weeks(bits)}"


def read_label(label: str) -> int:
    """The reverse of `write_label`, and 0 for any other text."""
    spans = re.findall(r"([0-9]{1,2})(?:-([0-9]{1,2}))?", label) or [("1", str(LAST_WEEK))]
    bits = 0
    for first, last in spans:
        end = LAST_WEEK if " from " in label else int(last or first)
        bits |= sum(1 << week for week in range(int(first), end + 1))
    bits &= next((weeks for weeks, word in _WORDS.items() if label.startswith(word)), EVERY_WEEK)
    return bits if bits and write_label(bits) == label else 0
