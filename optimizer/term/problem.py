"""A term as the solver sees it: immutable, checked when built, and stored as JSON."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

from msgspec import Struct, structs

from optimizer._people import person_key
from optimizer.errors import InvalidInputError
from optimizer.term._calendar import Arrangement, Calendar, Closure
from optimizer.term._campus import NOWHERE, Campus
from optimizer.term._courses import Need, find_needs, follow
from optimizer.term._ties import Ties
from optimizer.term._weeks import LAST_WEEK, USUAL_FIRST_HALF, up_to
from optimizer.term.bundles import Bundle, bundle_sections
from optimizer.term.clock import Format, MeetingTime, Part, TimeChoice, TimeSet
from optimizer.term.relations import Relation
from optimizer.term.school import (
    DEFAULT_SIZE_CLASSES,
    NO_ROOM,
    Block,
    BlockKind,
    Demand,
    Group,
    Room,
    ScoreTable,
    Section,
    SizeClass,
    StudentGroup,
    Travel,
)
from optimizer.wording import listed, name_key

LIMITS = {
    "sections": 20_000,
    "rooms": 2_000,
    "meeting times": 3_000,
    "departments": 500,
    "rules": 50_000,
    "student groups": 100_000,
    "students": 200_000,
}


class Problem(Struct, frozen=True, dict=True):
    """A problem has either `sections`, from which demand follows, or a `stated_demand`.

    `first_half_weeks` says how the halves of the term meet numbered weeks, where any are named.
    No solver looks at the rest: the `untimed` sections, which are only listed, and the `closures`, with the `calendar`
    that they need and the `arrangements` that were made for them.
    """

    departments: tuple[str, ...]
    rooms: tuple[Room, ...]
    times: tuple[MeetingTime, ...]
    sections: tuple[Section, ...] = ()
    blocks: tuple[Block, ...] = ()
    size_classes: tuple[SizeClass, ...] = DEFAULT_SIZE_CLASSES
    stated_demand: tuple[Demand, ...] = ()
    scores: dict[str, ScoreTable] = {}
    travel: tuple[Travel, ...] = ()
    relations: tuple[Relation, ...] = ()
    students: tuple[StudentGroup, ...] = ()
    first_half_weeks: int = USUAL_FIRST_HALF
    untimed: tuple[Section, ...] = ()
    closures: tuple[Closure, ...] = ()
    calendar: Calendar | None = None
    arrangements: tuple[Arrangement, ...] = ()

    def __post_init__(self) -> None:
        names = {
            "departments": list(self.departments),
            "rooms": [room.name for room in self.rooms],
            "meeting times": [time.label for time in self.times],
            "sections": [section.name for section in self.every_section],
            "student groups": [group.name for group in self.students],
        }
        for kind, items in names.items():
            check_size(kind, len(items))
            if repeated := [name for name, count in Counter(items).items() if count > 1]:
                raise InvalidInputError(f"These {kind} are listed twice: {listed(repeated)}.")
        check_size_classes(self.size_classes)
        classes = [size_class.name for size_class in self.size_classes]
        _require("size classes", (room.size_class for room in self.rooms if room.size_class), classes)
        _require("size classes", (demand.group.size_class for demand in self.stated_demand), classes)
        _require("departments", (section.department for section in self.every_section), self.departments)
        _require("departments", (demand.department for demand in self.stated_demand), self.departments)
        _require("rooms", (room for section in self.sections for room in section.rooms), names["rooms"])
        self._check_places()
        self._check_rules_and_students()

    def _check_places(self) -> None:
        rooms = [room.name for room in self.rooms]
        if NO_ROOM in rooms:
            raise InvalidInputError("Each room needs a name.")
        places = rooms + [room.building for room in self.rooms if room.building]
        _require("rooms", (part for room in self.rooms for part in room.parts), rooms)
        _require("departments", (owner for room in self.rooms for owner in room.owners), self.departments)
        _require("rooms or buildings", (place for s in self.sections for place in s.only_in), [*places, NO_ROOM])
        _require("rooms or buildings", (end for t in self.travel for end in (t.origin, t.destination)), places)
        _require("rooms", (closure.room for closure in self.closures), rooms)
        if self.closures and not self.calendar:
            raise InvalidInputError("A room can be closed on dates only in a term that has dates.")
        if any(room.parts for room in self.rooms):
            Campus(self.rooms, ())

    def _check_rules_and_students(self) -> None:
        check_size("rules", len(self.relations))
        check_size("students", sum(group.students for group in self.students))
        if not 1 <= self.first_half_weeks < LAST_WEEK:
            raise InvalidInputError(f"The first half of the term must have from 1 to {LAST_WEEK - 1} weeks.")
        sections = {section.name: section for section in self.sections}
        _require("sections", (other for section in self.sections for other in section.meets_with), sections)
        _require("sections", (name for relation in self.relations for name in relation.sections), sections)
        _require("sections", (section.goes_with for section in self.sections if section.goes_with), sections)
        courses = {name_key(section.course) for section in self.sections if section.course}
        taken = {course for group in self.students for course in group.courses}
        _require("courses", (course for course in taken if name_key(course) not in courses), ())
        for section in self.sections:
            if section.goes_with:
                follow(section, sections)
            if section.weeks is not Part.FULL:
                Bundle.of([section], self.first_half_weeks)

    def with_scores(self, scores: dict[str, ScoreTable]) -> "Problem":
        """A copy that shares this one's indexes, none of which depends on the scores."""
        scored = structs.replace(self, scores=scores)
        vars(scored).update(vars(self))
        return scored

    @property
    def every_section(self) -> tuple[Section, ...]:
        return self.sections + self.untimed

    @cached_property
    def room_named(self) -> dict[str, Room]:
        return {room.name: room for room in self.rooms}

    @cached_property
    def rooms_by_size(self) -> list[Room]:
        return sorted(self.rooms, key=lambda room: (room.capacity, room.name))

    @cached_property
    def places_by_size(self) -> list[Room]:
        """Where a section can be: the rooms, and last of all no room."""
        return [*self.rooms_by_size, NOWHERE]

    @cached_property
    def _suitable(self) -> dict[object, list[Room]]:
        """For `suitable_rooms` to fill, by what a bundle needs."""
        return {}

    @cached_property
    def _owning(self) -> frozenset[str]:
        """The departments that have rooms of their own."""
        return frozenset(owner for room in self.rooms for owner in room.owners)

    @cached_property
    def _best_alone(self) -> dict[str, int]:
        """For `find_best_alone` to fill."""
        return {}

    @cached_property
    def section_named(self) -> dict[str, Section]:
        return {section.name: section for section in self.sections}

    @cached_property
    def bundles(self) -> list[Bundle]:
        return bundle_sections(self.sections, self._weeks_in_first_half)

    @property
    def _weeks_in_first_half(self) -> int:
        """As slots have it. Where no weeks are named, the halves go by their own names."""
        return self.first_half_weeks if self._names_weeks else USUAL_FIRST_HALF

    @cached_property
    def _names_weeks(self) -> bool:
        named = {section.weeks for section in self.sections} | {block.weeks for block in self.blocks}
        return not named <= {Part.FULL}

    @cached_property
    def term_weeks(self) -> int:
        """As bits: up to the last week that a section names, and at least two halves.

        Weeks that run on without end, as `odd` does, name only their first.
        """
        named = (part.weeks for part in {section.weeks for section in self.sections})
        ends = (weeks[-1] if weeks[-1] < LAST_WEEK - 1 else weeks[0] for weeks in named)
        return up_to(max([2 * self.first_half_weeks, *ends]))

    def share_of_term(self, part: Part) -> Fraction:
        if part in (Part.FIRST, Part.SECOND):
            return Fraction(1, 2)
        return Fraction((part.bits & self.term_weeks).bit_count(), (Part.FULL.bits & self.term_weeks).bit_count())

    def part_left(self, whole: Part, used: int) -> Part | None:
        """What remains of some weeks once those in the bits of `used` are taken, if any of it is in the term."""
        bits = whole.bits & ~used
        if bits == whole.bits:
            return whole
        usual_halves = self._weeks_in_first_half == USUAL_FIRST_HALF
        if usual_halves and (half := next((part for part in Part if part.bits == bits), None)):
            return half
        return Part.from_bits(bits) if bits & self.term_weeks else None

    @cached_property
    def campus(self) -> Campus:
        return Campus(self.rooms, self.travel)

    @cached_property
    def ties(self) -> Ties:
        return Ties(self.bundles, self.relations, self.campus.travel if self.campus.has_travel else None)

    @cached_property
    def needs(self) -> dict[str, list[Need]]:
        """For each student group."""
        return find_needs(self.sections, self.students)

    def room_or_nowhere(self, name: str) -> Room:
        return NOWHERE if name == NO_ROOM else self.room_named[name]

    @cached_property
    def only_in(self) -> dict[str, frozenset[str]]:
        """For each section that names any, the rooms that it keeps to."""
        return {section.name: self.campus.expand(section.only_in) for section in self.sections if section.only_in}

    def holder(self, bundle: Bundle, room: str) -> str:
        """The department that is handed the bundle's slot: its own, unless only a partner owns the room."""
        owners = self.room_or_nowhere(room).owners
        return next((s.department for s in bundle.sections if s.department in owners), bundle.department)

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
    def _times_by_choice(self) -> dict[tuple[TimeChoice | TimeSet, Format], list[MeetingTime]]:
        matching: dict[tuple[TimeChoice | TimeSet, Format], list[MeetingTime]] = defaultdict(list)
        for time in sorted(self.times):
            for days in (time.days, ()):
                matching[TimeChoice(days, time.start), time.format].append(time)
        return dict(matching)

    def times_for(self, choice: TimeChoice | TimeSet, format: Format) -> list[MeetingTime]:
        """The meeting times that a choice stands for."""
        known = self._times_by_choice
        if isinstance(choice, TimeSet) and (choice, format) not in known:
            known[choice, format] = list(filter(choice.matches, self.times_of(format)))
        return known.get((choice, format), [])

    @cached_property
    def _time_set(self) -> frozenset[MeetingTime]:
        return frozenset(self.times)

    def has_slot(self, room: str, time: MeetingTime) -> bool:
        return room in self.room_named and time in self._time_set

    def has_place(self, room: str, time: MeetingTime) -> bool:
        """Like `has_slot`, but for a section, which may be in no room."""
        return (room == NO_ROOM or room in self.room_named) and time in self._time_set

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
        needed = self.count_demand(self.bundles)
        for stated in self.stated_demand:
            needed[stated.department, stated.group] += stated.count
        return +needed

    def count_demand(self, bundles: Iterable[Bundle]) -> Counter[tuple[str, Group]]:
        """A bundle that can do without a room needs no slot."""
        in_rooms = (bundle for bundle in bundles if bundle.needs_room)
        return Counter((b.department, Group(self.size_class_of(b.seats), b.format)) for b in in_rooms)

    @cached_property
    def section_counts(self) -> Counter[str]:
        """Departments with no sections are left out."""
        counts = Counter(section.department for section in self.sections)
        for stated in self.stated_demand:
            counts[stated.department] += stated.count
        return +counts

    @cached_property
    def _blocks_by_owner(self) -> dict[tuple[BlockKind, str], list[Block]]:
        """A block on a room closes its parts too, and whatever it is a part of."""
        kin = {name_key(name): rooms for name, rooms in self.campus.kin.items()}
        by_owner = defaultdict(list)
        for block in self.blocks:
            others = kin.get(name_key(block.name), ())[1:] if block.kind == "room" else ()
            for name in (block.name, *others):
                by_owner[_owner(block.kind, name)].append(block)
        return dict(by_owner)

    def blocks_of(self, bundle: Bundle) -> list[Block]:
        """Those of its departments and its instructors."""
        owned = self._blocks_by_owner
        found = [
            block
            for section in bundle.sections
            for block in owned.get(("department", name_key(section.department)), ())
        ]
        found += [block for key in bundle.instructors for block in owned.get(("instructor", key), ())]
        return [block for block in found if block.weeks.overlaps(bundle.part)]

    def all_blocks_on(self, kind: BlockKind, name: str) -> list[Block]:
        return self._blocks_by_owner.get(_owner(kind, name), [])

    def blocks_on(self, kind: BlockKind, name: str, time: MeetingTime, part: Part = Part.FULL) -> list[Block]:
        blocks = self._blocks_by_owner.get(_owner(kind, name))
        return [block for block in blocks if block.time.overlaps(time) and block.weeks.overlaps(part)] if blocks else []

    @cached_property
    def _owners(self) -> dict[str, tuple[str, ...]]:
        return {room.name: room.owners for room in self.rooms if room.owners}

    def may_hold(self, department: str, room: str) -> bool:
        return room not in self._owners or department in self._owners[room]

    def score(self, department: str, room: str, time: MeetingTime, part: Part = Part.FULL) -> float:
        """What a slot is worth to a department. A score of 0 forbids it."""
        table = self.scores.get(department)
        if table is None or not self.may_hold(department, room):
            return 0.0
        if self.blocks_on("room", room, time, part) or self.blocks_on("department", department, time, part):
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


def _owner(kind: BlockKind, name: str) -> tuple[BlockKind, str]:
    return kind, person_key(name) if kind == "instructor" else name_key(name)
