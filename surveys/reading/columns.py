"""The fields that each kind of table has, and the headers under which they are written."""

import re
from dataclasses import dataclass, replace
from functools import cache

from optimizer.term.clock import DAY_NAMES
from surveys.reading._section_fields import COURSE, FEATURES, INSTRUCTOR, SECTION_FIELDS, in_column_order
from surveys.reading.values import to_text


def header_key(cell: object) -> str:
    text = to_text(cell).casefold()
    opens, closes = text.find("("), text.rfind(")")
    if 0 <= opens < closes:
        text = text[:opens] + text[closes + 1 :]
    return re.sub(r"[\W_]", "", text.replace("#", "no"))


@cache
def _list_keys(spellings: str) -> tuple[str, ...]:
    return tuple(map(header_key, spellings.split("|")))


@dataclass(frozen=True)
class Layout:
    """For each field its headers: Fairslot's own first, then others in order of preference.

    Each entry of `needs` lists fields of which at least one must be found. Few files have the `rare` fields,
    so those are written only when used, and say nothing about what kind of table a sheet is.
    """

    title: str
    headers: dict[str, str]
    needs: tuple[tuple[str, ...], ...]
    rare: tuple[str, ...] = ()

    def label(self, field: str) -> str:
        return "Section" if field == "section" else self.headers[field].split("|")[0]

    @property
    def labels(self) -> list[str]:
        return [self.label(field) for field in self.headers if field not in self.rare]

    def guess(self, header: list[object]) -> dict[str, int]:
        """The column of each field that can be recognised. Fields earlier in the layout choose first."""
        keys = [header_key(cell) for cell in header]
        found: dict[str, int] = {}
        for field, spellings in self.headers.items():
            wanted = _list_keys(spellings)
            columns = (
                i for spelling in wanted for i, key in enumerate(keys) if key == spelling and i not in found.values()
            )
            if (column := next(columns, None)) is not None:
                found[field] = column
        return found

    def missing(self, columns: dict[str, int]) -> list[str]:
        return [fields[0] for fields in self.needs if not any(field in columns for field in fields)]


_ROOM = (
    "Room|First Room|Location|Classroom|Room Name|Room Number|Room No|Room ID|Room Code|Bldg/Room|Building/Room|"
    "Facility ID|Facility|Venue|Space|Where|Rm"
)
_BUILDING = "Building|Bldg|Building Code"
_DEPARTMENT = (
    "Department|Dept|Department Code|Dept Code|Acad Org|Academic Unit|Owner|Subject|Subj|Subject Code|Course Prefix"
)
_SECTION = "CRN|Class Nbr|Class Number|Class No|Section|Section ID|Section Number|Section No|Sect|Sec"
_SEATS = (
    "Seats|Max Enroll|Max Enrollment|Max Enrolment|Max Enrl|Maximum Enrollment|Enrollment Cap|Enrl Cap|Cap Enrl|Cap|"
    "Capacity|Enrollment Limit|Limit|Max|Size|Expected Enrollment|Enrollment|Enrolment|Enrolled|Reg Count"
)
_DAYS = (
    "Days|First Days|Day|Meeting Days|Meet Days|Days of Week|Meeting Pattern|Pattern|Pat|Days & Times|Days and Times|"
    "Days/Times|Day/Time|Days/Time|Schedule|When"
)
_START = (
    "Start|Start Time|Begin Time|First Begin Time|Begin|Begins|Starts|Mtg Start|Meeting Start|Time Start|From|"
    "Time|Times|Meeting Time|Meeting Times|Hours"
)
_END = "End|End Time|First End Time|Ends|Finish|Finish Time|Mtg End|Meeting End|Time End|Stop|Stop Time|To|Until"
_TERM = "Term|Term Code|Semester|Strm|Academic Period"
_WHEN = {"days": _DAYS, "start": _START, "end": _END}

ROOMS = Layout(
    "Rooms",
    {
        "room": f"{_ROOM}|Name",
        "capacity": "Capacity|Room Capacity|Room Cap|Max Capacity|Seating Capacity|Seats|Cap|Size|Room Size",
        "features": FEATURES,
        "building": _BUILDING,
        # Unlike Building, this never becomes a part of the room's name.
        "in_building": "In building",
        "parts": "Parts|Made of",
        "owners": "Owner|Owners|Owned by",
    },
    (("room",), ("capacity",)),
    rare=("in_building", "parts", "owners"),
)
TIMES = Layout("Meeting times", _WHEN, (("days",),))
# A row may have several sets of these columns, one for each of its meetings.
_NUMBERED_FIELDS = {
    **{"days": "Days", "start": "Start", "end": "End", "minutes": "Minutes", "room": "Room", "building": "Building"},
    **{"start_date": "Start Date", "end_date": "End Date", "dates": "Dates", "room_seats": "Seats in the room"},
    **{"instructor": "Instructor", "given_name": "Instructor's given name"},
    **{"instructor_id": "Instructor's id", "instructor_email": "Instructor's e-mail"},
    **{name.lower(): name for name in DAY_NAMES},
}
_MOST_SETS = 20


def _number_field(field: str, number: int) -> str:
    return field if number == 1 else f"{field}_{number}"


