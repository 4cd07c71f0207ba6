"""With nothing changed, a term that is started from what ran gives back what ran."""

import random
from datetime import date

import pytest

from optimizer.term.clock import Part
from scheduler.domain.roll_forward import start_from_past, start_from_term
from scheduler.domain.snapshots import open_schedule
from surveys.domain._starting.answers import Answers
from surveys.domain.blocks import add_block
from surveys.domain.facilities import save_room
from surveys.domain.history import forget_past_term
from surveys.domain.sections import change_section
from surveys.domain.term_data import load_unscored
from surveys.domain.terms import delete_term
from surveys.imports.importing import Target, apply_import
from surveys.models import Instructor, PastMeeting, PastTerm, Room, Term, TimetableFile
from surveys.reading.reader import read
from tests.tiny import TEN

HEADER = "Course,Section,Seats,Days,Time,Room,Instructor"
ROOMS = "Room,Seats\nNorth 101,80\nNorth 108,40\n"


def take_in(school, text):
    return apply_import(school.dean, read(text.encode()), Target(name="Then"))


def start(school, rows, more="", rooms=ROOMS, **answers):
    """The draft of what ran. `more` are further columns."""
    if rooms:
        take_in(school, rooms)
    assert not take_in(school, "\n".join([HEADER + more, *rows])).skipped
    term = start_from_past(school.dean, PastTerm.objects.get(), "Next", answers=Answers(**answers))
    return open_schedule(term.schedules.get())


def assert_whole(review):
    assert not review.broken
    assert len(review.timetable.placements) == len(review.problem.sections)


def bundles(review):
    return sorted(sorted(s.name for s in bundle.sections) for bundle in review.problem.bundles)


def test_every_section_comes_along(school):
    rows = [
        "AB 1,1,30,MW,09:00-09:50,North 101,Instructor 001,Ledgers,Lecture",
        "AB 2,2,30,MW,10:00-10:50,ONLINE,Instructor 001,Audits,Lecture",
        "AB 3,3,30,TR,10:00-10:50,Library 12,Instructor 002,Taxes,Seminar",
        "AB 4,4,30,TR,11:00-11:50,TBA,Instructor 002,Trusts,Seminar",
        "AB 5,5,5,TBA,TBA,Office,Instructor 003,Thesis,Seminar",
    ]
    review = start(school, rows, ",Title,Component")
    assert_whole(review)
    assert {s.name: (s.title, s.kind, s.rooms, s.elsewhere, s.has_set_time) for s in review.problem.every_section} == {
        "1": ("Ledgers", "Lecture", ("North 101",), "", True),
        "2": ("Audits", "Lecture", (), "ONLINE", True),
        "3": ("Taxes", "Seminar", (), "Library 12", True),
        "4": ("Trusts", "Seminar", (), "", True),
        "5": ("Thesis", "Seminar", (), "Office", False),
    }


def test_f9_what_would_outgrow_its_room_is_not_merged_but_takes_turns(school):
    rows = [
        "AB 1,1,75,MW,12:00-13:50,North 101,Instructor 001,7",
        "AB 2,2,75,MW,12:00-13:50,North 101,Instructor 001,8",
    ]
    review = start(school, rows, ",Session")
    assert_whole(review)
    assert [(s.seats, s.part, s.meets_with) for s in review.problem.sections] == [
        (75, Part.FIRST, ()),
        (75, Part.SECOND, ()),
    ]


def test_publishing_lists_the_weeks_that_are_still_a_guess(school, dean):
    rows = [f"AB {n},{n},75,MW,12:00-13:50,North 101,Instructor 001,{n + 6}" for n in (1, 2)]
    start(school, [*rows, "AB 3,3,30,F,09:00-09:50,North 108,Instructor 002,"], ",Session")
    term = Term.objects.get(name="Next")

    def listed():
        page = dean.get(f"/schedules/{term.schedules.get().pk}/publish/")
        assert "are a guess" in page.text
        return [(label, weeks) for _, label, weeks in page.context["assumed_weeks"]]

    assert listed() == [("AB 1 (1)", "first half"), ("AB 2 (2)", "second half")]
    row = term.sections.get(name="2")
    change_section(school.dean, term.surveys.get(department=row.department), row, {"part": "full"}, row.version)
    assert listed() == [("AB 1 (1)", "first half")]


