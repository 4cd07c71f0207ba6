"""Store a school in the midst of its work, with what the API says of it, for later releases to open.

Run `python -m tests.release.make_school FOLDER` once, at a release. The school is made up.
"""

import gzip
import json
import os
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from scheduler.operations.data_dir import DATABASE_FILE, start_django

LISTS = ("terms", "departments", "members", "rooms", "times", "blocks", "past-terms", "log", "surveys", "sections")
LISTS += ("runs", "schedules", "requests", "proposals", "rules", "programmes", "travel")


def live_a_term():
    from msgspec import structs

    from optimizer.schedule.timetable import Slot
    from optimizer.term.settings import Settings
    from scheduler.domain import drafts, runs, switches
    from scheduler.domain.switch_requests import request_new_section, request_switch
    from surveys.domain.blocks import add_block
    from surveys.imports.importing import Target, apply_import
    from surveys.reading.reader import read
    from surveys.writing.workbooks import write_template
    from tests.site.school import SEATS, SECTIONS, School
    from tests.site.searching import settle
    from tests.tiny import ELEVEN, NINE, TEN, section

    listed = [section("x1", "ACCT", seats=15, course="ACCT-300"), section("x2", "DSO", seats=10, course="DSO-300")]
    listed = [structs.replace(one, meets_with=(other.name,)) for one, other in (listed, listed[::-1])]
    school = School((*SECTIONS, *listed))
    dean, acct = school.dean, school.coordinators["ACCT"]
    apply_import(dean, read(write_template("timetable")), Target())
    apply_import(dean, read(write_template("scores")), Target(name="Scores"))
    add_block(acct, school.term, {"instructor": "Instructor 001", "days": "Fri", "reason": "Clinic"})
    add_block(dean, school.term, {"department": "ACCT", "days": "Thu", "reason": "Audit"})
    school.work(runs.launch_solve(dean, school.term, Settings(gap=0)))
    published = school.publish(school.draft(SEATS | dict.fromkeys(("x1", "x2"), ("R3", TEN))))

    school.ask("a1", "R2", NINE)
    school.ask("d1", "R1", NINE)
    switches.approve_proposal(dean, school.agree(*school.match()))
    school.ask("d1", "R1", ELEVEN)
    switches.answer_proposal(school.coordinators["DSO"], *school.match(), "DSO", False)
    school.ask("m1", "R3", ELEVEN)
    school.agree(*school.match())
    request_switch(acct, school.survey("ACCT"), Slot("R2", TEN), [], offer=True)
    request_new_section(acct, school.survey("ACCT"), {"section": "late", "seats": 20, "meetings": 2, "minutes": 50})

    school.ask("x1", "R1", TEN)
    share_the_term(school)
    plan_the_next_term(school)
    settle(school)

    draft = drafts.copy_schedule(dean, published)
    school.edit(draft, action="move", section="a1", to_room="R1", to_time=ELEVEN.label)
    school.edit(draft, action="pin", section="d1")
    school.edit(draft, action="swap", section="a1", other="a2")
    school.edit(draft, action="undo")
    return school, runs.launch_solve(dean, school.term, Settings(gap=0, seed=7))


def share_the_term(school):
    """An accepted answer and one that waits, a calendar of each kind, the public timetable and the 12-hour clock."""
    from django.test import Client

    from scheduler.domain._sharing.feeds import Kind, make_feeds
    from scheduler.domain._sharing.timetable import set_public
    from surveys.domain.submissions import reopen_survey
    from surveys.models import Preferences
    from tests.site.answering import Desk
    from tests.tiny import ELEVEN

    reopen_survey(school.dean, school.survey("ACCT"))
    client = Client()
    client.force_login(school.dean)
    desk = Desk(school, client)
    phone = desk.ask()
    phone.send(cannot="Tue 09:00-10:00", a2=[ELEVEN])
    desk.accept()
    phone.send(cannot="Tue 09:00-11:00", note="A generated note")
    for kind, name in zip(Kind, ("ACCT", "Instructor 001", "R1"), strict=True):
        make_feeds(school.dean, school.term, kind, [name])
    set_public(school.dean, school.term, True)
    Preferences(pk=1, twelve_hours=True).save()


def plan_the_next_term(school):
    """Started from the registrar's file, with a rule, travel, students, a closed room and a removed section."""
    from scheduler.domain.roll_forward import start_from_past
    from surveys.domain import facilities, sections
    from surveys.domain._buildings import set_travel
    from surveys.domain._programmes import save_programme
    from surveys.domain._ties.rules import add_rules
    from surveys.domain.blocks import add_block
    from surveys.models import PastTerm

    dean, dates = school.dean, {"starts_on": "2027-08-23", "ends_on": "2027-12-10"}
    term = start_from_past(dean, PastTerm.objects.get(), "Next", dates=dates)
    section, room = term.sections.get(), term.rooms.get()
    survey = term.surveys.get(department=section.department)
    facilities.save_room(dean, term, {"room": "Annex", "capacity": 90})
    set_travel(dean, term, {"origin": room.name, "destination": "Annex", "minutes": 5})
    save_programme(dean, term, {"group": "Year 1", "students": 5, "courses": section.course})
    add_rules(dean, term, [{"rule": "most days", "sections": section.name, "amount": 2, "weight": 1}])
    add_block(dean, term, {"room": room.name, "dates": "2027-09-06 to 2027-09-10", "reason": "Painting"})
    cells = {"section": "gone", "seats": 9, "meetings": section.meetings, "minutes": section.minutes}
    sections.delete_section(dean, survey, sections.add_section(dean, survey, cells))


def record_answers(school):
    from django.test import Client

    client = Client()
    client.force_login(school.dean)
    answers = {f"{name}/": client.get(f"/api/v1/{name}/").json() for name in LISTS}
    paths = [f"schedules/{schedule['id']}/timetable/" for schedule in answers["schedules/"]["results"]]
    solved = [run for run in answers["runs/"]["results"] if run["schedule"]]
    paths += [f"runs/{run['id']}/{part}/" for run in solved for part in ("result", "input")]
    answers |= {path: client.get(f"/api/v1/{path}").json() for path in paths}
    files = [f"schedules/{schedule['id']}/export/" for schedule in answers["schedules/"]["results"]]
    files = [path + file_type for path in files for file_type in ("csv/", "ics/")]
    answers |= {path: client.get(f"/api/v1/{path}").text for path in files}
    feeds = [f"/calendars/{feed.token}.ics" for feed in school.term.feeds.all()]
    return answers | {path: client.get(path).text for path in feeds}


def main(folder):
    os.environ["FAIRSLOT_URL"] = "http://testserver"
    with tempfile.TemporaryDirectory() as data_dir:
        start_django(Path(data_dir))
        from django.core.management import call_command
        from django.test.utils import setup_test_environment

        from scheduler.domain.runs import frozen_input
        from scheduler.models import to_json
        from scheduler.operations.backup import write_backup

        setup_test_environment()
        call_command("migrate", verbosity=0)
        school, queued = live_a_term()
        write_backup(folder / "backup.json.gz")
        with closing(sqlite3.connect(Path(data_dir) / DATABASE_FILE)) as database:
            (folder / "database.sql.gz").write_bytes(gzip.compress("\n".join(database.iterdump()).encode()))
        (folder / "run-input.json").write_text(to_json(frozen_input(queued)) + "\n")
        (folder / "answers.json.gz").write_bytes(gzip.compress(json.dumps(record_answers(school)).encode()))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
