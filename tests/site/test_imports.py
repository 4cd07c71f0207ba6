import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from optimizer.term.settings import Settings
from scheduler.domain import runs
from scheduler.domain.roll_forward import start_from_past, start_from_term
from scheduler.models import Upload
from surveys.domain.blocks import add_block
from surveys.domain.term_data import load_term
from surveys.imports import _demands
from surveys.models import LogEntry, PastMeeting, PastTerm, Room, Term
from surveys.reading.reader import KINDS
from surveys.writing.workbooks import write_template
from tests.reading.files import changed
from tests.tiny import NINE, TEN

ROOMS = b"Room,Seats\nR 1,30\nR2,90\n"
TIMETABLE = b"""Term,Course,Section,Seats,Days,Start,End,Room,Instructor,Second Days,Second Begin Time,Second End Time
20171,ACCT-1,1,20,MW,9:00,9:50,R1,Instructor 001,H,13:00,14:00
20171,ACCT-2,2,20,MW,9:00,9:50,R2,Instructor 002,,,
20171,DSO-2,3,20,MW,9:00,9:50,R2,Instructor 002,,,
20171,DSO-3,4,20,M,9:30,10:30,R2,Staff,,,
20171,DSO-4,5,20,TH,9:00,9:50,ELSEWHERE,Staff,,,
20171,DSO-5,6,20,,TBA,TBA,OFFICE,Staff,,,
20163,ACCT-1,1,20,MW,9:00,9:55,R1,Instructor 001,,,
"""


def preview(client, content, **fields):
    reply = client.post("/import/", {"file": SimpleUploadedFile("a file", content)})
    if reply.status_code != 302:
        return reply
    shown = client.get(reply.url).context
    return client.post(reply.url, shown["form"].initial | {"shown_kind": shown["kind"]} | fields)


def apply(client, page, **fields):
    """As someone who goes on without whatever is in doubt, unless Fairslot has a guess for it."""
    form = page.context["form"]
    settled = {row.field.name: row.column.key if row.column else "" for row in form.asked}
    shown = form.initial | settled
    shown |= {"shown_kind": page.context["kind"], "previewed": form.fingerprint(), "apply": ""}
    return client.post(page.request["PATH_INFO"], shown | fields)


def import_file(client, content, **fields):
    page = preview(client, content, **fields)
    assert apply(client, page).status_code == 302, page.context["error"]
    return page.context["outcome"]


@pytest.mark.parametrize("kind", KINDS)
def test_importing_the_same_file_twice_changes_nothing(school, dean, kind):
    import_file(dean, write_template("term"))
    fields = {"name": f"From {kind}"}
    first = import_file(
        dean, changed(write_template(kind), "Sections", D2=44) if kind == "sections" else write_template(kind), **fields
    )
    state = list(Term.objects.values()), LogEntry.objects.count()
    second = import_file(
        dean, changed(write_template(kind), "Sections", D2=44) if kind == "sections" else write_template(kind), **fields
    )
    assert first.added or first.changed
    assert (second.added, second.changed, (list(Term.objects.values()), LogEntry.objects.count())) == ([], [], state)


def test_a_preview_stores_nothing_and_says_what_would_happen(school, dean):
    outcome = preview(dean, b"Room,Seats\nr 1,31\nR2,30\nR4,10\nR5,x\n", term=school.term_id).context["outcome"]
    assert (outcome.added, outcome.changed, outcome.unchanged) == (
        ["Room R4"],
        ["Room R1: capacity: 30 → capacity: 31"],
        1,
    )
    assert [remark.row for remark in outcome.skipped] == [5]
    assert [room.capacity for room in school.term.rooms.all()] == [30, 30, 60]


def test_choices_that_were_not_previewed_are_not_applied(school, dean):
    assert apply(dean, preview(dean, ROOMS), term=school.term_id).context["look_again"]
    assert school.term.rooms.get(name="R2").capacity == 30


def test_columns_are_mapped_and_days_are_asked_about_on_the_page(school, dean):
    content = b"Course,Section,Jours,Time\nA-1,1,TH,10:00-11:00\n"
    assert "could be Tue and Thu" in preview(dean, content, map_days="$C").context["error"]
    import_file(dean, content, map_days="$C", notation="letters", name="Old")
    assert PastMeeting.objects.get().time.days == (1, 3)


