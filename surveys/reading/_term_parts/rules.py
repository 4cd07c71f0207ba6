"""The Rules sheet."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial

from optimizer._people import person_key
from optimizer.errors import InvalidInputError
from optimizer.term._rule_kinds import IN_ORDER, KINDS, MOST_DAYS, MOST_MINUTES, Kind
from optimizer.term.relations import _WEIGHTS, EVERY_INSTRUCTOR, Relation
from optimizer.term.school import Section
from optimizer.wording import listed, name_key
from surveys.reading._term_parts.names import split_list
from surveys.reading._term_parts.sections import Roster
from surveys.reading.columns import header_key
from surveys.reading.records import Cells, Fields
from surveys.reading.tables import Table
from surveys.reading.values import parse_count, parse_number, quoted, to_text

_KINDS = {header_key(name): kind for name, kind in KINDS.items()} | {
    "sameday": KINDS["same days"],
    "differentday": KINDS["different days"],
    "samerooms": KINDS["same room"],
    "mostminutesperday": MOST_MINUTES,
}
_EVERYONE = (EVERY_INSTRUCTOR, "allinstructors", "each", "everyone")
_LONGER_THAN_A_MEETING = ("day within", MOST_MINUTES.name)
_REQUIRED = ("", "required", "hard")


def read_rules(table: Table, roster: Roster, sound: Mapping[str, Section]) -> Iterator[Relation]:
    """A rule is left out if a section of its own is not among the `sound`. That section's row has the error."""
    shortest = min((section.format.minutes for section in sound.values()), default=0)
    for row, relations in table.parse(partial(parse_rule, roster=roster)):
        yield from (relation for relation in relations if all(name in sound for name in relation.sections))
        kind, amount = relations[0].kind, relations[0].amount
        if kind in _LONGER_THAN_A_MEETING and amount is not None and amount < shortest:
            table.remark(row, "amount", f"The amount is in minutes, and no meeting is as short as {amount}.", "note")


def parse_rule(cells: Cells, roster: Roster) -> list[Relation]:
    """One relation, or one for each instructor that the row names."""
    fields = Fields(cells)
    kind = fields.read("rule", _parse_kind, None)
    if fields.has("sections") and fields.has("instructor"):
        fields.errors["instructor"] = "A rule names either sections or an instructor. Clear one of the two."
    elif not fields.has("sections") and not fields.has("instructor"):
        fields.errors["sections"] = "Name the sections that the rule is for, or else an instructor."
    elif kind is IN_ORDER and fields.has("instructor"):
        fields.errors["instructor"] = "The rule “in order” needs a list of sections, in their order."
    sections: tuple[str, ...] = ()
    instructors = [""]
    if fields.has("sections"):
        sections = fields.read("sections", partial(_parse_sections, roster=roster, kind=kind), sections)
    elif fields.has("instructor"):
        instructors = fields.read("instructor", partial(_parse_instructors, roster=roster), instructors)
    amount = fields.read("amount", partial(_parse_amount, kind=kind), None) if kind else None
    weight = fields.read("weight", _parse_weight, None)
    fields.finish()
    assert kind
    return [Relation(kind.name, sections, instructor, amount, weight) for instructor in instructors]


def _parse_kind(cell: object) -> Kind:
    if kind := _KINDS.get(header_key(cell)):
        return kind
    trouble = f"{quoted(cell)} is not a rule." if to_text(cell) else "This cannot be empty."
    raise InvalidInputError(f"{trouble} The rules are {listed(KINDS, len(KINDS))}.")


def _parse_sections(cell: object, roster: Roster, kind: Kind | None) -> tuple[str, ...]:
    sections = roster.sections.find_each(split_list(cell))
    if repeated := [name for name, count in Counter(sections).items() if count > 1]:
        raise InvalidInputError(f"This names {listed(repeated)} more than once.")
    if untimed := [name for name in sections if name in roster.untimed]:
        raise InvalidInputError(f"Section {untimed[0]} has no set time, so no rule can be about it.")
    if not sections:
        raise InvalidInputError("Name the sections that the rule is for.")
    if len(sections) == 1 and kind and kind not in (MOST_DAYS, MOST_MINUTES):
        raise InvalidInputError(f"The rule “{kind.name}” needs at least two sections, separated by semicolons.")
    return tuple(sections)


def _parse_instructors(cell: object, roster: Roster) -> list[str]:
    if name_key(to_text(cell)) in _EVERYONE:
        return [EVERY_INSTRUCTOR]
    names = roster.read_people(cell)
    for name in names or [to_text(cell)]:
        if person_key(name) not in roster.instructors:
            raise InvalidInputError(f"{quoted(name)} is not the instructor of any section.")
    return names


def _parse_amount(cell: object, kind: Kind) -> int | None:
    unit = "days" if kind is MOST_DAYS else "minutes"
    if not to_text(cell):
        if kind.amounts and kind.usual_amount is None:
            raise InvalidInputError(f"The rule “{kind.name}” needs an amount, in {unit}.")
        return None
    if not kind.amounts:
        raise InvalidInputError(f"The rule “{kind.name}” takes no amount. Clear it, or put a wish's cost under Weight.")
    written_unit = r" ?days?$" if kind is MOST_DAYS else r" ?min(ute)?s?\.?$"
    return parse_count(re.sub(written_unit, "", to_text(cell), flags=re.IGNORECASE), *kind.amounts)


def _parse_weight(cell: object) -> float | None:
    if to_text(cell).casefold() in _REQUIRED:
        return None
    try:
        return parse_number(cell, *_WEIGHTS)
    except InvalidInputError as error:
        raise InvalidInputError(f"{error} Leave the weight empty for a rule that is required.") from error
