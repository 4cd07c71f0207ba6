"""A section's optional fields, each described once for files, forms, the API and the database.

Its name, department, seats, format and ranked choices depend on one another, and are read in `parse_section`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from optimizer.term.clock import MeetingTime, Part
from surveys.reading._people.lists import load_people, parse_people, write_people
from surveys.reading._term_parts.names import LONGEST_LIST
from surveys.reading._term_parts.places import load_places, parse_places, places_label
from surveys.reading._term_parts.time_sets import load_time_set, parse_time_set
from surveys.reading._term_parts.weeks import parse_weeks, weeks_label
from surveys.reading.days import Notation
from surveys.reading.times import parse_window, window_label
from surveys.reading.values import join_list, parse_list, parse_part, parse_text

# The headers that other kinds of file have too.
COURSE = "Course|Course Code|Course ID|Course Number|Course No|Crse|Crse No|Catalog|Catalog Nbr|Catalog Number"
INSTRUCTOR = (
    "Instructor|First Instructor|Instructors|Instructor Name|Primary Instructor|Faculty|Teacher|Professor|Lecturer"
)
FEATURES = "Features|Room Features|Equipment|Attributes"

# Release 1.0.0 wrote the columns in this order, and any others follow.
_FIRST = (
    *("department", "course", "section", "seats", "meetings", "minutes", "format", "part", "instructor"),
    *("time_1", "time_2", "time_3", "room_1", "room_2", "room_3"),
)


def parse_names(cell: object) -> tuple[str, ...]:
    return parse_list(cell, most=LONGEST_LIST)


def parse_long_text(cell: object) -> str:
    return parse_text(cell, most=LONGEST_LIST)


def parse_windows(cell: object, notation: Notation | None = None) -> tuple[MeetingTime, ...]:
    return tuple(dict.fromkeys(parse_window(item, notation) for item in parse_names(cell)))


def split_stored(text: str) -> tuple[str, ...]:
    return tuple(text.split("; ")) if text else ()


@dataclass(frozen=True)
class Codec:
    """`parse` checks a cell, `write` gives the text that is shown and stored, and `load` trusts that text."""

    parse: Callable[[object, Notation | None], Any]
    write: Callable[[Any], str]
    load: Callable[[str], Any]
    choices: tuple[str, ...] = ()
    is_list: bool = False


TEXT = Codec(parse=lambda cell, _: parse_text(cell), write=str, load=str)
NAMES = Codec(parse=lambda cell, _: parse_names(cell), write=join_list, load=split_stored, is_list=True)
PEOPLE = Codec(parse=lambda cell, _: parse_people(cell), write=write_people, load=load_people, is_list=True)
PART = Codec(parse=lambda cell, _: parse_part(cell), write=str, load=Part, choices=tuple(map(str, Part)))
WINDOWS = Codec(
    parse=parse_windows,
    write=lambda windows: join_list(map(window_label, windows)),
    load=lambda text: tuple(map(parse_window, split_stored(text))),
    is_list=True,
)
LONG_TEXT = Codec(parse=lambda cell, _: parse_long_text(cell), write=str, load=str)
WEEKS = Codec(parse=lambda cell, _: parse_weeks(cell), write=weeks_label, load=parse_weeks)
TIME_SET = Codec(parse=parse_time_set, write=lambda times: str(times or ""), load=load_time_set, is_list=True)
PLACES = Codec(parse=lambda cell, _: parse_places(cell), write=places_label, load=load_places, is_list=True)


@dataclass(frozen=True)
class SectionField:
    """`name` is the field's in cells, forms, the API and the database, and `attribute` the optimizer's.

    `headers` are its titles in a file, Fairslot's own first. `brief` words a value for the survey's More column.
    A `rare` field is written only where a section uses it, and a form keeps it folded away.
    """

    name: str
    attribute: str
    codec: Codec
    headers: str
    help: str = ""
    label: str = ""
    brief: str = ""
    in_bulk: bool = True
    rare: bool = False

    @property
    def title(self) -> str:
        return self.headers.split("|")[0]

    @property
    def default(self) -> Any:
        return self.codec.parse("", None)


SECTION_FIELDS = (
    SectionField("course", "course", TEXT, COURSE, help="Such as ACCT-370.", in_bulk=False),
    SectionField("part", "part", PART, "Part of term|Part|Session", brief="{}"),
    SectionField("instructor", "instructors", PEOPLE, INSTRUCTOR, help="Separate several with semicolons."),
    SectionField(
        "features",
        "features",
        NAMES,
        FEATURES,
        help="Such as lecture capture.",
        label="Features that it needs",
        brief="{}",
    ),
    SectionField("not_at", "not_at", WINDOWS, "Not at", help="Such as Fri; Mon/Wed 08:00-10:00", brief="not at {}"),
    SectionField(
        "meets_with",
        "meets_with",
        NAMES,
        "Meets with|Cross-listed with",
        help="Cross-listed sections, which share one room. Clear it to leave them.",
        brief="with {}",
        in_bulk=False,
    ),
    SectionField(
        "no_overlap",
        "no_overlap",
        NAMES,
        "No-overlap group|No-overlap groups|No overlap",
        help="Sections that name the same group never meet at once.",
        brief="{}",
    ),
    SectionField("title", "title", LONG_TEXT, "Title|Course Title", help="Such as Financial Reporting.", rare=True),
    SectionField(
        "kind",
        "kind",
        LONG_TEXT,
        "Kind",
        help="Such as lecture or lab. A student takes one section of each kind of a course.",
        brief="{}",
        rare=True,
    ),
    SectionField(
        "goes_with",
        "goes_with",
        TEXT,
        "Goes with",
        help="For a lab or a discussion: the number of the lecture that its students take.",
        brief="goes with {}",
        rare=True,
    ),
    SectionField(
        "elsewhere",
        "elsewhere",
        TEXT,
        "Online or elsewhere|Elsewhere",
        help="Type Online, or a room that is not the school's. It then takes none of the school's, and ranks none.",
        brief="{}",
        rare=True,
    ),
    SectionField(
        "weeks", "weeks", WEEKS, "Weeks", help="Such as 1-7; 9, odd or even. Empty is all.", brief="weeks {}", rare=True
    ),
    SectionField(
        "only_at",
        "only_at",
        TIME_SET,
        "Only at|Only on|Only at times",
        help="Such as Tue/Thu 10:00-14:00; Fri 09:00",
        brief="at {}",
        rare=True,
    ),
    SectionField(
        "only_in",
        "only_in",
        PLACES,
        "Only in|Only in rooms",
        help="Rooms or buildings. Separate several with semicolons.",
        brief="in {}",
        rare=True,
    ),
    SectionField(
        "of_record",
        "of_record",
        PEOPLE,
        "Of record only",
        help="Instructors who are named on it but need not be there, so they may teach something else meanwhile.",
        brief="{} of record",
        rare=True,
    ),
)


def in_column_order(entries: dict[str, Any]) -> dict[str, Any]:
    return {name: entries[name] for name in _FIRST if name in entries} | entries
