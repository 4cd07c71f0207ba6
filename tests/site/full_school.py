"""Short ways to change the standing school, and to read its calendars."""

import icalendar
from dateutil import rrule
from django.core.files.uploadedfile import SimpleUploadedFile
from msgspec import structs

from surveys.domain.sections import add_section, change_section
from surveys.domain.term_data import load_unscored


def change(school, name, **cells):
    row = school.section(name)
    return change_section(school.dean, school.survey(row.department.code), row, cells, row.version)


def add(school, name, code="ACCT", **cells):
    usual = {"section": name, "course": "ACCT-101", "seats": 10, "meetings": 2, "minutes": 50}
    return add_section(school.dean, school.survey(code), usual | cells)


def problem_of(school):
    return load_unscored(school.term)


def upload(api, content, **fields):
    file = SimpleUploadedFile("file", content.encode() if isinstance(content, str) else content)
    return api.post("/api/v1/imports/", {"file": file, **fields}, format="multipart")


def in_any_order(problem):
    """All that a term says."""
    return {name: sorted(map(repr, v)) if isinstance(v, tuple) else v for name, v in structs.asdict(problem).items()}


def meetings_in(calendar, section):
    """Where the section meets on each date, as a calendar program would show it."""
    events = [e for e in icalendar.Calendar.from_ical(calendar).events if f"({section})" in e["summary"]]
    meetings = {}
    for event in sorted(events, key=lambda event: "recurrence-id" in event):
        starts = [event["dtstart"].dt]
        if "rrule" in event:
            skipped = [entry.dt for entry in event["exdate"].dts] if "exdate" in event else []
            weekly = rrule.rrulestr(event["rrule"].to_ical().decode(), dtstart=starts[0])
            starts = [start for start in weekly if start not in skipped]
        elif "recurrence-id" in event:
            assert str(event["recurrence-id"].dt.date()) in meetings
            assert event["uid"] == next(other["uid"] for other in events if "rrule" in other)
        meetings |= {str(start.date()): str(event.get("location", "")) for start in starts}
    return meetings
