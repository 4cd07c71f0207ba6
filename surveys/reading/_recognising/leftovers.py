"""Columns that no field took, though leaving them out could lose meetings, co-teachers or buildings."""

from collections import defaultdict
from collections.abc import Sequence

from surveys.reading._cells.placeholders import is_no_room
from surveys.reading._meetings.when import DAY_FIELDS
from surveys.reading._recognising import looks
from surveys.reading._recognising.clues import CLUES, LEAST
from surveys.reading._recognising.day_columns import holds_marks, name_day, says_yes
from surveys.reading._recognising.looks import Look
from surveys.reading._recognising.words import Title
from surveys.reading.columns import _MOST_SETS, _number_field
from surveys.reading.values import quoted

_NEARLY_ALL = 0.8
_FEWEST_SHARED_ROOMS = 3
# The id, the name and the role of a person stand within this many columns of each other.
_NEAR = 2
_OF_PEOPLE = frozenset({"name", "instructor", "faculty", "given", "surname", "assigned", "class", "section", "course"})


class Leftovers:
    """Adds to `found`. `unsure` are the fields that it guessed, and `suspects` has a doubt for each that it did not."""

    def __init__(self, titles: Sequence[Title], column_looks: Sequence[Look], found: dict[str, int]) -> None:
        self._titles, self._looks, self._found = titles, column_looks, found
        self.unsure: set[str] = set()
        self.suspects: dict[str, str] = {}
        self._take_meetings()
        self._take_name()
        self._take_instructors()
        self._take_id()
        self._take_room_seats()
        self._take_building()
        self._suspect_instructors()
        self._suspect_seats()
        self._suspect_days()

    def _list_free(self) -> list[int]:
        used = set(self._found.values())
        return [column for column in range(len(self._looks)) if column not in used]

    def _list_columns(self, field: str) -> list[int]:
        names = (_number_field(field, number) for number in range(1, _MOST_SETS + 1))
        return [self._found[name] for name in names if name in self._found]

    def _find_next(self, field: str) -> str:
        """Empty if every number is taken."""
        names = (_number_field(field, number) for number in range(1, _MOST_SETS + 1))
        return next((name for name in names if name not in self._found), "")

    def _is_about(self, column: int, *meanings: str) -> bool:
        return not self._titles[column].meanings.isdisjoint(meanings)

    def _take_meetings(self) -> None:
        """A column of days and hours may say again what the others do. Then it is filled wherever they are."""
        for column in self._list_free():
            look = self._looks[column]
            if self._is_about(column, "exam", "prior", "requested", "note", "description", "cross", "office"):
                continue
            if not look.mostly(looks.is_pattern):
                continue
            timed = [self._looks[other] for other in (*self._list_columns("days"), *self._list_columns("start"))]
            if any(map(look.repeats_hours_of, timed)):
                self._suspect_fuller(look, timed)
            elif name := self._find_next_set():
                self._found[name] = column
                self.unsure.add(name)

    def _suspect_fuller(self, look: Look, timed: Sequence[Look]) -> None:
        [read, *further] = timed
        if further or not read.mostly(looks.is_pattern):
            return
        pairs = set(zip(look.sample(), read.sample(), strict=True))
        if any(looks.count_meetings(own) > looks.count_meetings(theirs) for own, theirs in pairs):
            titles = quoted(look.title), quoted(read.title)
            self.suspects["days"] = "In some rows, {} has more meetings than {}, which is read.".format(*titles)

    def _find_next_set(self) -> str:
        for number in range(1, _MOST_SETS + 1):
            names = (_number_field(field, number) for field in ("days", "start", *DAY_FIELDS))
            if self._found.keys().isdisjoint(names):
                return _number_field("days", number)
        return ""

    def _is_near_role(self, column: int) -> bool:
        near = range(len(self._titles))[max(0, column - _NEAR) : column + _NEAR + 1]
        return any(self._is_about(other, "role") for other in near)

    def _take_name(self) -> None:
        """Beside Role, a bare Name is the instructor's. It may have passed for the course's title."""
        if "instructor" in self._found or not any("role" in title.meanings for title in self._titles):
            return
        titled = [self._found["title"]] if "title" in self._found else []
        for column in (*self._list_free(), *titled):
            look = self._looks[column]
            if self._titles[column].meanings != {"name"}:
                continue
            if look.mostly(looks.is_person) or (self._is_near_role(column) and look.mostly(looks.could_be_person)):
                self._found["instructor"] = column
                if column in titled:
                    del self._found["title"]
                    self.unsure.add("instructor")
                return

    def _take_id(self) -> None:
        """A bare ID is the instructor's if it stands by their role, or recurs with their name."""
        name = self._found.get("instructor")
        if name is None or "instructor_id" in self._found:
            return
        for column in sorted(self._list_free(), key=lambda column: abs(column - name)):
            title = self._titles[column]
            if title.meanings != {"id"} or not {"empl", "employee", "person"}.issuperset(title.others):
                continue
            is_by_role = self._is_near_role(name) and (abs(column - name) <= _NEAR or self._is_near_role(column))
            if is_by_role or self._recurs_with(column, name):
                self._found["instructor_id"] = column
                return

    def _recurs_with(self, column: int, other: int) -> bool:
        """Whether the cells of the two go together one to one, but for a few, and some do so in several courses."""
        course = self._found.get("course", other)
        rows = {row for row in zip(*(self._looks[c].sample() for c in (column, other, course)), strict=True) if row[0]}
        ids, names, pairs = {row[0] for row in rows}, {row[1] for row in rows}, {row[:2] for row in rows}
        return len(ids) == len(pairs) < len(rows) and len(names) >= _NEARLY_ALL * len(ids)

    def _take_room_seats(self) -> None:
        """Beside a column that is surely the section's seats, a bare Capacity that goes with the room is the room's."""
        seats, room = self._found.get("seats"), self._found.get("room")
        if seats is None or room is None or "room_seats" in self._found:
            return
        if not self._is_about(seats, "enrol", "section", "class"):
            return
        for column in self._list_free():
            title, look = self._titles[column], self._looks[column]
            if title.meanings != {"capacity"} or title.others or not look.mostly(looks.is_count):
                continue
            samples = [self._looks[other].sample() for other in (column, room, self._found.get("building", room))]
            rows = {row for row in zip(*samples, strict=True) if row[0] != "" and not is_no_room(str(row[1]))}
            if len(rows) == len({row[1:] for row in rows}):
                self._found["room_seats"] = column
                return

    def _take_instructors(self) -> None:
        """Secondary Instructor and Other Instructors are both second."""
        for column in self._list_free():
            title, look = self._titles[column], self._looks[column]
            is_further = title.number > 1 and CLUES["instructor"].score_title(title) >= LEAST
            is_further = is_further and look.mostly(looks.is_words) and not self._is_about(column, "surname")
            if is_further and (name := self._find_next("instructor")):
                self._found[name] = column

    def _take_building(self) -> None:
        """Beside rooms that are only numbers, Location is the building or the campus."""
        if "building" in self._found or "room" not in self._found:
            return
        if not self._looks[self._found["room"]].mostly(looks.is_room_number):
            return
        for column in self._list_free():
            look = self._looks[column]
            is_place = self._is_about(column, "place") and not self._is_about(column, "campus", "type", "requested")
            if is_place and look.mostly(looks.is_words) and not look.mostly(looks.is_room):
                self._found["building"] = column
                self.unsure.add("building")
                return

    def _suspect_instructors(self) -> None:
        named = [self._looks[column] for column in self._list_columns("instructor")]
        for column in self._list_free():
            look = self._looks[column]
            is_open = not named and self._titles[column].meanings <= _OF_PEOPLE
            share = look.share(looks.could_be_person if is_open else looks.is_person)
            if share < _NEARLY_ALL or self._is_about(column, "student", "title", "description"):
                continue
            if not any(map(look.repeats_words_of, named)) and (name := self._find_next("instructor")):
                self.suspects[name] = f"{quoted(look.title)} seems to name people. Choose it here if they teach."
                return

    def _suspect_days(self) -> None:
        """A column for one weekday was left out. That is safe where a list of days has its day in the same rows."""
        for column in self._list_free():
            look = self._looks[column]
            day = name_day(look.title)
            if not day:
                continue
            if len(look.title) == 1 and "days" in self._found and not holds_marks(look, DAY_FIELDS.index(day)):
                continue
            if self._adds_day(look, DAY_FIELDS.index(day)) and (name := self._find_next(day)):
                message = f"{quoted(look.title)} names a weekday, and was not read. Choose it if it marks meetings."
                self.suspects[name] = message

    def _adds_day(self, look: Look, day: int) -> bool:
        lists = [self._looks[column].sample() for column in self._list_columns("days")]
        rows = set(zip(look.sample(), *lists, strict=True))
        return any(says_yes(mark) and not any(looks.has_day(cell, day) for cell in cells) for mark, *cells in rows)

    def _suspect_seats(self) -> None:
        """A bare Capacity that always goes with the room is likely the room's."""
        seats, room, section = (self._found.get(field) for field in ("seats", "room", "section"))
        if seats is None or room is None or section is None or self._titles[seats].meanings != {"capacity"}:
            return
        figures, sections = defaultdict(set), defaultdict(set)
        columns = [self._looks[column].sample() for column in (seats, section, room, self._found.get("building", room))]
        for figure, name, *place in zip(*columns, strict=True):
            if looks.is_count(figure) and not is_no_room(str(place[0])):
                figures[tuple(place)].add(figure)
                sections[tuple(place)].add(name)
        shared = [figures[place] for place, names in sections.items() if len(names) > 1]
        goes_with_room = all(len(each) == 1 for each in shared) and len(set().union(*shared)) > 1
        if goes_with_room and len(shared) >= _FEWEST_SHARED_ROOMS:
            title = quoted(self._looks[seats].title)
            self.suspects["seats"] = f"{title} has one figure for each room, so it may not be what each section needs."
