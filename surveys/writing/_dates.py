"""Days and weeks, as people read them."""

from datetime import date

from optimizer.term.clock import Part


def name_day(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def name_parts(*parts: str) -> str:
    """Empty for the full term."""
    return ", ".join(part for part in parts if part != Part.FULL)