@pytest.mark.parametrize(
    ("one", "other", "seats"),
    [
        ("20,Instructor 001,,", "10,Instructor 001,,", 30),
        ("20,Instructor 001,,", "10,Instructor 002,,", None),
        ("20,Instructor 001,,K7", "10,Instructor 002,,K7", 30),
        ("20,Instructor 001,,CD 2", "10,Instructor 002,,", 30),
        ("20,Instructor 001,,N", "10,Instructor 002,,N", None),
        ("40,Instructor 001,,K7", "40,Instructor 002,,K7", 40),
        ("40,Instructor 001,30,", "40,Instructor 001,10,", 40),
        ("40,Instructor 001,30,", "40,Instructor 001,30,", None),
        ("40,Instructor 001,,", "40,Instructor 001,,", None),
    ],
)
def test_a_cross_listing_needs_evidence_and_fits_its_room(school, one, other, seats):
    take_in(school, ROOMS)
    rows = [f"AB 1,1,MW,09:00-09:50,North 108,{one}", f"CD 2,2,MW,09:00-09:50,North 108,{other}"]
    take_in(school, "\n".join(["Course,Section,Days,Time,Room,Seats,Instructor,Enrolled,Cross List", *rows]))
    review = open_schedule(start_from_past(school.dean, PastTerm.objects.get(), "Next").schedules.get())
    assert_whole(review)
    assert [bundle.seats for bundle in review.problem.bundles if len(bundle.sections) > 1] == [seats] * bool(seats)


DATED = [
    "AB 1,1,30,MW,09:00-09:50,North 101,Instructor 001,2027-08-30,2027-12-17",
    "AB 2,2,30,MW,10:00-10:50,North 101,Instructor 002,2027-08-30,2027-10-22",
    "AB 3,3,30,MW,10:00-10:50,North 101,Instructor 002,2027-10-25,2027-12-17",
    "AB 4,4,30,MW,11:00-11:50,North 101,Instructor 003,2027-08-30,2027-09-27",
    "AB 5,5,30,MW,11:00-11:50,North 101,Instructor 003,2027-09-29,2027-11-05",
    "AB 6,6,10,M,09:30-10:00,North 101,Instructor 004,2027-08-30,2027-12-17",
]


def test_dates_become_the_terms_and_its_sections_weeks(school):
    review = start(school, DATED, ",Start Date,End Date")
    assert_whole(review)
    term = Term.objects.get(name="Next")
    assert (term.starts_on, term.second_half_on, term.ends_on) == (
        date(2027, 8, 30),
        date(2027, 10, 25),
        date(2027, 12, 17),
    )
    assert [(str(s.part), str(s.weeks), s.elsewhere) for s in review.problem.sections] == [
        ("full", "full", ""),
        ("first half", "full", ""),
        ("second half", "full", ""),
        ("full", "weeks 1-5", ""),
        ("full", "weeks 6-10", ""),
        ("full", "full", "Shares North 101"),
    ]


PARALLEL = ["AB 1,1,30,MW,09:00-09:50,North 101,Instructor 001", "AB 1,2,20,MW,09:00-09:50,North 108,Instructor 001"]


def test_f10_an_instructor_of_record_may_be_on_parallel_sections(school):
    review = start(school, PARALLEL)
    assert_whole(review)
    assert [(s.instructors, s.of_record) for s in review.problem.sections] == [
        (("Instructor 001",), ()),
        ((), ("Instructor 001",)),
    ]


def test_what_a_dean_declines_is_left_to_clash(school):
    review = start(school, PARALLEL, declined=frozenset({"parallel"}))
    assert [fault.rule for fault in review.broken] == ["instructor clash"]


@pytest.mark.parametrize(
    ("cells", "links"),
    [
        (["1,LEC,", "2,LAB,", "3,LAB,"], ["", "1", "1"]),
        (["1,LEC,A", "2,LEC,B", "3,DIS,B", "4,DIS,A"], ["", "", "2", "1"]),
        (["1,Lecture,A1", "2,Lecture,A2", "3,Lab,B2"], ["", "", "2"]),
        (["01,LEC,", "02,LEC,", "02A,LAB,"], ["", "", "02"]),
        (["1,LEC,", "2,LEC,", "11,LAB,"], ["", "", ""]),
        (["1,LEC,", "2,IND,"], ["", ""]),
    ],
)
def test_a_lab_goes_with_its_lecture_where_the_file_shows_which(school, cells, links):
    rows = [f"AB 1,20,M,{9 + n}:00-{9 + n}:50,North 101,{own}" for n, own in enumerate(cells)]
    take_in(school, "\n".join(["Course,Seats,Days,Time,Room,Section,Component,Link", *rows]))
    named = load_unscored(start_from_past(school.dean, PastTerm.objects.get(), "Next")).section_named
    assert [named[own.split(",")[0]].goes_with for own in cells] == links


