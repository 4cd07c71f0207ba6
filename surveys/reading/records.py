"""Rooms, sections and blocked times from their fields. Forms, the API and imports all pass through here."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import zip_longest
from typing import Any, TypeVar

from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term.clock import EVERY_DAY, MINUTES_IN_DAY, Format, MeetingTime, Part, TimeChoice, TimeSet
from optimizer.term.school import MAX_SEATS, NO_ROOM, Block, BlockKind, Room, Section
from optimizer.wording import name_key
from surveys.errors import FieldError
from surveys.reading._people.lists import load_subjects, parse_person
from surveys.reading._section_fields import SECTION_FIELDS, SectionField, in_column_order, parse_names
from surveys.reading._term_parts.places import NO_ROOM_LABEL, NO_ROOM_WORDS, name_places, name_rooms, parse_building
from surveys.reading._term_parts.time_sets import Offer
from surveys.reading._term_parts.weeks import parse_weeks
from surveys.reading.days import Notation, parse_days
from surveys.reading.times import _parse_span, parse_meeting, split_days
from surveys.reading.values import MAX_TEXT, parse_count, parse_name, parse_text, quoted, to_text

T = TypeVar("T")
Cells = Mapping[str, object]

TIME_FIELDS = ("time_1", "time_2", "time_3")
ROOM_FIELDS = ("room_1", "room_2", "room_3")
BLOCK_KINDS: tuple[BlockKind, ...] = ("room", "department", "instructor")


class Fields:
    """Reads field after field, and gathers the faults so that all can be shown at once."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self.errors: dict[str, str] = {}

    def has(self, field: str) -> bool:
        return bool(to_text(self.cells.get(field)))

    def read(self, field: str, parse: Callable[[object], T], fallback: T) -> T:
        try:
            return parse(self.cells.get(field))
        except InvalidInputError as error:
            self.errors[field] = str(error)
            return fallback

    def finish(self) -> None:
        if self.errors:
            raise FieldError(self.errors)


class Catalogue:
    """The rooms and meeting times that a section may ask for. With `rooms` None, any room passes.

    Rooms may be given whole or by name. Only whole ones have buildings.
    """

    def __init__(
        self, rooms: Iterable[str | Room] | None, times: Iterable[MeetingTime], notation: Notation | None = None
    ) -> None:
        known = [Room(room, 0) if isinstance(room, str) else room for room in rooms or ()]
        self._any_room = rooms is None
        self._rooms = name_rooms(known)
        self._places = name_places(known, or_no_room=True)
        self.notation = notation
        self._times = list(times)
        self._offers: dict[Format, Offer] = {}

    def find_room(self, cell: object) -> str:
        if self._any_room:
            return parse_name(cell)
        if self._places.get(to_text(cell)) == NO_ROOM:
            advice = f"For a section that has none, write “{NO_ROOM_LABEL}” under “Only in”."
            raise InvalidInputError(f"{quoted(cell)} is not one of the term's rooms. {advice}")
        return self._rooms.find(cell)

    def find_places(self, places: Sequence[str]) -> tuple[str, ...]:
        """Rooms, buildings and no room."""
        if self._any_room:
            found = [NO_ROOM if name_key(place) in NO_ROOM_WORDS else place for place in places]
        else:
            found = self._places.find_each(place or NO_ROOM_LABEL for place in places)
        return tuple(dict.fromkeys(found))

    def offer(self, format: Format) -> Offer:
        if format not in self._offers:
            self._offers[format] = Offer(format, [time for time in self._times if time.format == format])
        return self._offers[format]

    def offers(self, choice: TimeChoice | TimeSet, format: Format) -> bool:
        """A format with no meeting time at all is the solver's to report, so any choice passes then."""
        return self.offer(format).has(choice)

    def find_choice(self, cell: object, format: Format) -> TimeChoice | TimeSet:
        return self.offer(format).find_choice(cell, self.notation)


def parse_room(cells: Cells) -> Room:
    fields = Fields(cells)
    name = fields.read("room", parse_name, "")
    capacity = fields.read("capacity", partial(parse_count, least=1, most=MAX_SEATS), 0)
    features: tuple[str, ...] = fields.read("features", parse_names, ())
    building = fields.read("in_building" if fields.has("in_building") else "building", parse_building, "")
    parts: tuple[str, ...] = fields.read("parts", parse_names, ())
    owners: tuple[str, ...] = fields.read("owners", parse_names, ())
    fields.finish()
    return Room(name, capacity, features, building=building, parts=parts, owners=owners)


def parse_time(cells: Cells, notation: Notation | None = None) -> MeetingTime:
    """From `days`, `start` and `end`. A fault is laid on the field that has it."""
    try:
        return parse_meeting(cells.get("days"), cells.get("start"), cells.get("end"), notation)
    except InvalidInputError as error:
        message = str(error)
        fields = (field for field in ("days", "start", "end") if quoted(cells.get(field)) in message)
        fallback = "days" if "days" in message else "end" if to_text(cells.get("end")) else "start"
        raise FieldError({next(fields, fallback): message}) from error


