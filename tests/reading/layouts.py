"""Write one generated timetable in the many ways that registrars' systems do."""

import csv
import io
import random
from dataclasses import dataclass, replace
from datetime import date, time, timedelta

from tests.reading.files import xlsx

FIRST_DAY, WEEKS = date(2027, 8, 30), 14
DAY_NAMES = {
    "letters": ("M", "T", "W", "R", "F"),
    "with Th": ("M", "Tu", "W", "Th", "F"),
    "pairs": ("Mo", "Tu", "We", "Th", "Fr"),
    "short": ("Mon", "Tue", "Wed", "Thu", "Fri"),
    "long": ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday"),
    "Portuguese": ("Seg", "Ter", "Qua", "Qui", "Sex"),
    "German": ("Mo", "Di", "Mi", "Do", "Fr"),
    "French": ("lundi", "mardi", "mercredi", "jeudi", "vendredi"),
}
CLOCKS = {
    "24": lambda m: f"{m // 60:02}:{m % 60:02}",
    "seconds": lambda m: f"{m // 60:02}:{m % 60:02}:00",
    "digits": lambda m: f"{m // 60:02}{m % 60:02}",
    "12": lambda m: f"{(m // 60 - 1) % 12 + 1}:{m % 60:02} {'PM' if m >= 720 else 'AM'}",
    "padded": lambda m: f"{(m // 60 - 1) % 12 + 1:02}:{m % 60:02}{'PM' if m >= 720 else 'AM'}",
    "brief": lambda m: f"{(m // 60 - 1) % 12 + 1}{f':{m % 60:02}' * bool(m % 60)}{'pm' if m >= 720 else 'am'}",
}
TITLES = {
    "course": ("Course", "Course Listing", "COURSE_CODE", "subjectCourse"),
    "subject": ("Subject", "Subj", "SSBSECT_SUBJ_CODE", "Mnemonic", "subjectCode"),
    "number": ("Catalog Nbr", "Crse", "SSBSECT_CRSE_NUMB", "CourseNum", "Number, Course"),
    "section": ("CRN", "Class Nbr", "courseReferenceNumber", "SSBSECT_CRN", "Section", "Synonym"),
    "seats": ("Seats", "Cap Enrl", "Enrollment Maximum", "maximumEnrollment", "Section Capacity", "MAXENRL"),
    "days": ("Days", "Meeting Days", "CLASS_MTG_DAYS", "Days of Week"),
    "pattern": ("Meeting Pattern", "Days & Times", "Meeting Information", "Schedule"),
    "hours": ("Time", "Times", "Meeting Time"),
    "start": ("Start", "Mtg Start", "SSRMEET_BEGIN_TIME", "meetingTime.beginTime", "STARTTIME"),
    "end": ("End", "Mtg End", "SSRMEET_END_TIME", "meetingTime.endTime", "Time End"),
    "room": ("Room", "Facil ID", "Location", "SSRMEET_ROOM_CODE"),
    "building": ("Building", "Bldg", "BLDG_CDE"),
    "instructor": ("Instructor", "Faculty", "Instructor(s)", "INSTRUCTOR_NAME"),
    "date": ("Date", "Meeting Date"),
}
DISTRACTIONS = {"Credit Hours": 3, "Wait Cap": 10, "Seats Available": 4, "Campus": "M", "Enrollment Actual": 7}
SHAPES = ("row per meeting", "row per day", "row per date", "row per instructor", "numbered", "lines", "continued")


@dataclass(frozen=True)
class Meeting:
    days: tuple
    start: int
    end: int
    building: str
    room: str


@dataclass(frozen=True)
class Section:
    subject: str
    number: str
    id: str
    seats: int
    instructors: tuple
    meetings: tuple


def draw_timetable(chance, size=12):
    """The first sections meet on every weekday between them, as those of any real file do."""
    every = [(0, 2), (1, 3), (4,), (0, 2, 4), (3,), (1,), (0, 1, 2, 3)]
    sections = []
    for index in range(size):
        starts = chance.sample(range(7 * 60, 20 * 60, 30), chance.choice([1, 1, 1, 2, 3]))
        meetings = tuple(
            Meeting(
                every[index] if index < len(every) and not place else chance.choice(every),
                start,
                start + chance.choice([50, 75, 110, 170]),
                chance.choice(["North", "South"]),
                chance.choice(["101", "102", "B14", "Studio 2"]),
            )
            for place, start in enumerate(starts)
        )
        teachers = tuple(f"Instructor {n:03}" for n in chance.sample(range(1, 30), chance.choice([1, 1, 2])))
        subject, number = chance.choice(["ABC", "XYZ"]), str(chance.randrange(100, 600))
        sections.append(Section(subject, number, str(10001 + index), chance.randrange(10, 90), teachers, meetings))
    return sections


