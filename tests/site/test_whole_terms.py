"""A term with everything in it goes in, is solved and shown, and comes out as it was."""

import pytest
from msgspec import structs

from optimizer.term.settings import Settings
from scheduler.domain import runs
from scheduler.domain.roll_forward import start_from_term
from surveys.domain.term_data import load_unscored
from surveys.models import PastMeeting, Room, Term
from surveys.reading.reader import read_workbook
from surveys.writing.workbooks import write_workbook
from tests.reading.full_term import DETAILS, WITH_DATES
from tests.site.full_school import in_any_order, problem_of, upload
from tests.site.test_imports import import_file


@pytest.fixture
def whole(school, dean):
    import_file(dean, write_workbook(WITH_DATES, DETAILS), name="Whole")
    school.term_id = Term.objects.get(name="Whole").pk
    return school


def test_it_comes_out_as_it_went_in_and_importing_that_changes_nothing(whole, dean):
    exported = dean.get(f"/terms/{whole.term_id}/workbook.xlsx").content
    assert in_any_order(read_workbook(exported).problem) == in_any_order(WITH_DATES)
    assert read_workbook(exported).details.holidays == DETAILS.holidays
    again = import_file(dean, exported, name="Whole")
    assert (again.added, again.changed) == ([], [])


def test_a_workbook_that_lacks_something_removes_nothing_and_a_new_weight_changes_the_rule(whole, dean):
    wish, *_ = WITH_DATES.relations
    plain = {"rooms": tuple(structs.replace(room, parts=(), owners=()) for room in WITH_DATES.rooms), "travel": ()}
    fewer = structs.replace(WITH_DATES, **plain, students=(), relations=(structs.replace(wish, weight=4.0),))
    outcome = import_file(dean, write_workbook(fewer, DETAILS), name="Whole")
    assert (outcome.added, outcome.changed) == ([], ["Rule: lec and web should not overlap: weight: 2.5 → weight: 4.0"])
    relations = (*fewer.relations, *WITH_DATES.relations[1:])
    assert in_any_order(problem_of(whole)) == in_any_order(structs.replace(WITH_DATES, relations=relations))


def test_every_page_and_export_opens_before_and_after_publishing(whole, dean, api_of):
    draft = whole.work(runs.launch_solve(whole.dean, whole.term, Settings(time_limit=20))).schedule
    published = whole.publish(draft)
    later = whole.work(runs.launch_round(whole.dean, whole.term))
    assert (whole.places(later.schedule), whole.review(later.schedule).broken) == (whole.places(), [])
    assert len(whole.places()) == len(WITH_DATES.sections)
    names = [section.name for section in WITH_DATES.every_section]
    parts = ("", "setup/", "rooms/", "blocked/", "rules/", "programmes/", "buildings/", "outlook/", "runs/", "compare/")
    paths = [f"/terms/{whole.term_id}/{part}" for part in parts] + [f"/runs/{later.pk}/"]
    paths += [f"/sections/{whole.section(name).pk}/" for name in names]
    own = ("", "rules/", "blocked/", "scores/", "results/", "submit/", "requests/new/", "sections.xlsx")
    paths += [whole.url(code, page) for code in "AB" for page in own]
    pages = ["", "?day=week", "week/?instructor=Instructor 017", "sections/", "reports/", "publish/", "fair-share/B/"]
    pages += ["students/", "students/?programme==Year 1", "export.xlsx", "export.csv", "export.ics"]
    pages += [f"panel/?section={section.name}" for section in WITH_DATES.sections]
    paths += [f"/schedules/{schedule.pk}/{page}" for schedule in (draft, published) for page in pages]
    paths += [f"/api/v1/schedules/{published.pk}/{part}/" for part in ("timetable", "programmes", "room-use")]
    assert {path: dean.get(path).status_code for path in paths} == dict.fromkeys(paths, 200)


def test_the_next_term_has_it_all_but_the_dates(whole):
    whole.publish(whole.work(runs.launch_solve(whole.dean, whole.term, Settings(time_limit=20))).schedule)
    whole.term.rules.filter(kind="gap").update(owner=whole.survey("A").department)
    following = start_from_term(whole.dean, whole.term, "Next")
    problem = load_unscored(following)
    for field in ("rooms", "travel", "relations", "students", "untimed", "first_half_weeks"):
        assert in_any_order(problem)[field] == in_any_order(WITH_DATES)[field]
    assert (problem.closures, following.holidays, problem.section_named["web"].rooms) == ((), "", ())
    assert str(following.rules.get(kind="gap").owner) == "A"


def test_a_list_of_rooms_brings_its_buildings_parts_and_such_owners_as_are_departments(school, api_of, dean):
    rows = (
        "Building,Room,Capacity,Owner,Parts\nJKP,212,60,Registrar,\nJKP,214,60,acct,\nJKP,Hall,120,,JKP 212; JKP 214\n"
    )
    reply = upload(api_of("dean"), rows + "JKP,Attic,9,,Cellar\n").json()
    assert [problem["level"] for problem in reply["problems"]] == ["note", "note", "error"]
    dean.post("/terms/new/", {"name": "Other"})
    for term in (None, Term.objects.get(name="Other")):
        stored = Room.objects.filter(term=term).values_list("name", "building", "parts", "owners")
        assert list(stored) == [
            ("Hall", "JKP", "JKP 212; JKP 214", []),
            ("JKP 212", "JKP", "", []),
            ("JKP 214", "JKP", "", ["ACCT"]),
        ]


def test_the_history_takes_no_numbered_weeks(school, api_of):
    timetable = "Course,Section,Days,Start,End,Room,Session\nACCT-1,1,MW,9:00,9:50,R1,X\n"
    assert upload(api_of("dean"), timetable, name="Old", sessions='{"X": "weeks 1-3"}').status_code == 400
    assert not PastMeeting.objects.exists()
