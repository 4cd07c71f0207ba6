"""For each field, the words that point to it and what its cells must look like."""

from collections.abc import Callable
from dataclasses import dataclass, field

from surveys.reading._cells.placeholders import says_cancelled
from surveys.reading._recognising import looks
from surveys.reading._recognising.looks import Look
from surveys.reading._recognising.words import Title, read_title

# A title that scores this much names its field beyond doubt, and one that scores less than the other is passed over.
SURE, LEAST = 8.5, 3.0
# What cells add to a score when they rule the field out.
WRONG = -100.0

_FOR_EACH_OTHER_MEANING = 0.6
_FOR_EACH_UNKNOWN_WORD = 0.8
_FOR_A_BLANK_COLUMN = 3.5


@dataclass(frozen=True)
class Clue:
    """`titles` has the score of each set of meanings. A title that has one of the `never` is of something else.

    `judge` adds to the score for what the cells look like.
    """

    titles: dict[str, float]
    never: str = ""
    judge: Callable[[Look], float] = field(default=lambda _: 0.0)

    def score_title(self, title: Title) -> float:
        if not title.meanings.isdisjoint(self.never.split()):
            return 0.0
        fitting = ((set(words.split()), score) for words, score in self.titles.items())
        scores = [
            score - _FOR_EACH_OTHER_MEANING * len(title.meanings - words)
            for words, score in fitting
            if words <= title.meanings
        ]
        return max(scores) - _FOR_EACH_UNKNOWN_WORD * len(title.others) if scores else 0.0

    def score_cells(self, look: Look) -> float:
        return self.judge(look) if look.cells else -_FOR_A_BLANK_COLUMN * (1 if look.is_blank else 0.5)


def _needs(*tests: looks.Test) -> Callable[[Look], float]:
    return lambda look: 0.0 if sum(map(look.share, tests)) >= 0.4 else WRONG


_is_short = _needs(looks.is_short)


def _judge_course(look: Look) -> float:
    if look.mostly(looks.is_course):
        return 2 if look.mostly(looks.is_course_and_section) else 4
    if look.mostly(looks.is_course_number):
        return 0
    return WRONG if look.mostly(looks.is_prose) else -5


def _judge_section(look: Look) -> float:
    if look.mostly(looks.is_prose) or look.mostly(looks.is_pattern):
        return WRONG
    return 1 if look.mostly(looks.is_long_number) or look.mostly(looks.is_course_and_section) else 0


def _judge_section_code(look: Look) -> float:
    """Sec may stand before every field of a section, so Sec Level with letters in it is something else."""
    title = read_title(look.title)
    is_prefixed = title.others and title.meanings == {"section"} and look.title.casefold().startswith("sec")
    return WRONG if is_prefixed and look.mostly(looks.is_subject) and look.mostly(looks.is_words) else _is_short(look)


def _judge_days(look: Look) -> float:
    if look.mostly(looks.is_pattern):
        return 4
    if look.mostly(looks.is_days):
        return 2
    return -4 if look.share(looks.is_day_numbers) == 1 else WRONG


def _judge_start(look: Look) -> float:
    return 0 if look.mostly(looks.is_clock) or look.mostly(looks.is_range) else WRONG


def _judge_subject(look: Look) -> float:
    if look.mostly(looks.is_course) or not look.mostly(looks.is_words):
        return WRONG
    return 1 if look.mostly(looks.is_subject) else -1


def _judge_room(look: Look) -> float:
    if look.mostly(looks.is_pattern) or look.mostly(looks.is_prose):
        return WRONG
    return 1 if look.mostly(looks.is_room) else -1


def _judge_kind(look: Look) -> float:
    """A student takes one section of each kind, so a column of ways to attend must not pass for one of kinds."""
    if look.share(looks.is_kind) >= 0.2:
        return 4
    return -3 if look.mostly(looks.is_words) else WRONG


def _judge_title(look: Look) -> float:
    if look.mostly(looks.is_prose) or look.mostly(looks.is_course) or not look.mostly(looks.is_words):
        return WRONG
    if look.share(looks.is_person) >= 0.8:
        return -5
    return -5 if look.filled() < 0.3 else 0


def _judge_status(look: Look) -> float:
    return 4 * look.anywhere(says_cancelled)


_COUNTS = "seats capacity max enrol actual expected free min wait reserved prior exam credit"
_ABOUT = "note status type role method description date"
_OTHER_SEATS = "free min wait reserved prior exam credit cross status type date note"
_NOT_A_NAME = f"{_COUNTS} {_ABOUT} department org time cross link"
_NOT_A_CODE = "title room place building campus start end day week term part academic instructor faculty format"
_NOT_A_TIME = f"{_COUNTS} note status role week office"

