"""A term as the solver sees it: immutable, checked when built, and stored as JSON."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property

from msgspec import Struct, structs

from optimizer.errors import InvalidInputError
from optimizer.term.bundles import Bundle, bundle_sections
from optimizer.term.clock import Format, MeetingTime, TimeChoice
from optimizer.term.school import (
    DEFAULT_SIZE_CLASSES,
    Block,
    BlockKind,
    Demand,
    Group,
    Room,
    ScoreTable,
    Section,
    SizeClass,
)
from optimizer.wording import listed, name_key

LIMITS = {"sections": 20_000, "rooms": 2_000, "meeting times": 1_000, "departments": 500}


class Problem(Struct, frozen=True, dict=True):
    """A problem has either `sections`, from which demand follows, or a `stated_demand`."""

    departments: tuple[str, ...]
    rooms: tuple[Room, ...]
    times: tuple[MeetingTime, ...]
    sections: tuple[Section, ...] = ()
    blocks: tuple[Block, ...] = ()
    size_classes: tuple[SizeClass, ...] = DEFAULT_SIZE_CLASSES
    stated_demand: tuple[Demand, ...] = ()
    scores: dict[str, ScoreTable] = {}

    def __post_init__(self) -> None:
        names = {
            "departments": list(self.departments),
            "rooms": [room.name for room in self.rooms],
            "meeting times": [time.label for time in self.times],
            "sections": [section.name for section in self.sections],
        }
        for kind, items in names.items():
            check_size(kind, len(items))
            if repeated := [name for name, count in Counter(items).items() if count > 1]:
                raise InvalidInputError(f"These {kind} are listed twice: {listed(repeated)}.")
        check_size_classes(self.size_classes)
        classes = [size_class.name for size_class in self.size_classes]
        _require("size classes", (room.size_class for room in self.rooms if room.size_class), classes)
        _require("size classes", (demand.group.size_class for demand in self.stated_demand), classes)
        _require("departments", (section.department for section in self.sections), self.departments)
        _require("departments", (demand.department for demand in self.stated_demand), self.departments)
        _require("rooms", (room for section in self.sections for room in section.rooms), names["rooms"])
        _require("sections", (other for s in self.sections for other in s.meets_with), names["sections"])

    def with_scores(self, scores: dict[str, ScoreTable]) -> "Problem":
        """A copy that shares this one's indexes, none of which depends on the scores."""
        scored = structs.replace(self, scores=scores)
        vars(scored).update(vars(self))
        return scored

    @cached_property
    def room_named(self) -> dict[str, Room]:
        return {room.name: room for room in self.rooms}

    @cached_property
    def rooms_by_size(self) -> list[Room]:
        return sorted(self.rooms, key=lambda room: (room.capacity, room.name))

    @cached_property
    def section_named(self) -> dict[str, Section]:
        return {section.name: section for section in self.sections}

    @cached_property
    def bundles(self) -> list[Bundle]:
        return bundle_sections(self.sections)

    @cached_property
    def bundle_of(self) -> dict[str, Bundle]:
        return {section.name: bundle for bundle in self.bundles for section in bundle.sections}

    @cached_property
    def times_by_format(self) -> dict[Format, list[MeetingTime]]:
        by_format = defaultdict(list)
        for time in sorted(self.times):
            by_format[time.format].append(time)
        return dict(by_format)

    def times_of(self, format: Format) -> list[MeetingTime]:
        return self.times_by_format.get(format, [])

    @cached_property
    def _times_by_choice(self) -> dict[tuple[TimeChoice, Format], list[MeetingTime]]:
        matching = defaultdict(list)
        for time in sorted(self.times):
            for days in (time.days, ()):
                matching[TimeChoice(days, time.start), time.format].append(time)
        return dict(matching)

    def times_for(self, choice: TimeChoice, format: Format) -> list[MeetingTime]:
        """The meeting times that a choice stands for."""
        return self._times_by_choice.get((choice, format), [])

    @cached_property
    def _time_set(self) -> frozenset[MeetingTime]:
        return frozenset(self.times)

    def has_slot(self, room: str, time: MeetingTime) -> bool:
        return room in self.room_named and time in self._time_set

    @cached_property
    def room_class(self) -> dict[str, str]:
        return {room.name: room.size_class or self.size_class_of(room.capacity) for room in self.rooms}

    @cached_property
    def room_features(self) -> dict[str, frozenset[str]]:
        return {room.name: frozenset(map(name_key, room.features)) for room in self.rooms}

    def size_class_of(self, seats: int) -> str:
        return next(band.name for band in self.size_classes if band.up_to is None or seats <= band.up_to)

    def group_of(self, room: str, time: MeetingTime) -> Group:
        return Group(self.room_class[room], time.format)

    def group_label(self, group: Group) -> str:
        """`Large, twice a week`, with the minutes where the term has several lengths."""
        lengths = {f.minutes for f in (*self.times_by_format, group.format) if f.meetings == group.format.meetings}
        return f"{group.size_class}, {group.format if len(lengths) > 1 else group.format.frequency}"

    @cached_property
    def demand(self) -> Counter[tuple[str, Group]]:
        """The slots that each department needs in each group."""
        needed = Counter((b.department, Group(self.size_class_of(b.seats), b.format)) for b in self.bundles)
        for stated in self.stated_demand:
            needed[stated.department, stated.group] += stated.count
        return +needed

    @cached_property
    def section_counts(self) -> Counter[str]:
        """Departments with no sections are left out."""
        counts = Counter(section.department for section in self.sections)
        for stated in self.stated_demand:
            counts[stated.department] += stated.count
        return +counts

    @cached_property
    def _blocks_by_owner(self) -> dict[tuple[BlockKind, str], list[Block]]:
        by_owner = defaultdict(list)
        for block in self.blocks:
            by_owner[block.kind, name_key(block.name)].append(block)
        return dict(by_owner)

    def blocks_of(self, bundle: Bundle) -> list[Block]:
        """Those of its departments and its instructors."""
        owned = self._blocks_by_owner
        found = [
            block
            for section in bundle.sections
            for block in owned.get(("department", name_key(section.department)), ())
        ]
        return found + [block for key in bundle.instructors for block in owned.get(("instructor", key), ())]

    def blocks_on(self, kind: BlockKind, name: str, time: MeetingTime) -> list[Block]:
        blocks = self._blocks_by_owner.get((kind, name_key(name)))
        return [block for block in blocks if block.time.overlaps(time)] if blocks else []

    def score(self, department: str, room: str, time: MeetingTime) -> float:
        """What a slot is worth to a department. A score of 0 forbids it."""
        table = self.scores.get(department)
        if table is None or self.blocks_on("room", room, time) or self.blocks_on("department", department, time):
            return 0.0
        return table.lookup(room, self.room_class[room], time)


def check_size(kind: str, count: int) -> None:
    if count > LIMITS[kind]:
        raise InvalidInputError(f"The limit is {LIMITS[kind]:,} {kind}, and this would make {count:,}.")


def check_size_classes(size_classes: tuple[SizeClass, ...]) -> None:
    ends = [band.up_to for band in size_classes]
    closed = [end for end in ends[:-1] if end is not None and end > 0]
    if ends != [*sorted(set(closed)), None]:
        raise InvalidInputError("Size classes must grow from one to the next, and only the last has no upper end.")
    if len({name_key(band.name) for band in size_classes} - {""}) < len(size_classes):
        raise InvalidInputError("Each size class needs a name of its own.")


def _require(kind: str, used: Iterable[str], known: Iterable[str]) -> None:
    if unknown := set(used).difference(known):
        raise InvalidInputError(f"These {kind} are named but not in the term: {listed(sorted(unknown))}.")
