"""What an import would do, summed up so that thousands of rows make a few lines."""

from collections import defaultdict

from msgspec import Struct

from optimizer.wording import counted
from surveys.imports.storing import Outcome
from surveys.reading.tables import Remark

MOST_ITEMS = 500
MOST_OF_A_TOPIC = 50
MOST_LINES = 200
ROWS_NAMED = 3
FEW = 10


class Line(Struct, frozen=True):
    """It stands for `count` things, of which `items` are the first. `where` sums them up. A lone remark has none."""

    text: str
    where: str = ""
    count: int = 1
    items: list[str] = []


class Lines(Struct, frozen=True):
    """`count` things in all, of which `left_out` are in no line."""

    count: int
    lines: list[Line]
    left_out: int = 0


class Digest(Struct, frozen=True):
    summary: str
    stamp: str
    skipped: Lines
    changed: Lines
    added: Lines
    notes: Lines
    missing: list[str] = []


def sum_up(outcome: Outcome) -> Digest:
    return Digest(
        outcome.summary,
        outcome.stamp,
        skipped=_group_remarks(outcome.skipped),
        changed=_group_items(outcome.changed),
        added=_group_items(outcome.added),
        notes=_group_remarks(outcome.notes),
        missing=outcome.missing[:MOST_LINES],
    )


def _group_remarks(remarks: list[Remark]) -> Lines:
    """By topic, or else by message. Those on a whole sheet come first, and then those on the most rows."""
    groups: dict[tuple[str, str], list[Remark]] = defaultdict(list)
    for remark in remarks:
        key = ("", remark.topic) if remark.topic else (remark.column, remark.message)
        groups[key].append(remark)
    largest = sorted(groups.values(), key=lambda group: (bool(group[0].row), -len(group)))[:MOST_LINES]
    return _gather(len(remarks), [_describe_group(group) for group in largest])


def _describe_group(group: list[Remark]) -> Line:
    first = group[0]
    if len(group) == 1:
        return Line(str(first))
    text = first.topic or (f"{first.column}: {first.message}" if first.column else first.message)
    items = [str(remark) for remark in group[:MOST_OF_A_TOPIC]]
    rows = sorted({remark.row for remark in group if remark.row})
    if not rows:
        return Line(text, counted(len(group), "time"), len(group), items)
    named = ", ".join(map(str, rows[:ROWS_NAMED])) + ("…" if len(rows) > ROWS_NAMED else "")
    return Line(text, f"{counted(len(rows), 'row')}: {named}", len(group), items)


def _group_items(items: list[str]) -> Lines:
    """Rows of the history start with their term and a colon, and many of them are counted by term."""
    groups: dict[str, list[str]] = defaultdict(list)
    for item in items:
        heading, _, rest = item.partition(": ")
        groups[heading].append(rest)
    if len(items) <= FEW * len(groups):
        return _gather(len(items), [Line(item) for item in items[:MOST_ITEMS]])
    shown = MOST_ITEMS // len(groups) + 1
    lines = [Line(heading, f"{len(group):,}", len(group), group[:shown]) for heading, group in groups.items()]
    return _gather(len(items), lines[:MOST_LINES])


def _gather(count: int, lines: list[Line]) -> Lines:
    return Lines(count, lines, count - sum(line.count for line in lines))