CLUES = {
    "term": Clue(
        {"term": 10, "year term": 11, "academic period": 10, "period": 4},
        f"{_COUNTS} part start end date time type week",
        lambda look: WRONG if look.mostly(looks.is_date_range) else look.mostly(looks.has_year),
    ),
    "year": Clue({"year": 8}, "term student", _needs(looks.has_year)),
    "department": Clue(
        {"department": 10, "academic org": 9, "academic unit": 9, "org": 7},
        f"{_COUNTS} instructor email note status room",
        lambda look: look.mostly(looks.is_words) + 0.5 * look.mostly(looks.is_subject),
    ),
    "subject": Clue({"subject": 10}, f"{_COUNTS} title number cross", _judge_subject),
    "course": Clue(
        {"catalog number": 12, "catalog": 10, "course number": 11, "course code": 11, "course": 10, "course id": 7}
        | {"subject course": 11, "sigla": 11, "curricular": 11.5, "unit code": 9, "subject number": 9, "subject": 4},
        f"{_COUNTS} {_ABOUT} section component cross link call department instructor room year time part",
        _judge_course,
    ),
    "section": Clue(
        {"crn": 14, "class number": 12, "call number": 13, "call": 8, "registration number": 11, "pattern number": 9}
        | {"section": 10, "section id": 10.5, "course section": 10, "class id": 10, "class code": 6, "activity": 6}
        | {"group": 5, "class": 4},
        f"{_NOT_A_NAME} instructor room place building campus component part academic start end day meeting",
        _judge_section,
    ),
    "section_code": Clue({"section": 8}, f"{_NOT_A_NAME} {_NOT_A_CODE}", _judge_section_code),
    "title": Clue(
        {"title": 9, "course title": 10, "course name": 8, "class name": 7, "description": 4, "name": 4, "course": 3.5},
        f"{_COUNTS} instructor faculty room building term department subject part status student",
        _judge_title,
    ),
    "kind": Clue(
        {"component": 10, "pattern type": 9, "instructional format": 9, "type": 5, "method": 4, "lecture": 5}
        | {"format": 3, "activity": 1},
        f"{_COUNTS} room place instructor status link term part",
        _judge_kind,
    ),
    "seats": Clue(
        {"max enrol": 12, "enrol capacity": 12, "section capacity": 12, "class capacity": 12, "max seats": 12}
        | {"seats": 10, "capacity": 9.5, "max": 9.5, "expected": 6},
        f"{_OTHER_SEATS} room place building time",
        _needs(looks.is_count),
    ),
    "enrolled": Clue(
        {"enrol actual": 12, "seats actual": 11, "registration actual": 11, "enrol": 8, "actual": 6},
        f"{_OTHER_SEATS} max capacity expected room time",
        _needs(looks.is_count),
    ),
    "free_seats": Clue({"free": 8}, "wait reserved prior cross status", _needs(looks.is_count)),
    "room_seats": Clue(
        {f"{room} {seats}": 11 for room in ("room", "place") for seats in ("capacity", "seats", "max")},
        f"{_OTHER_SEATS} requested",
        _needs(looks.is_count),
    ),
    "days": Clue(
        {"day": 10, "meeting pattern": 10, "pattern": 9, "meeting": 7, "time": 6},
        f"{_NOT_A_TIME} type requested",
        _judge_days,
    ),
    "start": Clue(
        {"start time": 11, "start": 10, "time": 7, "pattern": 5, "period": 4}, f"{_NOT_A_TIME} end", _judge_start
    ),
    "end": Clue({"end time": 11, "end": 10}, f"{_NOT_A_TIME} start", _needs(looks.is_clock)),
    "minutes": Clue({"minutes": 6}, _NOT_A_TIME, _needs(looks.is_count, looks.is_clock, looks.is_length)),
    "start_date": Clue(
        {"start date": 11, "start": 7},
        f"{_NOT_A_TIME} end term registration cancelled",
        _needs(looks.is_date),
    ),
    "end_date": Clue({"end date": 11, "end": 7}, f"{_NOT_A_TIME} start term registration", _needs(looks.is_date)),
    "dates": Clue(
        {"meeting date": 10, "date": 8, "day": 4},
        f"{_NOT_A_TIME} term registration cancelled activity",
        lambda look: 4 if look.mostly(looks.is_date_range) else _needs(looks.is_date)(look),
    ),
    "weeks": Clue({"week": 8}, "day time number", lambda look: 0 if look.share(looks.is_weeks) else WRONG),
    "part": Clue({"part": 10}, f"{_COUNTS} date start end time type"),
    "room": Clue(
        {"room": 10, "building room": 10.5, "place": 8},
        f"{_COUNTS} {_ABOUT.replace('description', '')} requested campus office",
        _judge_room,
    ),
    "building": Clue({"building": 10}, f"{_COUNTS} room note requested"),
    "instructor": Clue(
        {"instructor": 10, "faculty": 7, "instructor surname": 9.5, "faculty surname": 8, "surname": 5},
        f"{_NOT_A_NAME} id number code email given student",
        _needs(looks.is_words),
    ),
    "given_name": Clue({"instructor given": 10, "faculty given": 9, "given": 5}, "student surname"),
    "instructor_id": Clue(
        {f"{who} {what}": 10 for who in ("instructor", "faculty") for what in ("id", "number", "code")},
        f"{_NOT_A_NAME} email",
    ),
    "instructor_email": Clue(
        {"instructor email": 10, "faculty email": 10, "email": 6}, "student department", _needs(looks.is_email)
    ),
    "status": Clue(
        {"class status": 9, "section status": 9, "status": 8, "cancelled": 10},
        "wait instructor faculty room student",
        _judge_status,
    ),
    "link": Clue({"link": 7}, "cross", _needs(looks.is_short)),
    "cross_list": Clue({"cross": 8}, f"{_COUNTS} status"),
}
# For a list of rooms, where a bare Name or Size is the room's.
ROOM_CLUES = {
    "room": Clue({**CLUES["room"].titles, "room name": 11, "name": 6, "code": 5, "number": 4}, CLUES["room"].never),
    "capacity": Clue({"capacity": 10, "seats": 9, "max": 8}, f"{_OTHER_SEATS} requested", _needs(looks.is_count)),
    "building": CLUES["building"],
}
