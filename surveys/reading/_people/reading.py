"""Read every cell of names in a file together, so that each is evidence for the others."""

import re
from collections import Counter
from collections.abc import Iterable

from msgspec import Struct

from optimizer._people import is_nobody
from optimizer.wording import listed
from surveys.reading._people.cells import Run, cut_cell
from surveys.reading._people.commas import Habit
from surveys.reading._people.identities import Named, identify
from surveys.reading._people.tags import EMAIL
from surveys.reading.values import quoted, to_text

__all__ = ["Entry", "Named", "People", "read_people"]

# A cell of names with its line breaks, and the cells of their ids and their e-mail addresses, which may be empty.
Entry = tuple[str, str, str]

_BETWEEN_IDS = re.compile(r"[;,|&\r\n]|(?<!\b\w)/|/(?!\w\b)")


class People(Struct, frozen=True):
    """`of` has every entry. `doubts` has a sentence for those whose reading is unsure."""

    of: dict[Entry, tuple[Named, ...]]
    doubts: dict[Entry, str]


def read_people(entries: Iterable[Entry]) -> People:
    """Each person has one spelling throughout, and no two have the same. Placeholders are left out."""
    distinct = list(dict.fromkeys(entries))
    runs = {cell: cut_cell(cell) for cell in {entry[0] for entry in distinct}}
    habit = Habit(run for cut in runs.values() for run in cut)
    mentions, doubts = {}, {}
    for entry in distinct:
        mentions[entry], doubt = _read_entry(entry, runs[entry[0]], habit)
        if doubt:
            doubts[entry] = doubt
    people, unsure = identify(Counter(mention for named in mentions.values() for mention in named))
    of = {}
    for entry, named in mentions.items():
        of[entry] = tuple(dict.fromkeys([people[mention] for mention in named if mention in people]))
        for mention in filter(unsure.__contains__, named):
            doubts.setdefault(entry, unsure[mention])
    return People(of, doubts)


def _read_entry(entry: Entry, runs: list[Run], habit: Habit) -> tuple[list[Named], str]:
    cell, id_cell, email_cell = entry
    ids = list(filter(None, map(to_text, _BETWEEN_IDS.split(id_cell)))) if id_cell else []
    emails = EMAIL.findall(email_cell) if email_cell else []
    named, is_sure = [], True
    for run in runs:
        count = max(len(ids), len(emails)) if len(runs) == 1 else 0
        names, is_known = habit.part(run.pieces, is_listed=";" in cell, ids=count or bool(run.id))
        named += [*map(Named, names[:-1]), *(Named(name, run.id, run.email) for name in names[-1:])]
        is_sure = is_sure and is_known
    doubt = "" if is_sure else _say_how_read(cell, named)
    if not ids and not emails:
        return named, doubt
    if len(named) not in (len(ids), len(emails)):
        named = [mention for mention in named if not is_nobody(mention.name)]
    if named and {len(ids), len(emails)} - {0, len(named)}:
        doubt = doubt or f"The ids or e-mail addresses beside {quoted(cell)} are not one for each name, so go unused."
    ids, emails = (marks if len(marks) == len(named) else [""] * len(named) for marks in (ids, emails))
    marked = zip(named, ids, emails, strict=True)
    return [Named(mention.name, mention.id or id, mention.email or email) for mention, id, email in marked], doubt


def _say_how_read(cell: str, named: list[Named]) -> str:
    who = "one person" if len(named) == 1 else f"{len(named)} people: {listed(quoted(each.name) for each in named)}"
    return f"{quoted(cell)} is read as {who}. Semicolons between people would leave no doubt."
