"""What a row says about its section, as opposed to its meetings."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from optimizer.errors import InvalidInputError
from optimizer.term.school import MAX_SEATS
from optimizer.wording import name_key
from surveys.errors import FieldError
from surveys.reading._cells.courses import add_subject, find_subject, read_subject, split_course
from surveys.reading._cells.placeholders import is_unset
from surveys.reading.values import MAX_NAME, MAX_TEXT, _drop_point, parse_count, quoted, to_code

FIELDS = (
    *("term", "year", "department", "subject", "course", "section", "section_code", "title"),
    *("seats", "enrolled", "free_seats", "link", "cross_list"),
)
NO_DEPARTMENT = "Unassigned"

Texts = Mapping[str, str]


class About(NamedTuple):
    """`code` is the section's short name within its course, such as 01A, where it has a longer one too."""

    term: str = ""
    department: str = ""
    course: str = ""
    section: str = ""
    code: str = ""
    title: str = ""
    seats: int | None = None
    enrolled: int | None = None
    link: str = ""
    cross_list: str = ""

    @property
    def key(self) -> tuple[str, str, str]:
        return self.term, name_key(self.course), name_key(self.section)


def read_section(texts: Texts, above: About | None, *, seats_first: bool) -> About:
    """`texts` has the fields that the file has. What a row leaves empty may be that of the row `above`.

    With `seats_first`, a cell such as 30/12 has the seats before those who enrolled.
    """
    course, code, title = _read_course(texts, above)
    section = to_code(texts.get("section", ""))
    if not section.isdecimal() and (named := split_course(section)):
        section, code, title = named.whole, code or named.section, title or named.title
    if not section and above and above.section and course in ("", above.course) and code in ("", above.code):
        return above
    department = read_subject(texts.get("department", "")) or read_subject(texts.get("subject", ""))
    term = _read_term(texts.get("term", ""), texts.get("year", ""))
    if above and not course and "course" in texts and not department:
        course, department, title, term = above.course, above.department, title or above.title, term or above.term
    elif above and above.course and "course" not in texts:
        # Only a heading can have named it.
        course, title = above.course, title or above.title
    if not section and not course:
        raise FieldError({"section": "The row names neither a section nor a course."})
    about = About(
        term=term,
        department=department or find_subject(course) or NO_DEPARTMENT,
        course=course,
        section=section or "-".join(filter(None, (course, code))),
        code=code[:MAX_NAME],
        title=title[:MAX_TEXT],
        seats=_read_seats(texts, seats_first),
        enrolled=read_count(texts.get("enrolled", "")),
        link=texts.get("link", "")[:MAX_NAME],
        cross_list="" if is_unset(listed := texts.get("cross_list", "")) else listed[:MAX_TEXT],
    )
    for field in ("term", "department", "course", "section"):
        if len(text := getattr(about, field)) > (MAX_NAME if field in ("term", "department") else MAX_TEXT):
            raise FieldError({field: f"{quoted(text)} is too long to be the name of a {field}."})
    return about


def _read_course(texts: Texts, above: About | None) -> tuple[str, str, str]:
    """Its code, its section's code and its title."""
    course, code, title = texts.get("course", ""), texts.get("section_code", ""), texts.get("title", "")
    course, subject = _drop_point(course), read_subject(texts.get("subject", ""))
    if not subject and course[:1].isdigit():
        is_left_empty = above and ("subject" in texts or "department" in texts)
        subject = read_subject(texts.get("department", "")) or (
            find_subject(above.course) if above and is_left_empty else ""
        )
    course = add_subject(course, subject)
    if not (named := split_course(course)):
        return course, code, title
    if named.section and re.search(r"\d\d", named.code):
        own = texts.get("section", course)
        if named.section.isdigit() or name_key(own).endswith((name_key(named.section), name_key(course))):
            return named.code, code or named.section, title or named.title
    return named.whole, code, title or named.title


@lru_cache(maxsize=256)
def _read_term(written: str, year: str) -> str:
    term = to_code(written)
    has_year = len(term) > 2 and re.search(r"\d\d", term[:2] + term[-2:])
    return f"{term} {year}" if term and year and not has_year else term


def _read_seats(texts: Texts, seats_first: bool) -> int | None:
    if "seats" not in texts:
        enrolled, free = (read_count(texts.get(field, "")) for field in ("enrolled", "free_seats"))
        return enrolled if enrolled is None or free is None else enrolled + free
    try:
        return _parse_seats(texts["seats"], seats_first)
    except InvalidInputError as error:
        raise FieldError({"seats": str(error)}) from error


@lru_cache(maxsize=4096)
def _parse_seats(text: str, seats_first: bool) -> int | None:
    """None for words, such as Unlimited, and for a list of figures that differ. A remark in brackets is left out."""
    if not any(map(str.isdigit, text)):
        return None
    if several := re.match(r"(-?\d+) ?(?:/|of) ?(\d+)", text):
        text = several[1 if seats_first else 2]
    elif remarked := re.fullmatch(r"(\d+) ?\([^()]*\)", text):
        text = remarked[1]
    elif re.fullmatch(r"\d+(;? \d+)+", text) and read_count(text) is None:
        figures = set(re.findall(r"\d+", text))
        return read_count(figures.pop()) if len(figures) == 1 else None
    return parse_count(text, 0, MAX_SEATS)


@lru_cache(maxsize=4096)
def read_count(text: str) -> int | None:
    """Of a figure that only informs, so that no row is lost over it."""
    try:
        return parse_count(text, 0, MAX_SEATS)
    except InvalidInputError:
        return None
