"""Find what a cell names, whatever its case and spacing."""

from collections.abc import Iterable, Mapping

from optimizer.errors import InvalidInputError
from optimizer.wording import name_key
from surveys.reading.values import parse_text, quoted, to_code, to_text

LONGEST_LIST = 10_000


def split_list(cell: object) -> list[str]:
    """Every item, with any repeats."""
    items = map(str.strip, parse_text(cell, most=LONGEST_LIST).split(";"))
    return list(filter(None, items))


class Names:
    """`what` completes "… is not". `aliases` are other spellings, by their keys, and never beat a name."""

    def __init__(self, what: str, names: Iterable[str], aliases: Mapping[str, str] | None = None) -> None:
        self._what = what
        self._spelling: dict[str, str] = {}
        for name in filter(None, names):
            self._spelling.setdefault(name_key(name), name)
        self._spelling = {**(aliases or {}), **self._spelling}

    def get(self, text: str) -> str | None:
        found = self._spelling.get(name_key(text))
        return self._spelling.get(name_key(to_code(text))) if found is None else found

    def find(self, cell: object) -> str:
        text = to_text(cell)
        if not text:
            raise InvalidInputError("This cannot be empty.")
        if (name := self.get(text)) is None:
            raise InvalidInputError(f"{quoted(text)} is not {self._what}.")
        return name

    def find_each(self, items: Iterable[str]) -> list[str]:
        return [name for item in items for name in self._find_item(item)]

    def _find_item(self, item: str) -> list[str]:
        """Commas separate names too, where that is the only reading."""
        if (name := self.get(item)) is not None:
            return [name]
        pieces = [piece.strip() for piece in item.split(",") if piece.strip()]
        if any(self.get(piece) is not None for piece in pieces):
            return [self.find(piece) for piece in pieces]
        return [self.find(item)]
