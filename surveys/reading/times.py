"""Times of day, ranges of them, and the two together with days."""

import re
import unicodedata
from datetime import datetime, time, timedelta

from optimizer.errors import InvalidInputError
from optimizer.term.clock import EVERY_DAY, MINUTES_IN_DAY, MeetingTime, TimeChoice
from surveys.reading.days import Notation, parse_days
from surveys.reading.values import quoted, to_text

NOON = 12 * 60
EARLIEST_BARE_HOUR = 7

_CLOCK = re.compile(r"(\d{1,2})(?:[:.h]?(\d\d))?(?:[:.]\d\d(?:[:.]\d+)?)?h? ?(?:([ap])\.? ?m?\.?)?")
_BESIDE_CLOCK = re.compile(r"^\d{4}-\d\d-\d\d[ t]|^\d\d?[/.]\d\d?[/.]\d{4} | ?(uhr|hrs|hs)\.?$")
_AFTERNOON = re.compile(r"p\.? ?m?\.?$", re.IGNORECASE)
_MORNING = re.compile(r"a\.? ?m?\.?$", re.IGNORECASE)
_DASH = re.compile(r" ?(?:[-‐‑–—−]|\bto\b) ?")
_TIME_BEGINS = re.compile(r"\d|\bnoon\b", re.IGNORECASE)


def _read_clock(cell: object) -> tuple[int, bool]:
    """The minute, and whether it is known to be on a 24-hour clock."""
    if isinstance(cell, datetime | time):
        return round(cell.hour * 60 + cell.minute + cell.second / 60), True
    if isinstance(cell, timedelta) and timedelta() <= cell <= timedelta(days=1):
        return round(cell.total_seconds() / 60), True
    # Some systems date their times on 1 January 1900, which a spreadsheet counts as day 1. So 9:00 shows as 33:00:00.
    if isinstance(cell, timedelta) and cell.days == 1:
        return round(cell.seconds / 60), True
    text = unicodedata.normalize("NFKC", to_text(cell)).casefold().lstrip("'")
    text = _BESIDE_CLOCK.sub("", text)
    if later := re.fullmatch(r"(3\d|4[0-7]):([0-5]\d):00", text):
        return (int(later[1]) - 24) * 60 + int(later[2]), True
    if re.fullmatch(r"0[.,]\d+", text):
        return round(float(text.replace(",", ".")) * MINUTES_IN_DAY), True
    if text in ("noon", "12 noon"):
        return NOON, True
    if text in ("midnight", "12 midnight"):
        return 0, True
    if match := _CLOCK.fullmatch(re.sub(r"^(\d{3,4})\.0+$", r"\1", text)):
        hour, minute = int(match[1]), int(match[2] or 0)
        if match[3] and 1 <= hour <= 12 and minute < 60:
            return hour % 12 * 60 + minute + NOON * (match[3] == "p"), True
        if match[3] != "a" and minute < 60 and hour * 60 + minute <= MINUTES_IN_DAY and (hour or not match[3]):
            return hour * 60 + minute, hour > 12 or match[1].startswith("0")
    raise InvalidInputError(f"{quoted(cell)} is not a time. Write it like 14:00.")


def parse_clock(cell: object) -> int:
    minute, certain = _read_clock(cell)
    if not certain and minute < EARLIEST_BARE_HOUR * 60:
        raise InvalidInputError(f"{quoted(cell)} could be morning or afternoon. Add AM or PM, or use 24-hour time.")
    return minute


def parse_hours(start: object, end: object) -> tuple[int, int]:
    """A start with no AM or PM takes it from the end, as in `2:00-3:20 PM`, and the other way round."""
    (first, first_certain), (last, last_certain) = _read_clock(start), _read_clock(end)
    start_text, end_text = to_text(start), to_text(end)
    is_bare = isinstance(start, str) and not _AFTERNOON.search(start_text) and not _MORNING.search(start_text)
    if (is_bare or not first_certain) and _AFTERNOON.search(end_text) and first + NOON < last:
        first += NOON
    elif not (_MORNING.search(end_text) and first < last):
        first = parse_clock(start)
    is_later = last < EARLIEST_BARE_HOUR * 60 or _AFTERNOON.search(start_text)
    if not last_certain and last < first < last + NOON and is_later:
        last += NOON
    elif first > NOON and (last == 0 or (last == NOON and not last_certain)):
        last = MINUTES_IN_DAY
    return first, last