def test_f8_rooms_are_drawn_from_the_timetable(school):
    review = start(school, [*PARALLEL, "AB 2,3,45,TR,09:00-09:50,North 108,Instructor 002"], rooms="")
    assert_whole(review)
    assert {room.name: room.capacity for room in review.problem.rooms} == {"North 101": 30, "North 108": 45}


@pytest.mark.parametrize(
    ("listed", "written", "answers", "room"),
    [
        ("North 108", "108", {}, "North 108"),
        ("108", "North 108", {}, "108"),
        ("NH108", "NH-108", {}, "NH108"),
        ("North 108", "108", {"declined": frozenset({"same_room"})}, None),
        ("North 108", "South 108", {}, None),
        ("North 108,40\nSouth 108", "108", {}, None),
        ("North 108,40\nSouth 108", "108", {"same_rooms": {"108": "South 108"}}, "South 108"),
    ],
)
def test_f8_a_room_is_matched_under_a_longer_or_a_shorter_name(school, listed, written, answers, room):
    rows = ["AB 1,1,30,MW,09:00-09:50,Hall,Instructor 001", f"AB 2,2,30,MW,09:00-09:50,{written},Instructor 002"]
    section = start(school, rows, rooms=f"Room,Seats\nHall,90\n{listed},40\n", **answers).problem.section_named["2"]
    assert (section.rooms, section.elsewhere) == (((room,), "") if room else ((), written))


def test_a_timetable_with_no_rooms_has_them_found(school):
    take_in(school, ROOMS)
    take_in(school, "Course,Section,Seats,Days,Time\nAB 1,1,30,MW,09:00-09:50\n")
    assert load_unscored(start_from_past(school.dean, PastTerm.objects.get(), "Next")).bundles[0].needs_room


@pytest.mark.parametrize("seed", range(6))
def test_however_a_timetable_clashes_what_ran_keeps_every_rule(school, seed):
    chance, rows = random.Random(seed), []
    for number in range(60):
        hour, days = chance.randrange(9, 12), chance.choice(["MW", "M", "WF", "TR"])
        room = chance.choice(["North 101", "North 108", "Hall", "Online", "Annex 3"])
        about = f"AB {chance.randrange(9)},{chance.randrange(40)},{chance.choice([10, 35, 200])}"
        weeks = chance.choice(["", "1-7", "7-15", "odd", "3"]) if seed % 2 else chance.choice(["411", "415", "1", "9"])
        rows.append(f"{about},{days},{hour}:00-{hour + 1}:20,{room},Instructor 00{number % 7},{weeks}")
    rooms = "Room,Seats,Parts,Owners\nNorth 101,80,,DSO\nNorth 108,40,,\nHall,120,North 101; North 108,\n"
    assert_whole(start(school, rows, ",Weeks" if seed % 2 else ",Session", rooms))


def test_f11_the_page_sums_up_and_takes_the_answers(school, dean):
    take_in(school, ROOMS)
    rows = [f"AB {n},{n},30,M,{8 + n % 9}:{n // 9:02}-20:00,Annex {n},Instructor {n // 2:03}" for n in range(200)]
    take_in(school, "\n".join([HEADER, *rows, "CD 1,900,30,F,09:00-09:50,North 101,Staff"]))
    address = f"/history/{PastTerm.objects.get().pk}/start/"
    assert dean.get(address).content.decode().count('type="checkbox"') == 2
    dean.post(address, {"name": "Next", "asked": ["add_rooms", "parallel"], "yes": ["add_rooms"]})
    problem = load_unscored(Term.objects.get(name="Next"))
    assert (len(problem.rooms), any(section.of_record for section in problem.sections)) == (202, False)


