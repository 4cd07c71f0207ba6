"""Give each field the column that suits it best."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from surveys.reading._cells.headings import has_headings, read_heading
from surveys.reading._meetings.when import DAY_FIELDS
from surveys.reading._recognising import looks
from surveys.reading._recognising.clues import CLUES, LEAST, ROOM_CLUES, SURE, Clue
from surveys.reading._recognising.day_columns import find_day_columns, is_most_of_a_week, name_day
from surveys.reading._recognising.leftovers import Leftovers
from surveys.reading._recognising.looks import Look
from surveys.reading._recognising.words import Title, read_title
from surveys.reading.columns import _MOST_SETS, _NUMBERED_FIELDS, _USUAL_TIMETABLE, _number_field, header_key
from surveys.reading.files import Sheet
from surveys.reading.tables import HEADER_WITHIN
from surveys.reading.values import to_text

_MOST_COLUMNS = 300
_USUAL_TITLES = {header_key(title): title for titles in _USUAL_TIMETABLE.values() for title in titles.split("|")}
_INDEX = re.compile(r"(.*?\D)(\d\d?)(\D.*|)")
# Where no title names a field that matters, cells that could be nothing else do.
_BY_CELLS: tuple[tuple[str, looks.Test], ...] = (
    ("days", looks.is_pattern),
    ("start", looks.is_range),
    ("days", looks.is_english_days),
    ("start", looks.is_surely_clock),
    ("end", looks.is_surely_clock),
    ("course", looks.is_course),
    ("dates", looks.is_date_range),
)
_FOR_EVERY_DAY = ("days", "start", "end")
_NEVER_BY_CELLS = ("room", "place", "building", "instructor", "cross", "reserved", "prior", "exam", "office")


class Candidate(NamedTuple):
    score: float
    field: str
    number: int
    column: int


def find_header(sheet: Sheet, titles: Iterable[str]) -> int:
    """The index of the row that names the most fields. `titles` are those that a person has mapped."""
    keys = {header_key(title) for title in titles} - {""}

    def count(row: list[object]) -> tuple[bool, int]:
        texts = [text for cell in row[:_MOST_COLUMNS] if isinstance(cell, str) and (text := to_text(cell))]
        named = {read_title(text).meanings for text in texts if _is_title(read_title(text))}
        return sum(cell != "" for cell in row) > 1, len(named) + sum(header_key(text) in keys for text in texts)

    top = sheet.rows[:HEADER_WITHIN]
    return max(range(len(top)), key=lambda index: count(top[index]), default=0)


def _is_title(title: Title) -> bool:
    if len(title.others) > 1 or any(word.isdigit() for word in title.others):
        return False
    return any(clue.score_title(title) >= LEAST for clue in (*CLUES.values(), *ROOM_CLUES.values()))


class Columns:
    """A sheet's columns under one row. `unsure` are the fields that were found by their cells alone.

    `suspects` has a doubt for each field whose column may be another, or may have been passed over.
    """

    def __init__(self, sheet: Sheet, index: int) -> None:
        self.texts = [to_text(cell) for cell in sheet.rows[index][:_MOST_COLUMNS]]
        self.titles = _number_twins(_count_from_one(self.texts))
        body = sheet.rows[index + 1 :]
        self.has_headings = has_headings(sheet.rows, index)
        if self.has_headings:
            body = [row for row in body if not read_heading(row)] or body
        self.looks = [Look(body, column, text) for column, text in enumerate(self.texts)]
        self.scores: dict[str, float] = {}
        self.unsure: set[str] = set()
        self.suspects: dict[str, str] = {}

    def list_candidates(self, clues: Mapping[str, Clue]) -> Iterator[Candidate]:
        for column, (title, look) in enumerate(zip(self.titles, self.looks, strict=True)):
            for field, clue in clues.items():
                if (by_title := clue.score_title(title)) <= 0:
                    continue
                if field in _FOR_EVERY_DAY and name_day(look.title):
                    continue
                score = by_title + clue.score_cells(look)
                # Its rows will say what is wrong with them, which is more use than that no column was found.
                if score < 0 and by_title >= 10 and not title.others and field in ("days", "start", "end", "seats"):
                    score = LEAST * (not look.mostly(looks.is_date))
                number = max(1, title.number) if field in _NUMBERED_FIELDS else 1
                if score >= LEAST and number <= _MOST_SETS:
                    yield Candidate(score - (title.number > number), field, number, column)

    def assign(self, clues: Mapping[str, Clue], taken: Iterable[int] = ()) -> dict[str, int]:
        found: dict[str, int] = {}
        used = set(taken)
        for candidate in sorted(self.list_candidates(clues), key=lambda each: (-each.score, each.column)):
            name = _number_field(candidate.field, candidate.number)
            if name not in found and candidate.column not in used:
                found[name], self.scores[name] = candidate.column, candidate.score
                used.add(candidate.column)
        return found

    def guess_timetable(self) -> dict[str, int]:
        by_day = find_day_columns(self.texts, self.looks)
        found = self.assign(CLUES, by_day.values())
        # A few columns for days do not displace one that lists them.
        if is_most_of_a_week(by_day) or "days" not in found or self.looks[found["days"]].is_blank:
            found |= {_number_field(*key): column for key, column in by_day.items()}
        self._find_course(found)
        self._find_by_cells(found)
        self._find_section(found)
        self._find_class_number(found)
        leftovers = Leftovers(self.titles, self.looks, found)
        self.unsure |= leftovers.unsure
        self.suspects = leftovers.suspects
        self._drop_repeats(found)
        if "department" not in found and "subject" in found:
            found["department"] = found["subject"]
        if found.keys().isdisjoint(("days", "dates", *DAY_FIELDS)) and self._holds(found, "start", looks.is_date):
            found["dates"] = found["start"]
        if "instructor" not in found:
            found.pop("given_name", None)
        return found

    def is_sure(self, field: str) -> bool:
        return self.scores.get(field, 0) >= SURE

    def _find_course(self, found: dict[str, int]) -> None:
        """Beside a subject, a bare Number is the course's. Else the section's cell may name the course too."""
        self._find_course_code(found)
        if "course" in found and not ("subject" in found and self.scores["course"] < SURE):
            return
        numbers = [
            column
            for column, title in enumerate(self.titles)
            if title.meanings in ({"number"}, {"code"}, {"class", "number"}, {"class"})
            and self.looks[column].mostly(looks.is_course_number)
            and (column not in found.values() or (column == found.get("section") and "section_code" in found))
            and not (title.meanings == {"class", "number"} and self.looks[column].mostly(looks.is_long_number))
        ]
        if numbers and not {"subject", "department"}.isdisjoint(found):
            if numbers[0] == found.get("section"):
                found["section"] = found.pop("section_code")
            if "course" in found and not self.looks[found["course"]].mostly(looks.is_long_number):
                found.setdefault("title", found["course"])
            found["course"] = numbers[0]
        elif "course" not in found and self._sections_name_courses(found):
            found["course"] = found["section"]
        elif "course" not in found:
            self._find_section_name(found)

    def _find_section_name(self, found: dict[str, int]) -> None:
        """Beside a section's id, its name may be such as ACCT-101-01."""
        for column, (title, look) in enumerate(zip(self.titles, self.looks, strict=True)):
            if title.meanings == {"section", "name"} and look.mostly(looks.is_course_and_section):
                found["course"] = column
                return

    def _sections_name_courses(self, found: dict[str, int]) -> bool:
        """A group such as G1 only looks like a course."""
        return self._holds(found, "section", looks.is_course) and "group" not in self.titles[found["section"]].meanings

    def _find_course_code(self, found: dict[str, int]) -> None:
        """Beside a bare Code, a Course that is all words is the title."""
        if "course" not in found or self.scores["course"] >= SURE:
            return
        for column, (title, look) in enumerate(zip(self.titles, self.looks, strict=True)):
            if title.meanings in ({"code"}, {"number"}) and not title.others and look.mostly(looks.is_course):
                found.setdefault("title", found["course"])
                found["course"], self.scores["course"] = column, SURE
                return

    def _find_section(self, found: dict[str, int]) -> None:
        """The course's cell may name the section too."""
        is_lacking = found.keys().isdisjoint(("section", "section_code"))
        if is_lacking and self._holds(found, "course", looks.is_course_and_section):
            found["section"] = found["course"]

    def _find_class_number(self, found: dict[str, int]) -> None:
        """Under headings, a bare Class of long numbers is the section's id, and Section is its short code."""
        if not self.has_headings or "course" in found or "section" not in found:
            return
        if self._holds(found, "section", looks.is_long_number):
            return
        for column, (title, look) in enumerate(zip(self.titles, self.looks, strict=True)):
            if title.meanings == {"class"} and column not in found.values() and look.mostly(looks.is_long_number):
                found["section_code"], found["section"] = found["section"], column
                return

    def _find_by_cells(self, found: dict[str, int]) -> None:
        for field, test in _BY_CELLS:
            if not self._lacks(found, field):
                continue
            free = (column for column in range(len(self.looks)) if column not in found.values())
            least = 0.5 if test is looks.is_pattern else 0.8
            fitting = (column for column in free if self.looks[column].share(test) >= least)
            if (column := next((c for c in fitting if self._could_be(field, c)), None)) is not None:
                found[field] = column
                self.unsure.add(field)

    def _lacks(self, found: dict[str, int], field: str) -> bool:
        has_pattern = self._holds(found, "days", looks.has_hours)
        others = {
            "days": not found.keys().isdisjoint(DAY_FIELDS) or self._holds(found, "start", looks.is_pattern),
            "start": has_pattern or any(self._holds(found, day, looks.has_hours) for day in DAY_FIELDS),
            "end": has_pattern or "start" not in found or self._holds(found, "start", looks.has_hours),
            "dates": "start_date" in found,
        }
        return field not in found and not others.get(field)

    def _could_be(self, field: str, column: int) -> bool:
        """One letter in every row, such as the F of a term or the M of a campus, is not a day."""
        if not self.titles[column].meanings.isdisjoint(_NEVER_BY_CELLS):
            return False
        if field in _FOR_EVERY_DAY and name_day(self.texts[column]):
            return False
        return field != "days" or any(len(to_text(cell)) > 1 for cell in self.looks[column].cells)

    def _holds(self, found: dict[str, int], field: str, test: looks.Test) -> bool:
        return field in found and self.looks[found[field]].mostly(test)

    def _drop_repeats(self, found: dict[str, int]) -> None:
        """A file may say the same thing in two ways, of which one is read."""
        for number in range(1, _MOST_SETS + 1):
            days, start, end, minutes = (_number_field(f, number) for f in ("days", "start", "end", "minutes"))
            marks = [name for day in DAY_FIELDS if (name := _number_field(day, number)) in found]
            if self._holds(found, days, looks.has_hours):
                repeats = [start, end, minutes, *marks]
            elif marks:
                repeats = marks if days in found and self.looks[found[days]].share(looks.is_days) == 1 else [days]
            else:
                repeats = []
            if self._holds(found, start, looks.has_hours):
                repeats += [end, minutes]
            elif end in found:
                repeats.append(minutes)
            for name in repeats:
                found.pop(name, None)


def _count_from_one(texts: list[str]) -> list[str]:
    """A list that was spread over columns is numbered from 0: faculty/0/name, faculty/1/name."""
    parts = [_INDEX.fullmatch(text) if len(text) < 100 else None for text in texts]
    lists = {found[1] for found in parts if found and found[2] == "0"}
    return [
        f"{found[1]}{int(found[2]) + 1}{found[3]}" if found and found[1] in lists else text
        for text, found in zip(texts, parts, strict=True)
    ]


def _number_twins(texts: list[str]) -> list[Title]:
    """A title that comes again is the second of its kind. Some programs write that as Room.1."""
    seen: Counter[str] = Counter()
    titles = []
    for text in texts:
        stem = text[:-2] if text[-2:-1] == "." and text[-1].isdigit() and seen[text[:-2]] else text
        seen[stem] += 1
        title = read_title(stem)
        if not title.meanings:
            title = read_title(_USUAL_TITLES.get(header_key(stem), stem))
        titles.append(title._replace(number=seen[stem]) if seen[stem] > 1 and not title.number else title)
    return titles
