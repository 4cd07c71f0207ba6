"""Give the names in a form or an imported term the school's spellings."""

from collections.abc import Container, Iterable, Mapping, Sequence

from django.db.models import QuerySet
from msgspec import structs

from optimizer._people import people_among, person_key
from optimizer.errors import InvalidInputError
from optimizer.term import school
from optimizer.term.problem import Problem
from optimizer.wording import listed
from surveys.domain._instructors.directory import Directory
from surveys.domain._instructors.knowing import know_people
from surveys.models import Section
from surveys.reading._people.lists import PEOPLE_FIELDS, load_people, parse_named
from surveys.reading._people.tags import unmark
from surveys.reading.records import Cells
from surveys.reading.values import to_text


class NamesakesError(InvalidInputError):
    """A bare name that several instructors have."""


def read_typed(cell: object, teaching: Mapping[str, str], had: Container[str] = ()) -> list[str]:
    """The people in a typed cell. A known name is one person whatever its commas.

    `teaching` has the term's instructors by key, and `had` the names that the cell replaces.
    """
    named, text = parse_named(cell), to_text(cell)
    if not named:
        return []
    directory = Directory()
    if len(named) == 2 and text == ", ".join(person.name for person in named):
        known = directory.find(text)
        if known or person_key(text) in teaching:
            return [known.name if known else text]
    names = know_people(named, store=False)
    meant = (names[each] if each.id or each.email else _choose(names[each], directory, teaching, had) for each in named)
    return list(dict.fromkeys(meant))


def _choose(name: str, directory: Directory, teaching: Mapping[str, str], had: Container[str]) -> str:
    """Whoever takes the mark off an instructor means the namesake who has none, if there is one."""
    if directory.find(name):
        return _prefer_teaching(name, {key: other for key, other in teaching.items() if other not in had})
    chosen = _prefer_teaching(name, teaching)
    namesakes = _list_namesakes(name, (row.name for row in directory.rows.values() if not row.same_as_id))
    if person_key(chosen) not in teaching and len(namesakes) > 1:
        raise NamesakesError(f"Several instructors have that name: {listed(namesakes)}. Write one of those.")
    return chosen


def _list_namesakes(name: str, others: Iterable[str]) -> list[str]:
    return [other for other in others if "#" in other and person_key(unmark(other)) == person_key(name)]


def follow_ids(rows: Mapping[int, school.Section], cells: Mapping[int, Cells]) -> dict[int, school.Section]:
    """A table of sections keeps only names, so an id beside one has to say now which namesake it means."""
    written = {row: [each for field in PEOPLE_FIELDS for each in parse_named(cells[row].get(field))] for row in rows}
    known = know_people((each for named in written.values() for each in named if each.id or each.email), store=False)

    def respell(row: int, names: Iterable[str]) -> tuple[str, ...]:
        meant = {person_key(each.name): known[each] for each in written[row] if each in known}
        return tuple(meant.get(person_key(name), name) for name in names)

    return {
        row: structs.replace(
            section, **{field: respell(row, getattr(section, field)) for field in PEOPLE_FIELDS.values()}
        )
        for row, section in rows.items()
    }


def list_instructors(sections: QuerySet[Section]) -> list[str]:
    texts = set(sections.values_list("instructor", flat=True))
    return [name for text in sorted(texts) for name in load_people(text)]


def find_teaching(term_id: int, arriving: Sequence[school.Section] = ()) -> dict[str, str]:
    """By key. A file that marks a namesake tells them apart, so everyone that it names then counts."""
    names = list_instructors(Section.objects.filter(term=term_id))
    new = [name for section in arriving for name in section._named]
    marked = {person_key(unmark(name)) for name in new if unmark(name) != name}
    return people_among([*names, *(name for name in new if person_key(unmark(name)) in marked)])


def _prefer_teaching(name: str, teaching: Mapping[str, str]) -> str:
    """Of several namesakes, a bare name means the one who teaches in the term, if only one does."""
    if person_key(name) in teaching:
        return name
    namesakes = _list_namesakes(name, teaching.values())
    return namesakes[0] if len(namesakes) == 1 else name


def spell_section(
    directory: Directory, section: school.Section, old: school.Section | None, teaching: Mapping[str, str]
) -> school.Section:
    """A file that cannot tell two namesakes apart leaves a section with the one that a dean chose."""
    had = old._named if old else ()
    chosen = {person_key(unmark(name)): name for name in had}

    def spell(names: Iterable[str]) -> tuple[str, ...]:
        spelt = (name if name in had else _prefer_teaching(directory.spell(name), teaching) for name in names)
        return tuple(people_among(map(keep_namesake, spelt)).values())

    def keep_namesake(name: str) -> str:
        namesake = chosen.get(person_key(name), name)
        return namesake if unmark(namesake) != namesake and name not in had else name

    return structs.replace(section, **{field: spell(getattr(section, field)) for field in PEOPLE_FIELDS.values()})


def spell_demands(problem: Problem, teaching: Mapping[str, str]) -> Problem:
    """Its blocks and rules."""
    directory = Directory()

    def spell(name: str) -> str:
        return _prefer_teaching(directory.spell(name), teaching)

    blocks = (structs.replace(b, name=spell(b.name)) if b.kind == "instructor" else b for b in problem.blocks)
    rules = (structs.replace(r, instructor=spell(r.instructor)) if r.instructor else r for r in problem.relations)
    return structs.replace(problem, blocks=tuple(blocks), relations=tuple(rules))


def find_respelt(then: Problem, now: Problem) -> dict[str, str]:
    """The names of an earlier state of a term that are written otherwise today.

    A merge of two who are both in it is no mere respelling, since it could break a rule there. So those stay.
    """
    were, are = _list_names(then), _list_names(now)
    if were <= are:
        return {}
    directory, today = Directory(), people_among(sorted(are))
    person = {name: person_key(directory.spell(name)) for name in were}
    keys: dict[str, set[str]] = {}
    for name, key in person.items():
        keys.setdefault(key, set()).add(person_key(name))
    followed = (name for name in were - are if len(keys[person[name]]) == 1)
    respelt = {name: today.get(person[name]) or directory.spell(name) for name in followed}
    return {old: new for old, new in respelt.items() if old != new}


def _list_names(problem: Problem) -> set[str]:
    names = {name for section in problem.every_section for name in section._named}
    names.update(block.name for block in problem.blocks if block.kind == "instructor")
    return names | {relation.instructor for relation in problem.relations if relation.instructor}
