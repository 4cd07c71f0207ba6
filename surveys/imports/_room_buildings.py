"""The building that a timetable writes beside each room, which the room's name may not show."""

import re

from surveys.reading._cells.placeholders import is_no_room
from surveys.reading._meetings.listing import Listing
from surveys.reading._term_parts.places import parse_building

_SEVERAL = re.compile(r"[\n;|/,]")


def find_buildings(listing: Listing) -> dict[str, str]:
    """By room. Only the first meeting of a row counts, and only if its cell has one building."""
    column, buildings = listing.rows.table.columns.get("building"), dict[str, str]()
    if column is None:
        return buildings
    for meeting in listing.meetings:
        row, number, place = meeting.sources[0]
        if meeting.room in buildings or (number, place) != (1, 0) or is_no_room(meeting.room):
            continue
        cell = listing.rows.rows[row][column]
        building = parse_building(cell)
        if not _SEVERAL.search(str(cell)) and not is_no_room(building):
            buildings[meeting.room] = building
    return buildings
