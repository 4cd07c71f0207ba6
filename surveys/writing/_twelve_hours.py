"""Write times on a 12-hour clock."""

import re

_TIME = r"([01]\d|2[0-4]):([0-5]\d)"
# Not within a longer code, such as the course 01:10:30, and not where am or pm follows already.
_HOURS = re.compile(rf"(?<![\w:]){_TIME}(?:-{_TIME})?(?!\w|:\d|(?:-\d+:\d\d)? ?[ap]\.?m\b)")


def to_twelve_hours(text: str) -> str:
    """`Mon 14:00-15:50` becomes `Mon 2:00-3:50 pm`, which every field for a time reads back. site.js has the same."""
    return _HOURS.sub(_rewrite, text)


def _rewrite(found: re.Match[str]) -> str:
    start, half = _split(int(found[1]), found[2])
    if found[3] is None:
        return f"{start} {half}"
    end, end_half = _split(int(found[3]), found[4])
    within_a_half = int(found[1]) // 12 == int(found[3]) // 12
    return f"{start}-{end} {end_half}" if within_a_half else f"{start} {half}-{end} {end_half}"


def _split(hour: int, minutes: str) -> tuple[str, str]:
    return f"{hour % 12 or 12}:{minutes}", half_of_day(hour)


def half_of_day(hour: int) -> str:
    return "pm" if 12 <= hour < 24 else "am"
