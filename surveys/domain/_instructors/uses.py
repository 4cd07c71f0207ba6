"""Where the terms name instructors: in sections, blocks and rules."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import Count, F

from optimizer._people import people_among, person_key
from optimizer.term.relations import EVERY_INSTRUCTOR
from surveys.models import BlockedTime, Rule, Section
from surveys.reading._people.lists import load_people, load_subjects, write_people
from surveys.reading.values import join_list

Row = Section | BlockedTime | Rule
# By the word for each place: its table, and its column of names.
PLACES: dict[str, tuple[type[Row], str]] = {
    "section": (Section, "instructor"),
    "of record": (Section, "of_record"),
    "block": (BlockedTime, "instructor"),
    "rule": (Rule, "instructor"),
}


class Use(NamedTuple):
    place: str
    pk: int
    term_id: int
    names: tuple[str, ...]


@dataclass
class Tally:
    name: str
    sections: int = 0
    blocks: int = 0


def _read_names(place: str, text: str) -> tuple[str, ...]:
    if PLACES[place][0] is Section:
        return load_people(text)
    return () if text == EVERY_INSTRUCTOR else load_subjects(text)


def count_uses(term_id: int | None = None) -> dict[str, Tally]:
    """Everyone who is named, by key: in one term, or in any."""
    tallies: dict[str, Tally] = {}
    for place, (table, column) in PLACES.items():
        rows = table.objects.filter(term=term_id) if term_id else table.objects.all()
        for text, count in rows.values_list(column).annotate(count=Count("pk")).order_by(column):
            for name in _read_names(place, text):
                tally = tallies.setdefault(person_key(name), Tally(name))
                tally.sections += count if table is Section else 0
                tally.blocks += count if table is BlockedTime else 0
    return tallies


def find_uses(name: str) -> Iterator[Use]:
    key = person_key(name)
    for place, (table, column) in PLACES.items():
        for pk, term_id, text in table.objects.exclude(**{column: ""}).values_list("pk", "term", column):
            names = _read_names(place, text)
            if key in map(person_key, names):
                yield Use(place, pk, term_id, names)


def replace_in(use: Use, old: str, *new: str) -> None:
    """The caller has begun a change of the term."""
    table, column = PLACES[use.place]
    replaced = (each for name in use.names for each in (new if person_key(name) == person_key(old) else (name,)))
    names = list(people_among(replaced).values())
    if table is Section:
        Section.objects.filter(pk=use.pk).update(**{column: write_people(names)}, version=F("version") + 1)
    else:
        table.objects.filter(pk=use.pk).update(**{column: join_list(names)})
