"""The choices that were confirmed for a file, kept for the next one with the same headers, or nearly the same.

The deans share theirs. A coordinator's serve that coordinator alone.
"""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

import msgspec
from django.contrib.auth.models import User
from msgspec import Struct, structs
from openpyxl.utils import get_column_letter

from optimizer.errors import InvalidInputError
from optimizer.term.clock import Part
from scheduler.models import RememberedMapping, to_json
from surveys.access import is_dean
from surveys.reading._recognising.kinds import choose_table
from surveys.reading.columns import _SURELY_ENROLMENTS
from surveys.reading.days import Notation
from surveys.reading.reader import LAYOUTS, Choices, Reading, read
from surveys.reading.tables import Table, find_table

# A title, and how many columns before it have the same.
_Column = tuple[str, int]
# Two headers are nearly the same if they share this much of all their titles.
_NEARLY = 0.75


class _Memory(Struct, frozen=True):
    """A field whose column is None was confirmed to have none.

    `notation` and `sessions` are what a person said in place of the guess. `shown_notation` may be a guess that they
    only accepted, so it serves where the next file leaves the question open.
    Only the `corrected` fields hold for a file with other `titles`, whose new columns may suit the rest better.
    """

    kind: str
    columns: dict[str, _Column | None]
    notation: Notation | None = None
    sessions: dict[str, Part] | None = None
    shown_notation: Notation | None = None
    titles: frozenset[str] = frozenset()
    corrected: frozenset[str] = frozenset()


def name_column(index: int) -> str:
    """As `Choices.mapping` has it."""
    return f"${get_column_letter(index + 1)}"


def remember(user: User, reading: Reading, choices: Choices) -> None:
    if not reading.table or reading.kind == "enrolments":
        return
    header = reading.table.header
    columns = _identify_columns(header)
    without: dict[str, _Column | None] = dict.fromkeys(choices.mapping)
    used = {field: columns[index] for field, index in reading.table.columns.items()}
    memory = _Memory(
        kind=reading.kind,
        columns=without | used,
        notation=choices.notation,
        sessions=choices.sessions,
        shown_notation=reading.notation,
        titles=_list_titles(header),
        corrected=_find_corrected(reading.kind, reading.table),
    )
    RememberedMapping.objects.update_or_create(
        owner=None if is_dean(user) else user,
        headers=_digest(header),
        defaults={"choices_json": to_json(memory)},
    )


def _find_corrected(kind: str, table: Table) -> frozenset[str]:
    """The fields that a guess reads otherwise, or whose column it asks about."""
    _, guess = choose_table([table.sheet], kind, {})
    differing = (field for field in table.layout.headers if guess.columns.get(field) != table.columns.get(field))
    return frozenset((*differing, *guess.doubts.keys() & table.columns.keys()))


def read_as_remembered(
    user: User, data: bytes, choices: Choices, progress: Callable[[float], None] | None = None
) -> tuple[Reading, Choices | None]:
    """The reading, and the choices behind it if they were remembered. Those that do not suit the file are ignored."""
    recalled: list[tuple[list[str], _Memory, Choices]] = []

    def recall(header: list[str]) -> Choices | None:
        memory = _look_up(user, header)
        if not memory or choices.kind not in ("", memory.kind):
            return None
        earlier = _lay_over(header, memory, choices)
        recalled.append((header, memory, earlier))
        return earlier

    with suppress(InvalidInputError):
        reading = read(data, choices, recall=recall, progress=progress)
        if not recalled:
            return reading, None
        header, memory, earlier = recalled[-1]
        if reading.question and not earlier.notation and memory.shown_notation:
            earlier = structs.replace(earlier, notation=memory.shown_notation)
            reading = read(data, earlier, progress=progress)
        if reading.kind == memory.kind and _is_sound(reading, header) and not _is_roster(reading, data, choices):
            return reading, earlier
    return read(data, choices, progress=progress), None


def _look_up(user: User, header: list[str]) -> _Memory | None:
    """The one whose titles are most like these. Of equals, a person's own comes first, and then the newest."""
    titles = _list_titles(header)

    def likeness(memory: _Memory) -> float:
        return len(memory.titles & titles) / max(1, len(memory.titles | titles))

    best = max(_list_memories(user), key=likeness, default=None)
    if best is None or likeness(best) < _NEARLY:
        return None
    return best if best.titles == titles or best.corrected or best.notation or best.sessions else None


def _list_memories(user: User) -> Iterator[_Memory]:
    shared = RememberedMapping.objects.filter(owner=None).order_by("-pk")
    own = [] if is_dean(user) else RememberedMapping.objects.filter(owner=user).order_by("-pk")
    kinds = LAYOUTS if is_dean(user) else ("sections",)
    for row in (*own, *shared):
        with suppress(msgspec.MsgspecError):
            if (memory := msgspec.json.decode(row.choices_json, type=_Memory)).kind in kinds:
                yield memory


def _lay_over(header: list[str], memory: _Memory, choices: Choices) -> Choices:
    """The remembered columns where this header has them. What the person says now comes first."""
    places: dict[_Column | None, str] = {None: ""}
    for index, column in enumerate(_identify_columns(header)):
        places[column] = name_column(index)
    columns = {field: column for field, column in memory.columns.items() if field in LAYOUTS[memory.kind].headers}
    if _list_titles(header) != memory.titles:
        columns = {field: column for field, column in columns.items() if field in memory.corrected}
    mapping = {field: places[column] for field, column in columns.items() if column in places}
    sessions = memory.sessions if choices.sessions is None else choices.sessions
    return Choices(memory.kind, mapping, choices.notation or memory.notation, sessions)


def _is_sound(reading: Reading, header: list[str]) -> bool:
    table = reading.table
    if not table or table.header != header or table.layout.missing(table.columns):
        return False
    # Sections are read only once their term is known, and a question comes before any row.
    is_unread = reading.kind == "sections" or bool(reading.question)
    return is_unread or bool(reading.rooms or reading.meetings or reading.holdings)


def _is_roster(reading: Reading, data: bytes, choices: Choices) -> bool:
    """A list of students can have a timetable's headers. Its rows tell, and only a fresh guess looks at them."""
    has_ids = reading.table and "student" in find_table(reading.table.sheet, _SURELY_ENROLMENTS).columns
    return bool(has_ids) and read(data, choices).kind == "enrolments"


def _identify_columns(header: Iterable[str]) -> list[_Column]:
    seen, columns = Counter[str](), []
    for title in header:
        key = " ".join(title.casefold().split())
        columns.append((key, seen[key]))
        seen[key] += 1
    return columns


def _list_titles(header: list[str]) -> frozenset[str]:
    return frozenset(title for title, _ in _identify_columns(header) if title)


def _digest(header: list[str]) -> str:
    return hashlib.sha256(ascii(sorted(_list_titles(header))).encode()).hexdigest()