def test_the_form_of_release_one_still_chooses_times(school, dean):
    take_in(school, "\n".join([HEADER, *PARALLEL, "AB 2,3,45,TR,09:00-09:50,North 108,Instructor 002"]))
    dean.post(f"/history/{PastTerm.objects.get().pk}/start/", {"name": "Next", "time": ["Mon/Wed 09:00-09:50"]})
    assert list(map(str, Term.objects.get(name="Next").times.all())) == ["Mon/Wed 09:00-09:50"]


def test_the_api_takes_the_same_answers(school, api_of):
    take_in(school, "\n".join([f"{HEADER},Start Date,End Date", *DATED]))
    said = {"name": "Next", "decline": ["guests"], "starts_on": "2028-08-28", "ends_on": "2028-12-15"}
    reply = api_of("dean").post(f"/api/v1/past-terms/{PastTerm.objects.get().pk}/roll-forward/", said).json()
    assert reply["second_half_on"] == "2028-10-23"
    assert not any(section.elsewhere for section in load_unscored(Term.objects.get(name="Next")).sections)


def test_a_later_export_removes_what_was_cancelled_and_the_meetings_that_are_gone(school):
    header, kept = f"{HEADER},Status", "AB 1,1,30,MW,09:00-09:50,North 101,Instructor 001,Active"
    other = "AB 2,2,30,TR,09:00-09:50,North 101,Instructor 002,"
    take_in(school, "\n".join([header, kept, kept.replace("MW,09:00-09", "F,13:00-13"), f"{other}Active"]))
    assert not take_in(school, "Course,Section,Days,Time,Room\nAB 1,1,MW,09:00-09:50,North 101\n").changed
    outcome = take_in(school, "\n".join([header, kept, f"{other}Cancelled"]))
    assert (len(outcome.changed), list(map(str, PastMeeting.objects.all()))) == (2, ["AB 1 (1)"])
    assert TimetableFile.objects.count() == 1


def test_a_file_is_kept_only_while_something_has_come_from_it(school):
    start(school, PARALLEL)
    forget_past_term(school.dean, PastTerm.objects.get())
    assert TimetableFile.objects.exists()
    delete_term(school.dean, Term.objects.get(name="Next"), "Next")
    assert not TimetableFile.objects.exists()


def test_an_id_tells_namesakes_apart_and_joins_spellings(school):
    rows = [
        "AB 1,1,30,MW,09:00-09:50,North 101,Instructor 001,71",
        "AB 2,2,30,MW,09:00-09:50,North 108,Instructor 001,72",
        "AB 3,3,30,TR,09:00-09:50,North 108,I. 001,71",
    ]
    one, namesake, same = (s.instructors for s in start(school, rows, ",Instructor ID").problem.sections)
    assert one == same != namesake != ()
    assert Instructor.objects.filter(number__in=("71", "72")).count() == 2


def test_f12_the_next_term_keeps_what_was_asked_for_and_peoples_blocks(school):
    school.publish(school.draft({"a1": ("R2", TEN)}, ()))
    add_block(school.dean, school.term, {"instructor": "Instructor 002", "days": "Fri", "reason": "Clinic"})
    add_block(school.dean, school.term, {"instructor": "Instructor 002", "days": "Tue", "weeks": "3"})
    add_block(school.dean, school.term, {"room": "R1", "days": "Sat"})
    asked = load_unscored(school.term).section_named["a1"]
    problem = load_unscored(start_from_term(school.dean, school.term, "Next"))
    assert problem.section_named["a1"] == asked
    assert [(block.name, block.reason) for block in problem.blocks] == [("Instructor 002", "Clinic")]
    assert len(load_unscored(start_from_term(school.dean, school.term, "Other", room_blocks=True)).blocks) == 2


def test_f12_a_term_is_offered_the_rooms_that_joined_the_list(school, dean):
    for cells in ({"room": "Left"}, {"room": "Both", "parts": "Left"}, {"room": "Unwanted"}):
        save_room(school.dean, None, cells | {"capacity": 30})
    address = f"/terms/{school.term.pk}/rooms/"
    assert len(dean.get(address).context["missing"]) == 3
    dean.post(address, {"from_list": "", "listed": ["Both"]})
    assert [room.name for room in dean.get(address).context["missing"]] == ["Unwanted"]
    assert Room.objects.get(term=school.term, name="Both").parts == "Left"