_USUAL_TIMETABLE = {
    "term": _TERM,
    "department": _DEPARTMENT,
    "course": COURSE,
    "section": _SECTION,
    "seats": _SEATS,
    **_WHEN,
    "room": _ROOM,
    "instructor": INSTRUCTOR,
    "part": "Part of term|Session|Session Code|PTRM|POT",
    "start_date": "Start Date|Begin Date|First Day|Dates|Date Range|Meeting Dates|Date",
    "end_date": "End Date|Last Day",
    "building": _BUILDING,
    "subject": "Subject|Subj|Subject Code|Course Prefix",
    "days_2": "Second Days|Days 2",
    "start_2": "Second Begin Time|Second Start Time|Second Start|Start 2|Start Time 2|Begin Time 2",
    "end_2": "Second End Time|Second End|End 2|End Time 2",
    "room_2": "Second Room|Room 2|Location 2",
    "instructor_2": "Second Instructor|Instructor 2",
}
_OTHER_TIMETABLE = {
    **{"title": "Title", "kind": "Kind", "status": "Status", "weeks": "Weeks", "year": "Year"},
    **{"enrolled": "Enrolled", "free_seats": "Free seats", "section_code": "Section code"},
    **{"link": "Link to a lecture", "cross_list": "Cross-listing"},
    **{
        _number_field(field, number): label if number == 1 else f"{label} {number}"
        for number in range(1, _MOST_SETS + 1)
        for field, label in _NUMBERED_FIELDS.items()
        if _number_field(field, number) not in _USUAL_TIMETABLE
    },
}
# Its columns are recognised by their words and their cells. These titles name the fields, and make the template.
TIMETABLE = Layout(
    "A registrar's timetable",
    _USUAL_TIMETABLE | _OTHER_TIMETABLE,
    (("section", "course"), ("department", "course", "subject"), ("days", "start", *map(str.lower, DAY_NAMES))),
    rare=(*(field for field in _USUAL_TIMETABLE if field.endswith("_2")), *_OTHER_TIMETABLE),
)
# Headings name the courses, and so the departments.
_UNDER_HEADINGS = replace(TIMETABLE, needs=tuple(fields for fields in TIMETABLE.needs if "department" not in fields))
ALLOCATIONS = Layout(
    "Department allocations",
    {
        "term": _TERM,
        "department": f"{_DEPARTMENT}|Assigned To|Allocated To",
        "room": _ROOM,
        **_WHEN,
        "building": _BUILDING,
    },
    (("department",), ("room",), ("days", "start")),
)
_SECTION_HEADERS = {
    "department": _DEPARTMENT,
    "section": f"Section|{_SECTION}",
    "seats": _SEATS,
    "meetings": "Meetings per week|Meetings|Meetings a week|Times per week",
    "minutes": "Minutes|Minutes per meeting|Length|Duration",
    "time_1": "Time 1|First time|1st time|Time choice 1",
    "time_2": "Time 2|Second time|2nd time|Time choice 2",
    "time_3": "Time 3|Third time|3rd time|Time choice 3",
    "room_1": "Room 1|First room|1st room|Room choice 1",
    "room_2": "Room 2|Second room|2nd room|Room choice 2",
    "room_3": "Room 3|Third room|3rd room|Room choice 3",
    **{field.name: field.headers for field in SECTION_FIELDS},
}
SECTIONS = Layout(
    "Sections and preferences",
    in_column_order(_SECTION_HEADERS),
    (("section",), ("seats",), ("meetings",), ("minutes",)),
    rare=tuple(field.name for field in SECTION_FIELDS if field.rare),
)
BLOCKED = Layout(
    "Blocked times",
    {
        "room": "Room",
        "department": "Department",
        "instructor": "Instructor",
        **_WHEN,
        "reason": "Reason|Why|Note",
        "weeks": "Weeks|Week",
        "dates": "Dates|Date",
    },
    (("room", "department", "instructor"),),
    rare=("weeks", "dates"),
)
_TRAVEL = Layout(
    "Travel",
    {"origin": "From|Origin", "destination": "To|Destination", "minutes": "Minutes|Mins|Travel time"},
    (("origin",), ("destination",), ("minutes",)),
)
_RULES = Layout(
    "Rules",
    {
        "rule": "Rule",
        "sections": "Sections|Section",
        "instructor": "Instructor|Instructors",
        "amount": "Amount",
        "weight": "Weight|Penalty|Cost",
    },
    (("rule",), ("sections", "instructor")),
)
_STUDENTS = Layout(
    "Students",
    {
        "group": "Group|Student group|Group name",
        "students": "Students|Number of students|Size",
        "courses": "Courses|Course",
    },
    (("group",), ("students",), ("courses",)),
)
_ENROLMENTS = Layout(
    "Enrolments",
    {
        "student": ("Student|Student ID|Student Code|Student Key|Student Email|Matriculation Number|Student Name"),
        "course": f"{COURSE}|Module|Module Code|Unit|Unit Code|Class",
        "subject": "Subject|Subj|Subject Code|Course Prefix",
        "term": _TERM,
        "status": "Status|Enrolment Status|Enrollment Status|Registration Status|Stdnt Enrl Status",
    },
    (("student",), ("course",)),
)
# These could be something else, so they count only where something else says that it is a student's.
_ANY_ID = (
    "Student Number|Student No|Student Nbr|SID|PIDM|EMPLID|Banner ID|Person ID|Campus ID|User ID|ID|Username|Email|Name"
)
_SURELY_ENROLMENTS = replace(
    _ENROLMENTS, headers=_ENROLMENTS.headers | {"student": f"{_ENROLMENTS.headers['student']}|{_ANY_ID}"}
)
DEPARTMENTS = Layout("Departments", {"department": "Department|Code", "name": "Name"}, (("department",),))
TERM = Layout("Term", {"setting": "Setting", "value": "Value"}, (("setting",), ("value",)))
