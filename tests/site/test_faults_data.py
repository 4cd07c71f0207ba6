"""Nothing that people stored is lost, and nothing private is shown."""

import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from optimizer.term.settings import Settings
from scheduler.domain import drafts, runs
from scheduler.models import Run, Snapshot
from scheduler.operations.upkeep import tidy
from surveys.domain.blocks import add_block
from surveys.domain.term_data import load_term
from surveys.models import Notice, PastMeeting
from tests.site.school import SEATS, School
from tests.site.seen import as_shown
from tests.site.test_faults_published import change, change_room, remove
from tests.site.test_imports import apply, import_file, preview
from tests.site.test_schedules import edit, move
from tests.site.test_survey import save
from tests.tiny import ELEVEN, TEN, section

REQUIRED = ["Department", "Section", "Seats", "Meetings per week", "Minutes"]
BARE = {
    "Rooms": [["Room", "Capacity"], ["R1", 30], ["R2", 30], ["R3", 60]],
    "Times": [["Days", "Start", "End"], ["Mon/Wed", "11:00", "11:50"]],
    "Sections": [REQUIRED, ["ACCT", "a1", 20, 2, 50], ["DSO", "d1", 20, 2, 50]],
}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (BARE | sheets).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_d1_a_missing_column_changes_nothing(school, dean):
    change_room(school, "R1", features="lab")
    change(school, "a1", features="lab", part="first half", not_at="Fri", meets_with="a2")
    add_block(school.dean, school.term, {"room": "R2", "days": "Fri", "reason": "Repairs"})
    before = load_term(school.term).problem, school.term.details
    content = workbook(Blocked=[["Room", "Days"], ["R2", "Fri"]], Term=[["Setting", "Value"], ["Name", "Spring"]])
    outcome = import_file(dean, content, name="Spring")
    assert (outcome.added, outcome.changed) == ([], [])
    assert (load_term(school.term).problem, school.term.details) == before


def test_d1_a_column_that_is_there_changes_only_itself_and_the_log_keeps_the_old_value(school, dean):
    rows = [[*REQUIRED, "Instructor", "Time 1"], ["ACCT", "a1", 22, 2, 50, None, "Mon/Wed 11:00"]]
    import_file(dean, workbook(Sections=rows), name="Spring")
    row = school.section("a1")
    assert (row.course, row.instructor, row.time_1, row.time_2) == ("ACCT-101", "", "Mon/Wed 11:00", "Mon/Wed 10:00")
    logged = school.term.log.get(what__contains="ACCT-101 (a1)")
    assert logged.before == "seats: 20; instructor: Instructor 001; time 1: Mon/Wed 09:00"


def test_d1_a_past_timetable_keeps_what_a_later_file_has_no_column_for(school, dean):
    import_file(dean, b"Term,Course,Section,Seats,Days,Time,Room,Instructor\nOld,A-1,1,9,Fri,13:00-14:00,R1,Someone\n")
    import_file(dean, b"Term,Course,Section,Days,Time\nOld,A-1,1,Fri,14:00-15:00\n")
    assert PastMeeting.objects.values_list("seats", "room", "instructor", "start").get() == (9, "R1", "Someone", 840)


@pytest.mark.parametrize(
    "meanwhile", [lambda school: change(school, "d1", seats=21), lambda school: remove(school, "d1")]
)
def test_d2_an_import_that_would_now_do_something_else_is_previewed_again(school, dean, meanwhile):
    page = preview(dean, workbook(Sections=[*BARE["Sections"], ["ACCT", "a9", 5, 2, 50]]), name="Spring")
    meanwhile(school)
    before = load_term(school.term).problem
    again = apply(dean, page)
    assert (again.status_code, load_term(school.term).problem) == (200, before)
    assert "since the preview" in again.text
    assert any("d1" in line for line in again.context["outcome"].changed + again.context["outcome"].added)
    assert (apply(dean, again).status_code, school.section("d1").seats) == (302, 20)


def test_d2_the_api_refuses_a_stale_preview_too(school, dean):
    def send(**fields):
        return dean.post("/api/v1/imports/", {"file": SimpleUploadedFile("f", workbook()), "name": "Spring", **fields})

    stamp = send(preview=True).json().get("stamp", "none")
    change(school, "d1", seats=21)
    assert (send(stamp=stamp).status_code, school.section("d1").seats) == (409, 21)


@pytest.fixture
def borrowed(school):
    """DSO has blocked its instructor, whom ACCT then puts on a section."""
    cells = {"instructor": "Instructor 002", "start": "10:00", "end": "10:30", "reason": "Dialysis"}
    block = add_block(school.coordinators["DSO"], school.term, cells)
    change(school, "a2", instructor="Instructor 002")
    return block