def test_a_bad_workbook_is_refused_at_once_and_nothing_is_stored(school, dean):
    page = preview(dean, changed(write_template("term"), "Sections", D3="many"))
    assert "Sheet Sections, row 3, column Seats" in page.text
    assert (Term.objects.count(), Upload.objects.count()) == (1, 0)


def test_an_import_that_fails_partway_leaves_nothing(school, dean, monkeypatch):
    page = preview(dean, write_template("term"))
    monkeypatch.setattr(_demands, "store_block", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        apply(dean, page)
    assert (Term.objects.count(), Room.objects.count()) == (1, 3)


def test_an_upload_over_the_limit_is_refused_unread(dean):
    reply = dean.post("/import/", {"file": io.BytesIO(bytes(21 * 2**20))})
    assert reply.status_code == 413
    assert "20 MB" in reply.text


def test_a_coordinator_imports_only_their_own_sections_and_keeps_what_the_file_lacks(school, acct):
    content = b"Department,Section,Seats,Meetings,Minutes\nacct,a1,29,2,50\nDSO,d1,1,2,50\nACCT,d1,1,2,50\n,a3,5,2,50\n"
    outcome = import_file(acct, content)
    assert ([remark.row for remark in outcome.skipped], outcome.added) == ([3, 4], ["ACCT section a3"])
    assert (school.section("a1").seats, school.section("a1").time_1, school.section("d1").seats) == (
        29,
        "Mon/Wed 09:00",
        20,
    )
    assert preview(acct, ROOMS).status_code == 403


def test_a_coordinator_cannot_import_past_a_closed_survey(school, acct):
    school.publish()
    assert "has closed" in preview(acct, b"Section,Seats,Meetings,Minutes\na3,5,2,50\n").context["error"]


def test_a_stored_term_exports_and_imports_with_nothing_lost(school, dean):
    add_block(school.dean, school.term, {"instructor": "Instructor 001", "days": "Fri", "reason": "=away"})
    import_file(dean, dean.get(f"/terms/{school.term_id}/workbook.xlsx").content, name="Copy")
    copy = Term.objects.get(name="Copy")
    assert (load_term(copy).problem, copy.ends_on, copy.time_zone) == (
        load_term(school.term).problem,
        school.term.ends_on,
        "America/Los_Angeles",
    )


def test_history_feeds_the_scores(school, dean):
    before = load_term(school.term).problem.score("ACCT", "R1", NINE)
    import_file(dean, TIMETABLE)
    import_file(dean, b"Term,Department,Room,Days,Time\n20171,ACCT,R1,MW,9:00-9:50\n")
    assert load_term(school.term).problem.score("ACCT", "R1", NINE) == pytest.approx(before + 2 / 2)


def test_a_term_starts_from_a_past_timetable(school, dean):
    import_file(dean, ROOMS)
    assert any("ELSEWHERE is not in the school's list" in note.message for note in import_file(dean, TIMETABLE).notes)
    term = start_from_past(school.dean, PastTerm.objects.get(name="Spring 2017"), "Next")
    problem = load_term(term).problem
    assert sorted(problem.section_named) == ["1", "1/2", "2", "3", "4", "5"]
    assert (str(problem.section_named["1"].times[0]), problem.section_named["1"].rooms) == ("Mon/Wed 09:00", ("R 1",))
    assert problem.section_named["1"].no_overlap == problem.section_named["1/2"].no_overlap != ()
    assert problem.bundle_of["2"] is problem.bundle_of["3"]
    as_run = dean.get(f"/schedules/{term.schedules.get().pk}/").context["review"]
    assert (len(as_run.timetable.placements), as_run.broken) == (6, [])
    assert school.work(runs.launch_solve(school.dean, term, Settings())).objective > 5


def test_a_term_starts_from_one_that_was_planned_here(school):
    school.publish(school.draft({"a1": ("R2", TEN)}, ()))
    rolled = load_term(start_from_term(school.dean, school.term, "Next", where_they_ran=True)).problem
    assert ([choice.start for choice in rolled.section_named["a1"].times], rolled.section_named["a1"].rooms) == (
        [600, 540],
        ("R2", "R1"),
    )
    assert (len(rolled.sections), PastTerm.objects.get().name) == (4, "Spring")
