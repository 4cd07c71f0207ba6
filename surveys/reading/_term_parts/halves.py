"""How many weeks the first half of a workbook's term has."""

from collections.abc import Iterable, Mapping

from optimizer.errors import InvalidInputError
from optimizer.term._weeks import LAST_WEEK, USUAL_FIRST_HALF
from optimizer.term.clock import Part
from optimizer.term.school import Section
from surveys.reading._term_parts.dates import FIRST_HALF_LABEL, count_first_half_weeks
from surveys.reading._term_parts.weeks import parse_weeks
from surveys.reading.columns import header_key
from surveys.reading.records import Fields
from surveys.reading.tables import Table
from surveys.reading.term_details import TermDetails
from surveys.reading.values import parse_count, to_text


def read_first_half(tables: Mapping[str, Table], details: TermDetails | None, sections: Iterable[Section]) -> int:
    """As the Term sheet states them or, where any weeks are named, as its dates have them."""
    if "Term" in tables and (stated := _read_stated(tables["Term"])):
        return stated
    in_sections = any(section.weeks is not Part.FULL for section in sections)
    if in_sections or ("Blocked" in tables and _names_weeks(tables["Blocked"])):
        return count_first_half_weeks(details)
    return USUAL_FIRST_HALF


def _read_stated(term: Table) -> int | None:
    for row, cells in term.rows():
        if header_key(cells.get("setting")) == header_key(FIRST_HALF_LABEL) and to_text(cells.get("value")):
            try:
                return parse_count(cells["value"], 1, LAST_WEEK - 1)
            except InvalidInputError as error:
                term.remark(row, "value", str(error))
    return None


def _names_weeks(blocked: Table) -> bool:
    rows = (Fields(cells) for _, cells in blocked.rows())
    return any(
        row.read("weeks", parse_weeks, Part.FULL) is not Part.FULL or (row.has("dates") and not row.has("room"))
        for row in rows
    )