def test_d3_only_a_blocks_owner_and_the_deans_read_its_reason(school, borrowed, client_of):
    add_block(school.dean, school.term, {"department": "ACCT", "start": "10:00", "end": "10:30", "reason": "Audit"})
    acct = client_of("acct")
    before_publishing = acct.get(school.url("ACCT")).text + acct.get(school.url("ACCT", "submit/")).text
    published = school.publish(school.draft(SEATS | {"a2": ("R1", ELEVEN)}, ()))
    paths = [school.url("ACCT", page) for page in ("blocked/", "results/")]
    paths += [f"/schedules/{published.pk}/{page}" for page in ("fair-share/ACCT/", "panel/?section=a2", "export.csv")]
    paths += ["/api/v1/blocks/", f"/api/v1/surveys/{school.survey('ACCT').pk}/concerns/"]
    shown = before_publishing + "".join(acct.get(path).text for path in paths)
    shown += edit(acct, published, **move("a2", "R1", TEN)).text
    assert "cannot take Mon/Tue/Wed/Thu/Fri/Sat/Sun 10:00-10:30" in shown
    assert [reason for reason in ("Dialysis", "Audit") if reason in shown] == []
    for reader in ("dso", "dean"):
        for path in (school.url("DSO", "blocked/"), "/api/v1/blocks/"):
            assert "Dialysis" in client_of(reader).get(path).text


def test_d3_only_a_blocks_owner_and_the_deans_lift_it(school, borrowed, client_of):
    deans = add_block(school.dean, school.term, {"department": "ACCT", "days": "Fri"})
    for block in (borrowed, deans):
        assert client_of("acct").post(f"/blocked/{block.pk}/delete/").status_code == 403
        assert client_of("acct").delete(f"/api/v1/blocks/{block.pk}/").status_code == 403
    change(school, "d1", instructor="")
    assert client_of("dso").delete(f"/api/v1/blocks/{borrowed.pk}/").status_code == 204
    assert client_of("dean").delete(f"/api/v1/blocks/{deans.pk}/").status_code == 204


def test_d3_a_guess_at_a_reason_is_not_confirmed(school, borrowed, api_of):
    guess = {"term": school.term_id, "instructor": "Instructor 002", "start": "10:00", "end": "10:30"}
    assert api_of("acct").post("/api/v1/blocks/", guess | {"reason": "Dialysis"}).status_code == 201


def test_d4_both_departments_are_told_that_they_share_a_group(school, acct, client_of):
    assert "is also used by DSO" in save(acct, school.section("a1"), no_overlap="Hush").text
    assert "is also used by DSO" in acct.get(school.url("ACCT")).text
    assert "is also used by DSO" in acct.get(f"/api/v1/surveys/{school.survey('ACCT').pk}/concerns/").text
    assert "is also used by ACCT" in client_of("dso").get(school.url("DSO")).text
    assert "ACCT now uses the no-overlap group “hush”" in Notice.objects.get(user__username="dso").subject


def test_d4_an_import_says_so_too(school, acct):
    page = preview(acct, b"Section,Seats,Meetings,Minutes,No-overlap group\na1,20,2,50,hush\n")
    assert ("is also used by DSO" in page.text, Notice.objects.count()) == (True, 0)


@pytest.mark.parametrize(("share", "groups"), [("1", {"hush"}), ("0", {"hush", "hush (ACCT)"})])
def test_d4_a_department_chooses_to_share_or_to_keep_apart(school, acct, share, groups):
    for name in ("a1", "a2"):
        save(acct, school.section(name), no_overlap="hush")
    page = acct.post(school.url("ACCT", "groups/"), {"group": "hush", "share": share}, follow=True)
    assert (page.status_code, "Is that what you mean" in page.text) == (200, False)
    assert {name for one in load_term(school.term).problem.sections for name in one.no_overlap} == groups


def test_d4_the_api_offers_the_same_choice(school, api_of):
    change(school, "a1", no_overlap="hush")
    api, path = api_of("acct"), f"/api/v1/surveys/{school.survey('ACCT').pk}/groups/"
    assert api.get(path).json() == [{"group": "hush", "others": ["DSO"], "share": False}]
    assert api.post(path, {"group": "hush", "share": True}).json()[0]["share"]


NAMING = {
    "each names all": {"a": "bcd", "b": "acd", "c": "abd", "d": "abc"},
    "it names the rest": {"b": "acd"},
    "another names the rest": {"a": "bcd"},
    "a chain": {"a": "b", "b": "c", "c": "d"},
}


