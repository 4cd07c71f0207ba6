"""A section's instructors as one cell, which reads back as the same people."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from optimizer.errors import InvalidInputError
from surveys.reading._people.reading import Named, read_people
from surveys.reading._term_parts.names import LONGEST_LIST
from surveys.reading.values import join_list, parse_text, quoted, to_text

PEOPLE_FIELDS = {"instructor": "instructors", "of_record": "of_record"}


def _as_written(cell: object) -> str:
    return cell if isinstance(cell, str) else to_text(cell)


def _read_alone(text: str) -> tuple[Named, ...]:
    entry = (text, "", "")
    return read_people([entry]).of[entry]


def parse_named(cell: object) -> tuple[Named, ...]:
    parse_text(cell, most=LONGEST_LIST)
    return _read_alone(_as_written(cell))


@lru_cache(maxsize=2**15)
def load_people(text: str) -> tuple[str, ...]:
    """Release 1.0.0 stored cells as they were typed, so stored text is read like any other."""
    return tuple(person.name for person in _read_alone(text)) if text else ()


def parse_people(cell: object) -> tuple[str, ...]:
    parse_text(cell, most=LONGEST_LIST)
    return load_people(_as_written(cell))


def write_people(names: Sequence[str]) -> str:
    """A closing semicolon keeps a lone name whole where its comma could part two people."""
    text = join_list(names)
    is_split = len(names) == 1 and "," in text and len(load_people(text)) > 1
    return f"{text};" if is_split else text


def load_subjects(name: str) -> tuple[str, ...]:
    """Whom a stored block or rule is for. Only one from release 1.0.0 can have several, or nobody."""
    return load_people(f"{name};")


def parse_person(cell: object) -> str:
    names = load_subjects(parse_text(cell, required=True))
    if not names:
        raise InvalidInputError(f"{quoted(cell)} is nobody.")
    if len(names) > 1:
        raise InvalidInputError(f"{quoted(cell)} reads as several people. Name one.")
    return parse_text(names[0])


def tidy_column(cells: Iterable[object]) -> tuple[dict[object, str], dict[object, str]]:
    """Each cell as `write_people` has it, read in the light of the others, and the doubts about some."""
    entries = {cell: (_as_written(cell), "", "") for cell in cells if len(to_text(cell)) <= LONGEST_LIST}
    people = read_people(entries.values())
    tidy = {cell: write_people([person.name for person in people.of[entry]]) for cell, entry in entries.items()}
    return tidy, {cell: people.doubts[entry] for cell, entry in entries.items() if entry in people.doubts}