def parse_section(cells: Cells, catalogue: Catalogue) -> Section:
    """An empty rank is closed up, and a choice that is repeated counts once."""
    fields = Fields(cells)
    format = _read_format(fields)
    find_choice = partial(catalogue.find_choice, format=format)
    unread: TimeChoice | TimeSet = TimeSet()
    times: list[TimeChoice | TimeSet] = [
        fields.read(field, find_choice, unread) for field in TIME_FIELDS if fields.has(field)
    ]
    rooms = [fields.read(field, catalogue.find_room, "") for field in ROOM_FIELDS if fields.has(field)]
    optional = {field.attribute: _read_optional(fields, field, catalogue.notation) for field in SECTION_FIELDS}
    if only_at := optional["only_at"]:
        optional["only_at"] = fields.read("only_at", lambda _: catalogue.offer(format).check(only_at), None)
    if only_in := optional["only_in"]:
        optional["only_in"] = fields.read("only_in", lambda _: catalogue.find_places(only_in), None) or ()
    section = Section(
        name=fields.read("section", parse_name, ""),
        department=fields.read("department", partial(parse_text, required=True), ""),
        seats=fields.read("seats", partial(parse_count, least=0, most=MAX_SEATS), 0),
        format=format,
        times=tuple(dict.fromkeys(times)),
        rooms=tuple(dict.fromkeys(rooms)),
        **optional,
    )
    if section.elsewhere:
        section = _send_elsewhere(section, fields)
    if not section.has_set_time and "meetings" not in fields.errors:
        section = _free_from_time(section, fields)
    fields.finish()
    return section


def _read_format(fields: Fields) -> Format:
    meetings = fields.read("meetings", partial(parse_count, least=0, most=len(EVERY_DAY)), 1)
    if not meetings:
        return Format(0, 0)
    return Format(meetings, fields.read("minutes", partial(parse_count, least=1, most=MINUTES_IN_DAY), 0))


def _send_elsewhere(section: Section, fields: Fields) -> Section:
    if section.only_in not in ((), (NO_ROOM,)):
        fields.errors["only_in"] = (
            f"It is held elsewhere ({section.elsewhere}), so it takes no room. Clear one of them."
        )
    return structs.replace(section, rooms=(), only_in=(NO_ROOM,))


def _free_from_time(section: Section, fields: Fields) -> Section:
    for name, used in (("time_1", section.times), ("meets_with", section.meets_with), ("goes_with", section.goes_with)):
        if used:
            fields.errors[name] = "A section with 0 meetings a week has no set time, so it cannot have this. Clear it."
    return structs.replace(section, rooms=(), only_in=(NO_ROOM,) * bool(section.elsewhere))


def _return_to_rooms(old: Section | None, new: Section) -> Section:
    """The “no room” that came with being elsewhere goes with it."""
    has_returned = old and old.elsewhere and not new.elsewhere and new.only_in == (NO_ROOM,)
    return structs.replace(new, only_in=()) if has_returned else new


def _read_optional(fields: Fields, field: SectionField, notation: Notation | None) -> Any:
    return fields.read(field.name, lambda cell: field.codec.parse(cell, notation), field.default)


def section_cells(section: Section) -> dict[str, object]:
    """What `parse_section` reads back as the same section."""
    cells = {
        "department": section.department,
        "section": section.name,
        "seats": section.seats,
        "meetings": section.format.meetings,
        "minutes": section.format.minutes,
        **dict(zip_longest(TIME_FIELDS, map(str, section.times), fillvalue="")),
        **dict(zip_longest(ROOM_FIELDS, section.rooms, fillvalue="")),
    }
    for field in SECTION_FIELDS:
        text = field.codec.write(getattr(section, field.attribute))
        if text or not field.rare:
            cells[field.name] = text
    return in_column_order(cells)


def parse_block(cells: Cells, catalogue: Catalogue) -> Block:
    """Empty days mean every day, and empty hours the whole day."""
    fields = Fields(cells)
    kinds = [kind for kind in BLOCK_KINDS if fields.has(kind)]
    if len(kinds) != 1:
        raise FieldError({(kinds or ["instructor"])[-1]: "Name exactly one room, department or instructor."})
    name = fields.read(kinds[0], catalogue.find_room if kinds[0] == "room" else parse_text, "?")
    if kinds[0] == "instructor" and "instructor" not in fields.errors:
        if not load_subjects(name):
            fields.errors["instructor"] = f"{quoted(name)} is nobody, so there is nothing to block."
        else:
            name = fields.read("instructor", parse_person, name)
    days, hours = EVERY_DAY, (0, MINUTES_IN_DAY)
    if fields.has("days") and not split_days(cells.get("days"))[1]:
        days = fields.read("days", partial(parse_days, notation=catalogue.notation), days)
    elif fields.has("days"):
        fields.errors["days"] = "Put only the days here, and the hours under start and end."
    if fields.has("start") != fields.has("end"):
        fields.errors["end" if fields.has("start") else "start"] = "Give both a start and an end, or neither."
    elif fields.has("start"):
        hours = fields.read("start", lambda start: _parse_span(start, cells.get("end")), hours)
    time = fields.read("end", lambda _: MeetingTime(days, *hours), MeetingTime(days, 0, 1))
    reason = fields.read("reason", partial(parse_text, most=MAX_TEXT), "")
    weeks = fields.read("weeks", parse_weeks, Part.FULL)
    fields.finish()
    return Block(kinds[0], name, time, reason, weeks)
