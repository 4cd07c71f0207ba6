"""What to ask about a timetable that can be read, though a field that matters is missing or was only guessed."""

from collections.abc import Iterable

from surveys.reading._cells.habits import Habits
from surveys.reading.tables import Table
from surveys.reading.values import quoted


def note_doubts(table: Table, unsure: Iterable[str]) -> None:
    """`unsure` are the fields that were found by their cells alone."""
    found = table.columns
    if "seats" not in found and "enrolled" not in found:
        table.doubts["seats"] = "No column was found for the seats that each section needs."
    elif "seats" not in found and "free_seats" not in found:
        title = quoted(table._title("enrolled"))
        table.doubts["seats"] = f"No column was found for the seats, so those who enrolled, under {title}, stand in."
    if "section" not in found and "section_code" not in found:
        table.doubts["section"] = "No column was found for the section, so the rows of a course may be read as one."
    for field in sorted(set(unsure) & found.keys()):
        label = table.layout.label(field)
        table.doubts[field] = (
            f"No title says {label}, so that was read from {quoted(table._title(field))}, by its cells."
        )


def note_habits(table: Table, habits: Habits) -> None:
    if habits.numbers_days:
        table.doubts["days"] = "The days are numbers. They were read from 1 for Monday to 7 for Sunday."
    if habits.twelve_hours:
        field = "start" if "start" in table.columns else "days"
        table.doubts[field] = "The hours have no AM or PM, so those from 1:00 to 6:59 were read as the afternoon."
