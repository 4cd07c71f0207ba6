"""Check a workbook's sections against one another, and name them for the sheets that follow."""

from collections.abc import Iterable, Mapping, Sequence

from msgspec import structs

from optimizer._people import people_among, person_key
from optimizer.errors import InvalidInputError
from optimizer.term._courses import follow
from optimizer.term.bundles import Bundle
from optimizer.term.clock import Part, TimeSet
from optimizer.term.school import Section
from optimizer.wording import listed, name_key
from surveys.reading._people.lists import load_people, parse_people
from surveys.reading._term_parts.names import Names
from surveys.reading.records import TIME_FIELDS, Catalogue
from surveys.reading.tables import Table
from surveys.reading.values import quoted, to_text


class Roster:
    """What some sections name. A table's rows with an error count too, so that naming one is no second error."""

    def __init__(self, table: Table | None, sections: Sequence[Section]) -> None:
        bad_rows = {remark.row for remark in table.remarks if remark.level == "error"} if table else ()
        failed = [cells for row, cells in table.rows() if row in bad_rows] if table and bad_rows else []

        def with_failed(field: str, sound: Iterable[str]) -> list[str]:
            return [*sound, *(item.strip() for cells in failed for item in to_text(cells.get(field)).split(";"))]

        self.untimed = {section.name for section in sections if not section.has_set_time}
        teachers = [name for section in sections for name in section.instructors]
        teachers += [name for cells in failed for name in load_people(to_text(cells.get("instructor")))]
        self.sections = Names("one of the term's sections", with_failed("section", (s.name for s in sections)))
        self.courses = Names("the course of any section", with_failed("course", (s.course for s in sections)))
        self.instructors = people_among(teachers)
        self.failed_departments = set(map(name_key, with_failed("department", ())))

    def read_people(self, cell: object) -> list[str]:
        """As the sections spell them. One of their instructors is one person, whatever the commas in the name."""
        names = parse_people(cell)
        if ", ".join(names) == to_text(cell) and person_key(to_text(cell)) in self.instructors:
            names = (to_text(cell),)
        return [self.instructors.get(person_key(name), name) for name in names]


def keep_meeting(table: Table, rows: Mapping[int, Section], first_half_weeks: int) -> dict[int, Section]:
    """Those whose weeks and part of term have a week in common."""
    kept, named = {}, {row: section.weeks.weeks for row, section in rows.items() if section.weeks is not Part.FULL}
    if named and all(len(weeks) == 1 for weeks in named.values()):
        row, (week,) = next(iter(named.items()))
        message = (
            f"These are read as which weeks, not how many: {week} is week {week} alone. Write weeks 1-{week} for all."
        )
        table.remark(row, "weeks", message, "note")
    for row, section in rows.items():
        try:
            if section.weeks is not Part.FULL:
                Bundle.of([section], first_half_weeks)
            kept[row] = section
        except InvalidInputError as error:
            table.remark(row, "weeks", f"{error} The first half ends with week {first_half_weeks}.")
    return kept


def link_goes_with(
    table: Table, sections: Sequence[Section], row_of: Mapping[str, int], others: Sequence[Section] = ()
) -> list[Section]:
    """Spell each "Goes with" as its own row does. One that is wrong, or names a row with an error, is cleared."""
    names = Roster(table, [*sections, *others]).sections
    linked = {section.name: structs.replace(section, goes_with="") for section in (*others, *sections)}
    for section in sections:
        if section.goes_with:
            try:
                _link(linked, section, names.find(section.goes_with))
            except InvalidInputError as error:
                table.remark(row_of[section.name], "goes_with", str(error))
    for section in [linked[section.name] for section in sections]:
        # A chain is whole only now, and a kind may come twice in it.
        try:
            follow(section, linked)
        except InvalidInputError as error:
            table.remark(row_of[section.name], "goes_with", str(error))
            linked[section.name] = structs.replace(section, goes_with="")
    return [linked[section.name] for section in sections]


def _link(linked: dict[str, Section], section: Section, parent: str) -> None:
    if parent == section.name:
        raise InvalidInputError(f"{section.label} cannot go with itself. Name its lecture, or leave this empty.")
    if parent not in linked:
        return
    above = parent
    while above := linked[above].goes_with:
        if above == section.name:
            raise InvalidInputError(
                f"{section.label} and {linked[parent].label} would go with each other, in a circle. "
                "Only a lab or a discussion names its lecture."
            )
    if not linked[parent].has_set_time:
        raise InvalidInputError(f"{linked[parent].label} has no set time, so no section can go with it.")
    child = structs.replace(section, goes_with=parent)
    follow(child, {parent: structs.replace(linked[parent], goes_with="")})
    linked[section.name] = child


def note_idle_times(table: Table, rows: Mapping[int, Section], catalogue: Catalogue) -> None:
    """One list may be pasted into sections of several formats, so a time that suits none of its own is only a note."""
    for row, section in rows.items():
        for field, times in (*zip(TIME_FIELDS, section.times, strict=False), ("only_at", section.only_at)):
            if isinstance(times, TimeSet) and (idle := catalogue.offer(section.format).find_idle(times)):
                message = f"The term has no meeting time that is {section.format} at {listed(map(quoted, idle))}."
                table.remark(row, field, message, "note")
