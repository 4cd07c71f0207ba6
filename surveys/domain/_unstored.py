"""What a file can state but the database cannot store.

Whatever binds a schedule is refused. What only describes, and what release 1.0.0 read in its own way, is left out with
a note.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term.clock import Part, TimeChoice, TimeSet
from optimizer.term.school import Room, Section
from optimizer.wording import counted, listed
from surveys.errors import FieldError
from surveys.reading._term_parts.time_sets import start_of
from surveys.reading.reader import Reading
from surveys.reading.records import TIME_FIELDS, Catalogue, section_cells
from surveys.reading.tables import Remark
from surveys.reading.term_workbook import Workbook

_OF_SECTIONS = {"goes_with": "“Goes with”", "weeks": "“Weeks”", "only_at": "“Only at”", "only_in": "“Only in”"}
_BINDING = _OF_SECTIONS | {"parts": "“Parts”", "owners": "“Owner”", "dates": "“Dates”"}
_TIME_SETS = "several times or a window in one choice"


def _explain(what: Iterable[str]) -> str:
    return f"The site cannot store {listed(what, 12)} yet. `fairslot solve` takes that, in a term workbook."


def _refuse(used: Mapping[str, object]) -> None:
    if what := [words for words, found in used.items() if found]:
        raise InvalidInputError(f"{_explain(what)} Nothing was imported.")


def _note(what: str, count: int, noun: str) -> list[Remark]:
    message = f"The site does not store {what} yet, so that was left out for {counted(count, noun)}."
    return [Remark(0, "", f"{message} `fairslot solve` takes it.", level="note")] if count else []


def refuse_unstored_fields(cells: object) -> None:
    """For the body of a request, whose unknown fields are otherwise ignored."""
    if isinstance(cells, Mapping) and (used := [name for name in _BINDING if cells.get(name)]):
        raise FieldError({name: _explain([_BINDING[name]]) for name in used})


def storable_section(section: Section, catalogue: Catalogue) -> Section:
    cells = section_cells(section)
    starts = [_as_start(choice, section, catalogue) for choice in section.times]
    errors = {name: _explain([words]) for name, words in _OF_SECTIONS.items() if name in cells}
    errors |= {name: _explain([_TIME_SETS]) for name, start in zip(TIME_FIELDS, starts, strict=False) if not start}
    if errors:
        raise FieldError(errors)
    return structs.replace(section, title="", kind="", times=tuple(dict.fromkeys(filter(None, starts))))


def _as_start(choice: TimeChoice | TimeSet, section: Section, catalogue: Catalogue) -> TimeChoice | None:
    """A lone window is its start, if that is one of the term's."""
    if isinstance(choice, TimeChoice):
        return choice
    if choice.starts or len(choice.windows) != 1:
        return None
    start = start_of(choice.windows[0])
    return start if catalogue.offers(start, section.format) else None


def _find_in_sections(sections: Iterable[Section], catalogue: Catalogue) -> dict[str, object]:
    """Each thing that some section uses, with the first that does."""
    first: dict[str, str] = {}
    for section in sections:
        try:
            storable_section(section, catalogue)
        except FieldError as error:
            for name in error.errors:
                first.setdefault(_OF_SECTIONS.get(name, _TIME_SETS), section.name)
    return {f"{words} (section {name})": True for words, name in first.items()}


def storable_sections(sections: list[Section], catalogue: Catalogue, notes: list[Remark]) -> list[Section]:
    _refuse(_find_in_sections(sections, catalogue))
    with_window = sum(any(isinstance(choice, TimeSet) for choice in section.times) for section in sections)
    notes += _note("“Title”", sum(bool(section.title) for section in sections), "section")
    notes += _note("“Kind”", sum(bool(section.kind) for section in sections), "section")
    notes += _note("more than the start of a window of time", with_window, "section")
    return [storable_section(section, catalogue) for section in sections]


def _storable_rooms(rooms: list[Room], notes: list[Remark]) -> list[Room]:
    """A school's own list of rooms often has an Owner column that is no restriction."""
    _refuse({_BINDING["parts"]: any(room.parts for room in rooms)})
    notes += _note("“Building” apart from a room's name", sum(bool(room.building) for room in rooms), "room")
    notes += _note(_BINDING["owners"], sum(bool(room.owners) for room in rooms), "room")
    return [structs.replace(room, building="", owners=()) for room in rooms]


def _storable_workbook(workbook: Workbook, notes: list[Remark]) -> Workbook:
    problem = workbook.problem
    catalogue = Catalogue(problem.rooms, problem.times)
    _refuse(
        {
            "the “Parts” of rooms": any(room.parts for room in problem.rooms),
            "the “Owner” of rooms": any(room.owners for room in problem.rooms),
            **_find_in_sections(problem.sections, catalogue),
            "the “Weeks” or “Dates” of blocked times": any(block.weeks is not Part.FULL for block in problem.blocks),
            "the sheet Travel": problem.travel,
            "the sheet Rules": problem.relations,
            "the sheet Students": problem.students,
        }
    )
    rooms = _storable_rooms(list(problem.rooms), notes)
    sections = storable_sections(list(problem.sections), catalogue, notes)
    return replace(workbook, problem=structs.replace(problem, rooms=tuple(rooms), sections=tuple(sections)))


def storable_reading(reading: Reading, notes: list[Remark]) -> Reading:
    """A table of sections is read later, and goes through `storable_sections` then."""
    _refuse({"numbered weeks as a part of term": any(m.part not in list(Part) for m in reading.meetings)})
    if reading.workbook:
        return replace(reading, workbook=_storable_workbook(reading.workbook.check(), notes))
    rooms = _storable_rooms([room for _, room in reading.rooms], notes)
    return replace(reading, rooms=[(row, room) for (row, _), room in zip(reading.rooms, rooms, strict=True)])
