"""The Blocked sheet."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from msgspec import structs

from optimizer.term.school import Block, Room
from optimizer.wording import name_key
from surveys.reading._term_parts.dates import block_dates
from surveys.reading._term_parts.places import name_rooms
from surveys.reading._term_parts.sections import Roster
from surveys.reading.records import Catalogue, Cells, Fields, parse_block
from surveys.reading.tables import Table
from surveys.reading.term_details import TermDetails
from surveys.reading.values import quoted, to_text

_NOT_FOR_HOLIDAYS = (
    "A section that would meet on one of these dates loses that time for its whole term. Do not list holidays here."
)


def read_blocks(
    tables: Mapping[str, Table],
    catalogue: Catalogue,
    rooms: Sequence[Room],
    departments: Mapping[str, str],
    roster: Roster,
    details: TermDetails | None,
) -> Iterator[Block]:
    """`departments` has the spelling of each by its key."""
    # Where the Term sheet failed, it has the error, and dates that depend on it add none.
    term_failed = "Term" in tables and details is None

    def parse(cells: Cells) -> list[Block]:
        block, fields = parse_block(cells, catalogue), Fields(cells)
        blocks = [block]
        if fields.has("dates") and fields.has("weeks"):
            fields.errors["dates"] = "Give either weeks or dates, not both."
        elif fields.has("dates"):
            blocks = [] if term_failed else fields.read("dates", partial(block_dates, block, details=details), [])
        if block.kind == "department":
            code = departments.get(name_key(block.name))
            blocks = [structs.replace(block, name=code) for block in blocks] if code else []
            if not code and name_key(block.name) not in roster.failed_departments:
                fields.errors["department"] = f"{quoted(block.name)} is not a department of any section."
        fields.finish()
        return blocks

    def parse_each_room(cells: Cells) -> list[Block]:
        """A building stands for all its rooms."""
        named = to_text(cells.get("room"))
        inside = [room.name for room in rooms if room.building and name_key(room.building) == name_key(named)]
        if not inside or room_names.get(named):
            return parse(cells)
        return [block for name in inside for block in parse({**cells, "room": name})]

    table, room_names = tables["Blocked"], name_rooms(rooms)
    dated = {row for row, cells in table.rows() if Fields(cells).has("dates")}
    for row, blocks in table.parse(parse_each_room):
        yield from blocks
        if row in dated:
            table.remark(row, "dates", _NOT_FOR_HOLIDAYS, "note")