@pytest.fixture(params=NAMING)
def four(db, request, client):
    named = NAMING[request.param]
    school = School([section(name, "ACCT", 5, meets_with=tuple(named.get(name, ""))) for name in "abcd"])
    client.force_login(school.coordinators["ACCT"])
    return school


def groups_of(school):
    return sorted("".join(sorted(s.name for s in bundle.sections)) for bundle in load_term(school.term).problem.bundles)


def post_the_form(client, school, name, opened=None, **fields):
    address = f"/sections/{school.section(name).pk}/"
    page = opened or client.get(address)
    assert client.post(address, as_shown(page) | fields).status_code == 302


def test_d5_clearing_meets_with_leaves_the_group(four, client):
    shown = client.get(f"/sections/{four.section('b').pk}/").context["form"]["meets_with"].value()
    assert sorted(shown.split("; ")) == ["a", "c", "d"]
    post_the_form(client, four, "b", meets_with="")
    assert groups_of(four) == ["acd", "b"]


def test_d5_the_api_clears_it_too(four, client):
    path = f"/api/v1/sections/{four.section('b').pk}/"
    reply = client.patch(path, {"version": 1, "meets_with": ""}, content_type="application/json")
    assert (groups_of(four), reply.json()["cross_listed_with"]) == (["acd", "b"], [])


def test_d5_a_program_that_sends_back_what_it_read_parts_nothing(four, client):
    for row in client.get("/api/v1/sections/").json()["results"]:
        assert client.patch(f"/api/v1/sections/{row['id']}/", row, content_type="application/json").status_code == 200
    assert groups_of(four) == ["abcd"]


def test_d5_dropping_one_partner_parts_that_one(four, client):
    post_the_form(client, four, "b", meets_with="a; c")
    assert groups_of(four) == ["abc", "d"]


def test_d5_removing_a_section_leaves_the_rest_together(four):
    remove(four, "b")
    assert groups_of(four) == ["acd"]


def test_d5_an_import_clears_it_or_says_why_not(db, client):
    school = School([section(n, "ACCT", 5, meets_with=tuple(o)) for n, o in NAMING["each names all"].items()])
    client.force_login(school.coordinators["ACCT"])
    header = b"Section,Seats,Meetings,Minutes,Meets with\n"
    assert "b still meets with a, c and d" in preview(client, header + b"a,5,2,50,b;c;d\nb,5,2,50,\n").text
    import_file(client, header + b"b,5,2,50,\n")
    assert groups_of(school) == ["acd", "b"]


def test_d5_a_form_that_was_open_does_not_undo_a_cross_listing(school, acct):
    opened = acct.get(f"/sections/{school.section('a2').pk}/")
    change(school, "a1", meets_with="a2")
    post_the_form(acct, school, "a2", opened, seats=9)
    assert "a1a2" in groups_of(school)


@pytest.mark.parametrize("kind", ["solve", "repair", "round"])
def test_d6_running_it_again_solves_the_term_as_it_is_now(school, dean, kind):
    published = school.publish(school.draft({}, ()))
    change(school, "m1", seats=900)
    launch = {
        "solve": lambda: runs.launch_solve(school.dean, school.term, Settings(seed=5)),
        "repair": lambda: runs.launch_repair(school.dean, published),
        "round": lambda: runs.launch_round(school.dean, school.term),
    }
    first = school.work(launch[kind]())
    assert "Lower its seats to 60" in dean.get(f"/runs/{first.pk}/").text
    change(school, "m1", seats=60)
    dean.post(f"/runs/{first.pk}/replay/")
    again = school.work(Run.objects.first())
    assert (again.kind, again.settings, "m1" in school.places(again.schedule)) == (kind, first.settings, True)


def test_d7_snapshots_that_nothing_refers_to_are_collected(school):
    published, run = school.publish(), runs.launch_solve(school.dean, school.term, Settings())
    draft = school.draft()
    for seats in (21, 22, 23):
        change(school, "a1", seats=seats)
        school.edit(draft, action="pin", section="a1")
    change(school, "a1", seats=24)
    doomed = school.draft()
    drafts.delete_draft(school.dean, doomed)
    draft.refresh_from_db()
    in_use = {published.snapshot_id, run.snapshot_id, draft.snapshot_id}
    assert set(Snapshot.objects.values_list("pk", flat=True)) == in_use
    Snapshot.objects.create(revision="0" * 32, term=school.term, data="left by an earlier release")
    tidy()
    assert set(Snapshot.objects.values_list("pk", flat=True)) == in_use
