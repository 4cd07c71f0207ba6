"""The Blocked sheet."""

from collections.abc import Iterator, Mapping
from functools import partial

from msgspec import structs

from optimizer.term.school import Block
from optimizer.wording import name_key
from surveys.reading._term_parts.dates import block_dates
from surveys.reading._term_parts.sections import Roster
from surveys.reading.records import Catalogue, Cells, Fields, parse_block
from surveys.reading.tables import Table
from surveys.reading.term_details import TermDetails
from surveys.reading.values import quoted


def read_blocks(
    tables: Mapping[str, Table],
    catalogue: Catalogue,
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

    for _, blocks in tables["Blocked"].parse(parse):
        yield from blocks
