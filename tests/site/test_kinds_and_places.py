"""Labs, online sections and those with no set time; buildings, parts, owners and travel."""

import pytest

from optimizer.errors import InvalidInputError
from optimizer.term.school import NO_ROOM, Travel
from scheduler.domain._pending import find_pending
from scheduler.domain.roll_forward import start_from_past
from surveys.domain._buildings import put_in_building, set_travel
from surveys.domain._ties.rules import add_rules
from surveys.domain.facilities import delete_room, delete_time, save_room
from surveys.domain.people import delete_department, find_departments
from surveys.domain.sections import delete_section
from surveys.models import PastTerm
from tests.site.full_school import add, change, meetings_in, problem_of, upload
from tests.site.school import SEATS
from tests.tiny import ELEVEN, NINE, TEN


def edit_room(school, name, **cells):
    return save_room(school.dean, school.term, cells, school.term.rooms.get(name=name))


def move(school, draft, section, room, time):
    return school.edit(draft, action="move", section=section, to_room=room, to_time=time.label)


def test_a_lab_follows_its_lecture(school):
    add(school, "lab", kind="lab", goes_with="A1")
    change(school, "a1", section="lec", course="ACCT-111")
    lab = problem_of(school).section_named["lab"]
    assert (lab.goes_with, lab.course) == ("lec", "ACCT-111")
    delete_section(school.dean, school.survey("ACCT"), school.section("lec"))
    assert problem_of(school).section_named["lab"].goes_with == ""


def test_a_coordinator_cannot_change_the_course_of_anothers_lab(school, api_of):
    change(school, "d1", course="ACCT-101", kind="lab", goes_with="a1")
    reply = api_of("acct").patch(f"/api/v1/sections/{school.section('a1').pk}/", {"version": 1, "course": "X"})
    assert "of DSO goes with it" in reply.json()["detail"]


def test_an_older_workbook_leaves_an_online_section_without_rooms_and_a_count_of_weeks_gets_a_note(
    school, dean, api_of
):
    workbook = dean.get(f"/terms/{school.term_id}/workbook.xlsx").content
    change(school, "d1", elsewhere="Online")
    assert upload(api_of("dean"), workbook).json()["changed"] == []
    table = "Department,Section,Seats,Meetings,Minutes,Weeks\nMKT,m1,25,2,50,15\n"
    assert "week 15 alone" in upload(api_of("dean"), table, term=school.term_id).json()["problems"][0]["message"]


@pytest.mark.parametrize(
    ("name", "cells", "said"),
    [
        ("lab", {"goes_with": "gone"}, "no section “gone”"),
        ("lab", {"goes_with": "lab"}, "cannot go with itself"),
        ("lab", {"goes_with": "a2"}, "of another course"),
        ("lab", {"course": "ACCT-9"}, "of another course"),
        ("lab", {"kind": ""}, "its own Kind"),
        ("a1", {"kind": "Lab"}, "its own Kind"),
        ("a1", {"goes_with": "lab"}, "its own Kind"),
        ("a1", {"meetings": 0}, "needs a set time"),
        ("lab", {"meetings": 0}, "has no set time"),
        ("a2", {"elsewhere": "Online", "only_in": "R1"}, "takes no room"),
    ],
)
def test_what_would_leave_a_course_unsound_is_refused(school, name, cells, said):
    add(school, "lab", kind="lab", goes_with="a1")
    before = problem_of(school)
    with pytest.raises(InvalidInputError, match=said):
        change(school, name, **cells)
    assert problem_of(school) == before


def test_a_table_of_sections_links_labs_and_skips_those_that_it_cannot(school, api_of):
    header = "Section,Course,Seats,Meetings,Minutes,Kind,Goes with,Elsewhere\n"
    rows = "l1,ACCT-101,9,2,50,lab,A1,\nl2,ACCT-101,9,2,50,lab,gone,\nl3,DSO-101,9,2,50,lab,d1,\nown,X,9,0,,,,Online\n"
    reply = upload(api_of("acct"), header + rows, term=school.term_id, department="ACCT").json()
    assert [problem["row"] for problem in reply["problems"]] == [3, 4]
    assert (school.section("l1").goes_with, problem_of(school).untimed[0].elsewhere) == ("a1", "Online")


