"""What people see of the version in force, read from the pages and the files rather than from the database."""

import csv
import html
import io
import re
from urllib.parse import parse_qs

import icalendar

from scheduler.domain.versions import require_published


def in_the_csv(school, dean):
    """Each section's row."""
    text = dean.get(f"/schedules/{require_published(school.term).pk}/export.csv").content.decode("utf-8-sig")
    return {row["Section"]: row for row in csv.DictReader(io.StringIO(text))}


def places_in_the_csv(school, dean):
    rows = in_the_csv(school, dean).items()
    return {name: (row["Room"], f"{row['Days']} {row['Start']}-{row['End']}") for name, row in rows if row["Room"]}


def places_in_the_grid(school, dean):
    page, places = dean.get(f"/schedules/{require_published(school.term).pk}/?day=0").text, {}
    for room, cards in re.findall(r'data-room="([^"]*)"(.*?)(?=data-room=|$)', page, re.DOTALL):
        for pick, title in re.findall(r'data-pick="(section=[^"]*)" title="([^"]*)"', cards):
            about, slot = html.unescape(title).split("; ")[:2]
            [lead] = parse_qs(html.unescape(pick))["section"]
            names = re.findall(r"\((.*?)\)(?: \+|$)", about) or [lead]
            places |= dict.fromkeys(names, (html.unescape(room), slot.rpartition(" on ")[2]))
    return places


def places_in_the_results(school, dean):
    pages = (dean.get(school.url(survey.department.code, "results/")) for survey in school.term.surveys.all())
    lines = (line for page in pages for line, _ in page.context["lines"])
    return {line.section.name: (line.slot.room, line.slot.time.label) for line in lines if line.slot}


def timetable_in_the_api(school, dean):
    return dean.get(f"/api/v1/schedules/{require_published(school.term).pk}/timetable/").json()


def places_in_the_api(school, dean):
    placements = timetable_in_the_api(school, dean)["placements"]
    return {p["section"]: (p["room"], f"{'/'.join(p['days'])} {p['start']}-{p['end']}") for p in placements}


def events_of(client, schedule, query=""):
    """By course."""
    calendar = icalendar.Calendar.from_ical(client.get(f"/schedules/{schedule.pk}/export.ics?{query}").content)
    return {event["SUMMARY"].split()[0]: event for event in calendar.walk("VEVENT")}


def one_truth(school, dean):
    """Where each section is, which every page and file must agree on."""
    places = places_in_the_csv(school, dean)
    assert places_in_the_grid(school, dean) == places
    assert places_in_the_results(school, dean) == places
    assert places_in_the_api(school, dean) == places
    rooms = [event["LOCATION"] for event in events_of(dean, require_published(school.term)).values()]
    assert sorted(rooms) == sorted(room for room, _ in places.values())
    return places


def as_shown(page):
    """What a browser would send, with the hidden fields."""
    hidden = re.findall(r'name="(initial-\w+)"(?: value="([^"]*)")?', page.text)
    return {name: "" if value is None else value for name, value in page.context["form"].initial.items()} | dict(hidden)
