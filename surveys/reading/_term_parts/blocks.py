"""The Blocked sheet."""

from collections.abc import Iterator, Mapping, Sequence

from msgspec import structs

from optimizer.term._calendar import Closure
from optimizer.term.school import Block, Room
from optimizer.wording import name_key
from surveys.reading._term_parts.dates import narrow_to_dates
from surveys.reading._term_parts.places import name_rooms
from surveys.reading._term_parts.sections import Roster
from surveys.reading.records import Catalogue, Cells, Fields, parse_block
from surveys.reading.tables import Table
from surveys.reading.term_details import TermDetails
from surveys.reading.values import quoted, to_text

_NOT_FOR_HOLIDAYS = (
    "A section that would meet on one of these dates loses that time for its whole term. Holidays go on the Term sheet."
)


def read_blocks(
    tables: Mapping[str, Table],
    catalogue: Catalogue,
    rooms: Sequence[Room],
    departments: Mapping[str, str],
    roster: Roster,
    details: TermDetails | None,
) -> Iterator[Block | Closure]:
    """`departments` has the spelling of each by its key."""
    # Where the Term sheet failed, it has the error, and dates that depend on it add none.
    term_failed = "Term" in tables and details is None

    def parse(cells: Cells) -> list[Block | Closure]:
        block, fields = parse_block(cells, catalogue), Fields(cells)
        if block.kind == "department":
            if name_key(block.name) in roster.failed_departments.difference(departments):
                return []
            if name_key(block.name) not in departments:
                fields.errors["department"] = f"{quoted(block.name)} is not a department of any section."
            block = structs.replace(block, name=departments.get(name_key(block.name), ""))
        sound = {} if term_failed else cells
        blocks = fields.read("dates", lambda _: narrow_to_dates(block, sound, details), list[Block | Closure]())
        fields.finish()
        return blocks

    def parse_each_room(cells: Cells) -> list[Block | Closure]:
        """A building stands for all its rooms."""
        named = to_text(cells.get("room"))
        inside = [room.name for room in rooms if room.building and name_key(room.building) == name_key(named)]
        if not inside or room_names.get(named):
            return parse(cells)
        return [block for name in inside for block in parse({**cells, "room": name})]

    def parse_each_person(cells: Cells) -> list[Block | Closure]:
        names = Fields(cells).read("instructor", roster.read_people, list[str]())
        each = [{**cells, "instructor": name} for name in names] or [dict(cells)]
        return [block for one in each for block in parse_each_room(one)]

    table, room_names = tables["Blocked"], name_rooms(rooms)
    dated = {row for row, cells in table.rows() if Fields(cells).has("dates") and not Fields(cells).has("room")}
    for row, blocks in table.parse(parse_each_person):
        yield from blocks
        if row in dated:
            table.remark(row, "dates", _NOT_FOR_HOLIDAYS, "note")