def test_an_online_section_holds_its_instructor_and_no_room(school, dean, acct):
    change(school, "a2", elsewhere="Online")
    draft = school.draft({name: at for name, at in SEATS.items() if name != "a2"})
    with pytest.raises(InvalidInputError, match="Instructor 001 teaches"):
        move(school, draft, "a2", "", NINE)
    with pytest.raises(InvalidInputError, match="takes no room"):
        move(school, draft, "a2", "R1", TEN)
    move(school, draft, "a2", "", TEN)
    edit_room(school, "R1", room="R9")
    assert school.places(draft)["a2"] == (NO_ROOM, TEN)
    path = f"/schedules/{school.publish(draft).pk}/"
    assert 'data-pick="section=a2"' in acct.get(path).text.split('data-room=""')[1]
    assert "10:00,10:50,Online" in acct.get(f"{path}export.csv").text
    assert set(meetings_in(acct.get(f"{path}export.ics").content, "a2").values()) == {"Online"}
    school.ask("a2", time=ELEVEN)
    dean.post(f"/proposals/{school.agree(*school.match()).pk}/approve/")
    assert school.places()["a2"] == (NO_ROOM, ELEVEN)
    change(school, "a2", elsewhere="")
    assert find_pending(school.term).breaks == ["ACCT-102 (a2) needs a room."]


def test_a_section_with_no_set_time_is_listed_and_exported_but_never_unplaced(school, acct, api_of):
    draft = school.draft()
    saved = acct.post(f"/sections/{school.section('a2').pk}/save/", {"version": 1, "format": "0x0"}).json()["values"]
    assert (saved["format"], saved["time_1"]) == ("0x0", "")
    path = f"/schedules/{school.publish(draft).pk}/"
    timetable = api_of("acct").get(f"/api/v1{path}timetable/").json()
    assert (timetable["no_set_time"], timetable["unplaced"], len(timetable["placements"])) == (["a2"], [], 3)
    assert "1 with no set time" in acct.get(path).text
    assert "No set time" in acct.get(school.url("ACCT", "results/")).text
    assert "a2,20,Instructor 001,full,no set time" in acct.get(f"{path}export.csv").text
    for refused in (
        lambda: school.ask("a2", "R1"),
        lambda: change(school, "a1", meets_with="a2"),
        lambda: add_rules(school.dean, school.term, [{"rule": "apart", "sections": "a1; a2"}]),
    ):
        with pytest.raises(InvalidInputError, match="no set time"):
            refused()
    change(school, "a2", meetings=2, minutes=50)
    assert find_pending(school.term).breaks == ["ACCT-102 (a2) has no place yet."]
    school.ask("a2", "R3", ELEVEN)
    assert len(school.match()) == 1


def test_a_choice_may_be_several_times_and_goes_when_the_last_of_them_does(school):
    change(school, "m1", time_1="Mon/Wed 09:00; 10:00", time_2="Mon/Wed 10:30-12:00", only_at="09:00")
    assert [problem_of(school).section_named["m1"].time_weight(time) for time in (NINE, TEN, ELEVEN)] == [3, 3, 2]
    delete_time(school.dean, school.term.times.last())
    assert school.section("m1").time_2 == ""
    with pytest.raises(InvalidInputError, match=r"m1.* may meet at no other time"):
        delete_time(school.dean, school.term.times.first())


@pytest.fixture
def campus(school):
    put_in_building(school.dean, school.term, "North", ["R1", "R2"])
    edit_room(school, "R3", building="South")
    save_room(school.dean, school.term, {"room": "Hall", "capacity": 60, "building": "north", "parts": "r1; R2"})
    for origin, minutes in (("north", 15), ("R1", 20)):
        set_travel(school.dean, school.term, {"origin": origin, "destination": "South", "minutes": minutes})
    change(school, "a1", only_in="north; R3")
    change(school, "a2", only_in="R1")
    return school