def _parse_span(start: object, end: object) -> tuple[int, int]:
    """Hours that may touch midnight, as a window's do. In a class's hours that is more likely a slip for noon."""
    first, last = parse_hours(start, end)
    if not _MORNING.search(to_text(end)):
        return first, last
    if last == 0:
        return first, MINUTES_IN_DAY
    if not _read_clock(start)[1] and NOON <= first < NOON + min(last, 60):
        return first - NOON, last
    return first, last


def split_range(cell: object) -> list[object]:
    """`[start, end]` for a range, and otherwise the cell alone."""
    parts = _DASH.split(to_text(cell).casefold()) if isinstance(cell, str) else []
    return list(parts) if len(parts) == 2 and all(parts) else [cell]


def split_days(cell: object) -> tuple[str, object]:
    """`MW 2-3:20pm` or `2-3:20pm MW` into its days and its hours. Either may be empty."""
    if not isinstance(cell, str):
        return "", "" if cell is None else cell
    text = to_text(cell)
    begins = _TIME_BEGINS.search(text)
    if not begins:
        return text, ""
    if begins.start():
        return re.sub(r"( at| from)?[ ,:@(]*$", "", text[: begins.start()]), text[begins.start() :].rstrip(")")
    trailing = re.fullmatch(
        r"(.*\d(?: ?[ap]\.?(?: ?m\.?)?)?),? ((?![ap]\.?m?\.?$|noon$|to )[a-z]\D*)", text, re.IGNORECASE
    )
    return (trailing[2], trailing[1]) if trailing else ("", text)


def parse_meeting(days: object, start: object, end: object, notation: Notation | None = None) -> MeetingTime:
    """The hours may be in their own cells, in one as a range, or beside the days."""
    day_text, hours = split_days(days)
    if to_text(start):
        also_days, hours = split_days(start)
        day_text = day_text or also_days
    ends = [hours, end] if to_text(end) else split_range(hours)
    if not day_text:
        raise InvalidInputError("The days are missing.")
    if len(ends) != 2 or not to_text(hours):
        raise InvalidInputError("It needs both a start and an end, such as 10:00-11:50.")
    return MeetingTime(parse_days(day_text, notation), *parse_hours(*ends))


def parse_choice(cell: object, notation: Notation | None = None) -> TimeChoice:
    """`Mon/Wed 10:00`, or `10:00` for any days. An end is allowed, and the section's format overrules it."""
    days, hours = split_days(cell)
    if not to_text(hours):
        raise InvalidInputError(f"{quoted(cell)} has no start. Write it like Mon/Wed 10:00.")
    ends = split_range(hours)
    start = _parse_span(*ends)[0] if len(ends) == 2 else parse_clock(hours)
    return TimeChoice(parse_days(days, notation) if days else (), start)


def parse_window(cell: object, notation: Notation | None = None) -> MeetingTime:
    """Hours to keep free: `Fri`, `Mon 08:00-12:00`, `18:00-22:00` on every day, or the minute `Mon/Wed 10:00`."""
    day_text, hours = split_days(cell)
    days = parse_days(day_text, notation) if day_text else EVERY_DAY
    if not to_text(hours):
        return MeetingTime(days, 0, MINUTES_IN_DAY)
    ends = split_range(hours)
    if len(ends) == 2:
        return MeetingTime(days, *_parse_span(*ends))
    return MeetingTime(days, parse_clock(hours), parse_clock(hours) + 1)


def window_label(window: MeetingTime) -> str:
    """The shortest text that `parse_window` reads back."""
    return window._shortest
