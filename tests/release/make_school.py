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
LISTS += ("runs", "schedules", "requests", "proposals")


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

    draft = drafts.copy_schedule(dean, published)
    school.edit(draft, action="move", section="a1", to_room="R1", to_time=ELEVEN.label)
    school.edit(draft, action="pin", section="d1")
    school.edit(draft, action="swap", section="a1", other="a2")
    school.edit(draft, action="undo")
    return school, runs.launch_solve(dean, school.term, Settings(gap=0, seed=7))


def record_answers(school):
    from django.test import Client

    client = Client(SERVER_NAME="localhost")
    client.force_login(school.dean)
    answers = {f"{name}/": client.get(f"/api/v1/{name}/").json() for name in LISTS}
    paths = [f"schedules/{schedule['id']}/timetable/" for schedule in answers["schedules/"]["results"]]
    solved = [run for run in answers["runs/"]["results"] if run["schedule"]]
    paths += [f"runs/{run['id']}/{part}/" for run in solved for part in ("result", "input")]
    answers |= {path: client.get(f"/api/v1/{path}").json() for path in paths}
    files = [f"schedules/{schedule['id']}/export/" for schedule in answers["schedules/"]["results"]]
    files = [path + file_type for path in files for file_type in ("csv/", "ics/")]
    return answers | {path: client.get(f"/api/v1/{path}").text for path in files}


def main(folder):
    os.environ["FAIRSLOT_URL"] = "http://localhost"
    with tempfile.TemporaryDirectory() as data_dir:
        start_django(Path(data_dir))
        from django.core.management import call_command

        from scheduler.domain.runs import frozen_input
        from scheduler.models import to_json
        from scheduler.operations.backup import write_backup

        call_command("migrate", verbosity=0)
        school, queued = live_a_term()
        write_backup(folder / "backup.json.gz")
        with closing(sqlite3.connect(Path(data_dir) / DATABASE_FILE)) as database:
            (folder / "database.sql.gz").write_bytes(gzip.compress("\n".join(database.iterdump()).encode()))
        (folder / "run-input.json").write_text(to_json(frozen_input(queued)) + "\n")
        (folder / "answers.json.gz").write_bytes(gzip.compress(json.dumps(record_answers(school)).encode()))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
