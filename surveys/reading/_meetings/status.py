"""Whether a row is of a cancelled section."""

import re
from collections.abc import Iterable
from functools import lru_cache

from surveys.reading._cells.placeholders import says_cancelled
from surveys.reading._meetings.sets import Picker, Row
from surveys.reading._meetings.when import NOT_THAT_DAY
from surveys.reading._recognising.words import read_title
from surveys.reading.tables import Table
from surveys.reading.values import to_text

_WORDS = re.compile(r"x|inactive|deleted|withdrawn")
_IN_TITLE = re.compile(r"^\W*cancell?ed\W*$|^\W*cancell?ed ?[-–:*)\]]|[-–(*\[] ?cancell?ed\W*$|\bCANCELL?ED\b.*[a-z]")


class CancelTest:
    """C means cancelled beside A for active, and closed beside O for open."""

    def __init__(self, table: Table, rows: Iterable[Row]) -> None:
        self._pick = Picker(table.columns, ("status", "title", "days", "start", "room", "instructor"))
        column = table.columns.get("status")
        statuses = set() if column is None else {to_text(cell).casefold() for cell in {row[column] for row in rows}}
        self._letters = {"c", "i"} if "a" in statuses and "o" not in statuses else set()
        meanings = read_title("" if column is None else table.header[column]).meanings
        self._is_flag = "cancelled" in meanings
        self._says = lru_cache(2**16)(self._says_anew)

    def __call__(self, row: Row) -> bool:
        return any(map(self._says, self._pick.fields, self._pick(row)))

    def _says_anew(self, field: str, cell: object) -> bool:
        text = to_text(cell)
        if field == "title":
            return bool(_IN_TITLE.search(text) or _IN_TITLE.search(text.casefold()))
        if field == "room" and re.search(r"[1-9]", text):
            # CANC 101 is in the cancer centre.
            return says_cancelled(text) and "cancel" in text.casefold()
        if field != "status":
            return says_cancelled(text)
        if self._is_flag:
            return text.casefold() not in NOT_THAT_DAY
        return says_cancelled(text) or text.casefold() in self._letters or bool(_WORDS.fullmatch(text.casefold()))
