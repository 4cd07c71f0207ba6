"""What a dean corrects around a start: the file, its rooms and its instructors."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from optimizer.term.school import Room
from scheduler.domain.roll_forward import start_from_past
from scheduler.models import Upload
from surveys.domain._instructors.changing import merge_people, part_namesakes, separate_spelling
from surveys.domain._starting.room_names import find_alike, find_building
from surveys.imports._section_ids import Entry, find_new_courses
from surveys.models import LogEntry, PastMeeting, PastTerm, Term
from tests.site.test_imports import apply, preview
from tests.site.test_starting import HEADER, PARALLEL, ROOMS, take_in

ONE, TWO = "Instructor 001", "Instructor 002"
FIRST = f"""Term,{HEADER}
Fall 2027,AB 1,1,20,MW,09:00-09:50,North 101,{ONE}
Fall 2027,AB 2,2,20,MW,11:00-11:50,North 101,{ONE}
Fall 2027,AB 3,3,20,TR,09:00-09:50,North 101,{ONE}
"""
CORRECTED = FIRST.replace("AB 2,2", "CD 22,2").replace("AB 3,3", "AB 4,4")
MISSING = "1 section of Fall 2027 is not in this file: AB 3 (3)."


def history():
    return sorted(map(str, PastMeeting.objects.all()))


def take_rows(school, rows, more=""):
    take_in(school, "\n".join([HEADER + more, *rows]))
    return f"/history/{PastTerm.objects.get().pk}/start/"


def start(school, name="Next"):
    return start_from_past(school.dean, PastTerm.objects.get(), name)


def staffing(term):
    return list(term.sections.order_by("name").values_list("instructor", "of_record"))


def test_a_corrected_file_follows_ids_and_removes_only_when_asked(school, dean):
    take_in(school, FIRST + "Fall 2026,AB 9,9,20,TR,09:00-09:50,North 101,Staff")
    page = preview(dean, CORRECTED.encode())
    assert MISSING in page.text
    apply(dean, page)
    assert history() == ["AB 1 (1)", "AB 3 (3)", "AB 4 (4)", "AB 9 (9)", "CD 22 (2)"]
    assert PastMeeting.objects.get(section="2").department == "CD"
    ticked = apply(dean, preview(dean, CORRECTED.encode()), remove_missing="on")
    assert "what is removed" in ticked.context["look_again"]
    apply(dean, ticked)
    assert history() == ["AB 1 (1)", "AB 4 (4)", "AB 9 (9)", "CD 22 (2)"]


def test_a_section_that_gains_its_id_is_not_doubled(school):
    rows = "Term,Course,CRN,Section #,Seats,Schedule,Room\nFall 2027,AB 1,40001,001,9,TR 9-9:50am,North 1\n"
    rows += "Fall 2027,AB 1,{},002,9,MW 9-9:50am; F 1-2pm,North 1\n"
    for crn in ("", "40002"):
        take_in(school, rows.format(crn))
    assert sorted(PastMeeting.objects.values_list("section", "number")) == [("40001", 1), ("40002", 1), ("40002", 2)]


def test_the_api_removes_missing_sections_only_when_asked(school, api_of):
    take_in(school, FIRST)
    api = api_of("dean")
    for options, left in (({}, 4), ({"remove_missing": True}, 3)):
        file = SimpleUploadedFile("a.csv", CORRECTED.encode())
        reply = api.post("/api/v1/imports/", {"file": file, **options}, format="multipart").json()
        assert (reply["missing"], len(history())) == ([MISSING], left)


@pytest.mark.parametrize(
    ("before", "after", "is_same"),
    [
        (["ab1 14236"], ["cd2 14236"], True),
        (["ab1 01"], ["ab2 01"], True),
        (["ab1 01"], ["cd2 01"], False),
        (["ab1 01", "ab3 01"], ["ab2 01"], False),
        (["ab1 01"], ["ab2 01", "ab3 01"], False),
    ],
)
def test_an_id_is_followed_only_where_it_tells_a_section(before, after, is_same):
    known, file = ([Entry("fall", *text.split(), text[:2]) for text in texts] for texts in (before, after))
    assert bool(find_new_courses(known, file)) == is_same


def test_a_second_click_or_going_back_says_already_imported(school, dean):
    page = preview(dean, ROOMS.encode())
    landing = apply(dean, page).url
    assert apply(dean, page).url == landing
    assert dean.get(page.request["PATH_INFO"], follow=True).text.count("Already imported a file: 2 added") == 2
    assert (LogEntry.objects.filter(what="Imported rooms").count(), bytes(Upload.objects.get().data)) == (1, b"")


@pytest.mark.parametrize(
    ("written", "listed", "is_clear"),
    [
        ("BUS 101", "Business 101", True),
        ("SCI010", "Science 10", True),
        ("Science Hall 10", "SH-010", True),
        ("Science 10", "Science Hall 10", True),
        ("010", "Science 10", True),
        ("SCI-Floor 1-Room 101", "SCI 101", True),
        ("LIB 1-12", "LIB 12", True),
        ("LIB 1-12", "LIB 1-12", True),
        ("Art 10", "Arthur 10", False),
        ("SCI 10", "Science 10; Scientia 10", False),
        ("South 108", "North 108", None),
        ("NORTH 108", "Northwest 108", None),
        ("WEST 108", "Western 108", None),
        ("Science Center 10", "Science Hall 10", None),
        ("JK 10", "JKP 10", None),
        ("SCI 100", "Science 10", None),
    ],
)
def test_a_room_is_known_by_a_short_form_of_its_building(written, listed, is_clear):
    names = listed.split("; ")
    found = find_alike([written], [Room(name, 1) for name in names], ())
    assert found == ({} if is_clear is None else {written: (names, is_clear)})


def test_a_name_shows_its_building():
    names = ("North B12", "JKP210", "Old Main, Room 4", "Room 101", "B12", "Gym", "3-101")
    assert list(map(find_building, names)) == ["North", "JKP", "Old Main", "", "", "", ""]


def test_a_dean_says_which_room_any_other_is_and_is_told_to_solve(school, dean):
    take_in(school, ROOMS)
    address = take_rows(school, ["AB 1,1,30,MW,09:00-09:50,Aula,Staff", "AB 2,2,30,MW,10:00-10:50,TBA,Staff"])
    said = {"name": "Next", "unclear": "Aula", "yes": "find_rooms"}
    refused = dean.post(address, said | {"means": "North 9"}).text
    assert all(text in refused for text in ("has no room “North 9”", 'value="North 9"', "That takes a solve"))
    assert "Solve to place the 1 meeting" in dean.post(address, said | {"means": "north 108"}, follow=True).text
    assert Term.objects.get(name="Next").sections.get(name="1").room_1.name == "North 108"


def test_a_later_list_corrects_drawn_rooms(school, dean):
    rows = [*PARALLEL, "AB 2,3,5,F,09:00-09:50,SCI 010,Staff"]
    take_rows(school, rows)
    term = start(school)
    assert list(term.rooms.values_list("building", flat=True)) == ["North", "North", "SCI"]
    take_in(school, "Room,Seats,Features\nNorth 101,80,Projector\nNorth 108,40,\nScience 10,24,\n")
    address = f"/terms/{term.pk}/rooms/"
    assert dean.get(address).context["missing"] == []
    dean.post(address, {"take_list": "", "differing": ["North 101", "SCI 010"]})
    assert list(term.rooms.values_list("name", "capacity")) == [
        ("North 101", 80),
        ("North 108", 20),
        ("Science 10", 24),
    ]
    assert term.rooms.get(name="North 101").features.casefold() == "projector"
    assert [each.ours.name for each in dean.get(address).context["differing"]] == ["North 108"]


def test_one_off_meetings_are_counted_and_a_files_building_is_kept(school, dean):
    rows = [
        "AB 1,1,30,MW,09:00-09:50,NH 101,Staff,2027-08-30,2027-12-17,North Hall",
        "AB 1,1,30,F,18:00-20:00,NH 101,Staff,2027-12-17,2027-12-17,North Hall",
        "AB 2,2,30,S,09:00-16:00,NH 101,Staff,2027-09-18,2027-09-18,North Hall",
    ]
    page = dean.get(take_rows(school, rows, ",Start Date,End Date,Building")).text
    assert all(text in page for text in ("2 one-off meetings", "book no room", "AB 2 (2): 1 date, and no weekly"))
    assert list(start(school).rooms.values_list("name", "building")) == [("NH 101", "North Hall")]


def test_assumed_weeks_are_warned_of_and_logged(school, dean):
    rows = [f"AB {n},{n},75,M,{hour}:00-{hour}:50,North 101,Instructor 00{n}" for n, hour in enumerate((9, 9, 10), 1)]
    assert "calendars show only those" in dean.get(take_rows(school, rows)).text
    entry = start(school).log.get(what__startswith="Assumed the weeks of 2 sections")
    assert entry.after == "AB 1 (1): odd weeks; AB 2 (2): even weeks"


@pytest.mark.parametrize("parted", ["1", "2"])
def test_parted_namesakes_both_teach_and_stay_parted_in_a_later_start(school, parted):
    take_rows(school, PARALLEL)
    term = start(school)
    part_namesakes(school.dean, ONE, [term.sections.get(name=parted).pk], [], "Instructor 017")
    take_rows(school, [row.replace("09:50", "10:15") for row in PARALLEL])
    expected = [("Instructor 017" if name == parted else ONE, "") for name in "12"]
    assert staffing(term) == staffing(start(school, "Again")) == expected


def test_undoing_a_merge_reaches_a_term_that_was_started_since(school):
    take_rows(school, [PARALLEL[0], PARALLEL[1].replace(ONE, TWO)])
    merge_people(school.dean, TWO, ONE)
    term = start(school)
    assert staffing(term) == [(ONE, ""), ("", ONE)]
    separate_spelling(school.dean, TWO)
    assert staffing(term) == [(ONE, ""), (TWO, "")]
