"""Finding a section or an instructor by what was typed, and the view of the grid in which a card shows."""

import re
from collections.abc import Container
from urllib.parse import urlencode

from django.http import QueryDict

from optimizer._people import person_key
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Slot
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM, Room, Section
from scheduler.exports.flat import Line
from surveys.domain._instructors import spell_people

ROOMS_PER_PAGE = 60


def sort_rooms(problem: Problem) -> list[Room]:
    return sorted(problem.rooms, key=_by_number)


def _by_number(room: Room) -> list[str]:
    """R2 comes before R10."""
    return [piece.zfill(9) if piece.isdecimal() else piece for piece in re.split(r"(\d+)", room.name)]


def find_sections(review: Review, text: str) -> list[Line]:
    """By number, course, title or instructor. Those that it names exactly come first."""
    wanted = _plain(text)

    def is_named(section: Section) -> bool:
        return wanted in (_plain(section.name), _plain(section.course))

    def mentions(section: Section) -> bool:
        return wanted in _plain(f"{section.label};{section.title};{';'.join(section.instructors)}")

    found = [section for section in review.problem.every_section if wanted and mentions(section)]
    found.sort(key=lambda section: (not is_named(section), section.course, section.name))
    bundles = review.problem.bundle_of
    return [Line(s, review.seating.get(bundles[s.name]) if s.has_set_time else None) for s in found]


def find_instructor(asked: str, keys: Container[str]) -> str | None:
    """The one of `keys` that is this person's. A link may be older than a new spelling."""
    key = person_key(asked)
    if asked and key not in keys:
        key = person_key(spell_people([asked])[asked])
    return key if key in keys else None


def _plain(text: str) -> str:
    """`acct 370` finds `ACCT-370`."""
    return "".join(text.split()).casefold().replace("-", "")


def find_view(problem: Problem, slot: Slot, departments: set[str], shown: QueryDict) -> str:
    """The query of a grid that shows a slot, with the day and the department that are `shown` if those suit it."""
    query = {"department": shown["department"]} if shown.get("department") in departments else {}
    day = shown.get("day") or ("week" if shown.get("department") else "")
    query["day"] = day if day in ("week", *map(str, slot.time.days)) else str(slot.time.days[0])
    if slot.room != NO_ROOM:
        place = [room.name for room in sort_rooms(problem)].index(slot.room)
        query["page"] = str(place // ROOMS_PER_PAGE + 1)
    return urlencode(query)