class Layout:
    """`form` is how a meeting's days and hours are spread over columns."""

    def __init__(self, seed, **fixed):
        chance = self._chance = random.Random(seed)
        self.shape = chance.choice(SHAPES)
        self.form = chance.choice(["columns", "range", "pattern"] + ["marks"] * (self.shape in SHAPES[:4]))
        self.names = DAY_NAMES[chance.choice(list(DAY_NAMES))]
        self.between = chance.choice(["", " ", "/"] if len(self.names[2]) < 3 else [", ", "/"])
        self.clock = CLOCKS[chance.choice(list(CLOCKS))]
        self.dash, self.gap = chance.choice(["-", " - ", " to "]), chance.choice([" ", " | "])
        self.splits_course, self.splits_room, self.is_workbook = (chance.random() < 0.5 for _ in range(3))
        self.co_teachers = chance.choice(["; ", ", ", "/", "\n"])
        self.titles = {field: chance.choice(titles) for field, titles in TITLES.items()}
        vars(self).update(fixed)

    def __repr__(self):
        return repr({name: value for name, value in vars(self).items() if name != "_chance"})

    def write(self, sections):
        rows = [row for section in sections for row in self._list_rows(section)]
        header = list(dict.fromkeys(title for row in rows for title in row))
        if self.form != "marks":
            random.Random(len(header)).shuffle(header)
        table = [header, *([row.get(title, "") for title in header] for row in rows)]
        if self.is_workbook:
            return xlsx(Export=table)
        text = io.StringIO()
        csv.writer(text).writerows(table)
        return text.getvalue().encode()

    def _list_rows(self, section):
        titles = self.titles
        about = {titles["section"]: section.id, titles["seats"]: section.seats, **DISTRACTIONS}
        if self.splits_course:
            about |= {titles["subject"]: section.subject, titles["number"]: section.number}
        else:
            about[titles["course"]] = f"{section.subject} {section.number}"
        named = about | {titles["instructor"]: self.co_teachers.join(section.instructors)}
        each = [self._describe(meeting) for meeting in section.meetings]
        days = [replace(meeting, days=(day,)) for meeting in section.meetings for day in meeting.days]
        match self.shape:
            case "row per meeting":
                return [named | cells for cells in each]
            case "continued":
                return [named | each[0], *each[1:]]
            case "row per instructor":
                return [about | cells | {titles["instructor"]: name} for cells in each for name in section.instructors]
            case "row per day":
                return [named | self._describe(meeting) for meeting in days]
            case "row per date":
                dates = [(m, FIRST_DAY + timedelta(m.days[0], weeks=week)) for m in days for week in range(WEEKS)]
                return [named | self._describe(m) | {titles["date"]: f"{day:%d/%m/%Y}"} for m, day in dates]
            case "numbered":
                numbered = {f"{title} {n}": cell for n, cells in enumerate(each, 1) for title, cell in cells.items()}
                return [named | numbered]
        return [named | {title: "\n".join(cells[title] for cells in each) for title in each[0]}]

    def _describe(self, meeting):
        titles = self.titles
        days = self.between.join(self.names[day] for day in meeting.days)
        start, end = self.clock(meeting.start), self.clock(meeting.end)
        hours = f"{start}{self.dash}{end}"
        if self.is_workbook and self.shape != "lines" and self.clock is CLOCKS["24"]:
            start, end = (time(*divmod(minute, 60)) for minute in (meeting.start, meeting.end))
        marks = {name: "Y" if day in meeting.days else "N" for day, name in enumerate(DAY_NAMES["short"])}
        when = {
            "columns": {titles["days"]: days, titles["start"]: start, titles["end"]: end},
            "range": {titles["days"]: days, titles["hours"]: hours},
            "pattern": {titles["pattern"]: f"{days}{self.gap}{hours}"},
            "marks": marks | {titles["start"]: start, titles["end"]: end},
        }[self.form]
        if self.splits_room:
            return when | {titles["building"]: meeting.building, titles["room"]: meeting.room}
        return when | {titles["room"]: f"{meeting.building} {meeting.room}"}


def as_written(sections):
    found = []
    for s in sections:
        about = (f"{s.subject} {s.number}", s.id, s.seats, "; ".join(s.instructors))
        found += [(*about, m.days, m.start, m.end, f"{m.building} {m.room}") for m in s.meetings]
    return sorted(found)


def as_read(reading):
    return sorted(
        (m.course, m.section, m.seats, m.instructor, m.time.days, m.time.start, m.time.end, m.room)
        for m in reading.meetings
    )