def test_whatever_names_a_room_or_a_building_follows_it(campus):
    edit_room(campus, "R1", room="R9")
    put_in_building(campus.dean, campus.term, "Nord", ["R9", "R2", "Hall"])
    problem = problem_of(campus)
    assert problem.travel == (Travel("Nord", "South", 15), Travel("R9", "South", 20))
    assert [problem.section_named[name].only_in for name in ("a1", "a2")] == [("Nord", "R3"), ("R9",)]
    assert problem.room_named["Hall"].parts == ("R9", "R2")
    for name in ("R3", "R2"):
        delete_room(campus.dean, campus.term.rooms.get(name=name))
    problem = problem_of(campus)
    assert (problem.travel, problem.section_named["a1"].only_in, problem.room_named["Hall"].parts) == (
        (),
        ("Nord",),
        ("R9",),
    )
    with pytest.raises(InvalidInputError, match=r"a2.* may meet nowhere else"):
        delete_room(campus.dean, campus.term.rooms.get(name="R9"))


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ({"parts": "Hall"}, "part of itself"),
        ({"room": "R9", "parts": "Hall"}, "part of itself"),
        ({"room": "south"}, "name of a building"),
        ({"building": "R3"}, "name of a building"),
        ({"room": "No room"}, "means having none"),
        ({"parts": "Attic"}, "“Attic” is not one of"),
        ({"owners": "Estates"}, "“Estates” is not a department"),
    ],
)
def test_a_room_that_cannot_be_is_refused(campus, cells, said):
    with pytest.raises(InvalidInputError, match=said):
        edit_room(campus, "R1", **cells)


def test_travel_parts_and_owners_refuse_a_move_by_name(campus, dean):
    draft = campus.draft(spares=())
    edit_room(campus, "R3", owners="acct, MKT")
    for section, room, time, said in (
        ("a1", "R3", ELEVEN, "20 minutes from R3"),
        ("d1", "Hall", TEN, "R1, which shares space with Hall"),
        ("d1", "R3", TEN, "Only ACCT and MKT may use R3"),
    ):
        with pytest.raises(InvalidInputError, match=said):
            move(campus, draft, section, room, time)
    assert "R1 is taken" in dean.get(f"/schedules/{draft.pk}/").text


def test_a_department_that_owns_a_room_is_not_removed(school):
    [estates] = find_departments(["Estates"]).values()
    edit_room(school, "R3", owners="Estates")
    with pytest.raises(InvalidInputError, match="owns R3 in Spring"):
        delete_department(school.dean, estates)


@pytest.mark.parametrize(
    ("name", "rooms", "said"), [("R3", ["R1"], "and of a room"), ("East", [], "at least one room")]
)
def test_a_building_that_cannot_be_is_refused(campus, dean, name, rooms, said):
    assert said in dean.post(f"/terms/{campus.term_id}/buildings/", {"building": name, "rooms": rooms}).text


def test_a_whole_building_can_close(campus, dean):
    dean.post(f"/terms/{campus.term_id}/blocked/", {"subject": "building:North", "dates": "2027-02-01"})
    assert [closure.room for closure in problem_of(campus).closures] == ["Hall", "R1", "R2"]


def test_reports_have_the_hours_in_use_of_each_room_and_building(campus, api_of, dean):
    change(campus, "d1", part="first half")
    path = f"/schedules/{campus.draft().pk}/"
    north, south = api_of("dean").get(f"/api/v1{path}room-use/").json()
    assert [room["hours"] for room in north["rooms"]] == pytest.approx([0, 200 / 60, 50 / 60])
    assert (north["hours"], north["seat_fill"], south["seat_fill"]) == pytest.approx((250 / 60, 20 / 30, 25 / 60))
    assert ">4.2<" in dean.get(f"{path}reports/").text


def test_a_term_starts_from_history_though_an_owner_has_no_sections(school, api_of):
    upload(api_of("dean"), "Room,Capacity,Owner\nZ1,40,\nZ2,40,DSO\n")
    upload(api_of("dean"), "Course,Section,Days,Start,End,Room\nMKT-1,1,MW,9:00,9:50,Z1\n", name="Old")
    assert start_from_past(school.dean, PastTerm.objects.get(), "Next").rooms.get(name="Z2").owners == ["DSO"]
