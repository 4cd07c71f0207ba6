"""Ready-made lists of meeting times."""

from optimizer.term.clock import MeetingTime

# The report's day patterns, and the starts of its slots TS1 to TS8.
REPORT_DAYS = {"M": (0,), "T": (1,), "W": (2,), "H": (3,), "F": (4,), "MW": (0, 2), "TH": (1, 3)}
REPORT_MINUTES = 90
REPORT_STARTS = tuple(8 * 60 + REPORT_MINUTES * slot for slot in range(8))

REPORT_GRID = tuple(
    MeetingTime(days, start, start + REPORT_MINUTES) for days in REPORT_DAYS.values() for start in REPORT_STARTS
)

_TWICE, _ONCE = ((0, 2), (1, 3)), ((0,), (1,), (2,), (3,), (4,))
MIXED_GRID = (
    *(MeetingTime(days, hour * 60, hour * 60 + 110) for days in _TWICE + _ONCE for hour in range(8, 20, 2)),
    *(MeetingTime(days, start, start + 80) for days in _TWICE for start in REPORT_STARTS[:-1]),
    *(MeetingTime(days, start, start + 180) for days in _ONCE[:4] for start in (14 * 60, 18 * 60 + 30)),
)

PRESETS = {
    "report": ("Eight 90-minute slots a day from 08:00, once or twice a week", REPORT_GRID),
    "mixed": ("80- and 110-minute grids side by side, with three-hour blocks", MIXED_GRID),
}
