"""What an instructor's answer does to the survey. a1 starts with 09:00 and 10:00, and a2 with 10:00."""

import pytest

from surveys.domain._instructors import changing
from surveys.domain.blocks import add_block
from surveys.domain.sections import add_section, delete_section
from surveys.domain.submissions import schedule_survey
from surveys.domain.term_data import load_term
from surveys.models import BlockedTime, Section
from tests.site.answering import ONE, Desk, blocks, choices, edit
from tests.tiny import ELEVEN, NINE, TEN, places, solved

AT_9, AT_10, AT_11 = "Mon/Wed 09:00", "Mon/Wed 10:00", "Mon/Wed 11:00"
THREE = "Instructor 003"


@pytest.fixture
def desk(school, acct):
    return Desk(school, acct)


@pytest.fixture
def phone(desk):
    return desk.ask()


@pytest.mark.parametrize("who", ["acct", "dean"])
def test_accepting_does_what_the_page_showed(school, client_of, who):
    desk = Desk(school, client_of(who))
    desk.ask().send(cannot="Mon/Wed 09:00-10:00", a1=[ELEVEN, TEN])
    page = desk.look().text
    assert "<strong>Block</strong> Mon/Wed 09:00-10:00" in page
    assert f"1. {ELEVEN}" in page.partition("Give ACCT-101 (a1)")[2].partition("It now has")[0]
    assert (blocks(school), choices(school, "a1")) == ([], [AT_9, AT_10])

    desk.accept()
    assert blocks(school) == [(ONE, "Mon/Wed 09:00-10:00", "ACCT")]
    assert not school.term.blocks.get().approved
    assert (choices(school, "a1"), choices(school, "a2")) == ([AT_11, AT_10], [AT_10])
    logged = set(school.term.log.filter(who=who).values_list("what", flat=True))
    assert {f"Blocked {ONE}", "Changed ACCT section ACCT-101 (a1)"} <= logged
    assert not desk.plan().is_change


def test_a_day_that_is_painted_from_top_to_bottom_is_blocked_whole(school, desk, phone):
    phone.send(cannot="Mon 09:00-12:00;Wed 09:00-09:30;Wed 11:00-12:00")
    assert "ACCT-101 (a1) would have no time left" in desk.look().text
    desk.accept()
    assert [when for _, when, _ in blocks(school)] == ["Mon", "Wed 09:00-09:30", "Wed 11:00-12:00"]


def test_accepting_again_replaces_only_the_blocks_of_the_answer(school, desk, phone):
    add_block(school.coordinators["ACCT"], school.term, {"instructor": ONE, "days": "Fri", "reason": "Ours"})
    phone.send(cannot="Mon 09:00-09:30;Tue 10:00-11:00;Fri 13:00-14:00")
    desk.accept()
    assert [when for _, when, _ in blocks(school)] == ["Fri", "Mon 09:00-09:30", "Tue 10:00-11:00"]
    BlockedTime.objects.update(approved=True)
    phone.send(cannot="Mon 09:00-09:30;Thu 11:00-12:00")
    desk.accept()
    approved = {block.time.brief: block.approved for block in school.term.blocks.all()}
    assert approved == {"Fri": True, "Mon 09:00-09:30": True, "Thu 11:00-12:00": False}


def test_a_coordinator_can_replace_what_a_dean_accepted(school, desk, phone, dean):
    phone.send(cannot="Fri")
    Desk(school, dean).accept()
    phone.send(cannot="Thu")
    desk.accept()
    assert blocks(school) == [(ONE, "Thu", "ACCT")]


@pytest.mark.parametrize(
    ("preferred", "a1", "a2"),
    [
        ("Mon/Wed 11:00-12:00", [AT_11, AT_9, AT_10], [AT_11, AT_10]),
        ("Mon/Wed 10:00-11:00", [AT_10, AT_9], [AT_10]),
        ("Mon 09:00-12:00;Wed 10:00-12:00", ["Mon/Wed 10:00-12:00", AT_9, AT_10], ["Mon/Wed 10:00-12:00", AT_10]),
        ("09:00-10:00;11:00-12:00", [f"{AT_9}; {AT_11}", AT_9, AT_10], [f"{AT_9}; {AT_11}", AT_10]),
        ("Mon 11:00-12:00", [AT_9, AT_10], [AT_10]),
        ("Mon/Wed 09:00-12:00", [AT_9, AT_10], [AT_10]),
    ],
)
def test_preferred_hours_become_the_first_choice(school, desk, phone, preferred, a1, a2):
    phone.send(preferred=preferred)
    assert ("have no effect" in desk.look().text) == (a1 == [AT_9, AT_10])
    desk.accept()
    assert (choices(school, "a1"), choices(school, "a2")) == (a1, a2)
    assert not desk.plan().is_change


def test_the_solver_follows_preferred_hours(school, desk, phone):
    def solve():
        return places(solved(load_term(school.term).problem))["a1"][1]

    assert solve() == NINE
    phone.send(preferred="Mon/Wed 11:00-12:00", a2=[TEN])
    desk.accept()
    assert solve() == ELEVEN


def test_withdrawn_ranks_give_the_department_its_own_back(school, desk, phone):
    for ranks in ([ELEVEN], [TEN]):
        phone.send(a1=ranks, a2=[ELEVEN])
        desk.accept()
    edit(school, "a2", time_1=AT_9)
    phone.send()
    desk.accept()
    assert (choices(school, "a1"), choices(school, "a2")) == ([AT_9, AT_10], [AT_9])


def test_a_choice_at_an_hour_that_they_cannot_do_is_left_out(school, desk, phone):
    phone.send(cannot="Wed 11:30-12:00", a1=[ELEVEN, TEN])
    assert f"{ELEVEN} is left out for ACCT-101 (a1)" in desk.look().text
    desk.accept()
    assert choices(school, "a1") == [AT_10]


def test_only_times_that_the_section_can_take_are_offered(school, phone):
    school.term.times.create(days="4", start=540, end=640)
    edit(school, "a1", not_at="Mon 09:00-09:10")
    edit(school, "a2", only_at=AT_10)
    offered = [list(question.offered.values()) for question in phone.look().context["form"].questions]
    assert offered == [[TEN, ELEVEN], [TEN]]


@pytest.mark.parametrize("change", ["answer", "section", "block"])
def test_a_stale_page_accepts_nothing(school, desk, phone, change):
    phone.send(cannot="Fri", a1=[ELEVEN])
    one, every = desk.plan().stamp, desk.look().context["stamp"]
    if change == "answer":
        phone.send(cannot="Fri", a1=[ELEVEN], note="And another thing")
    elif change == "section":
        edit(school, "a1", time_1=AT_10)
    else:
        add_block(school.dean, school.term, {"instructor": ONE, "days": "Fri"})
    assert desk.accept(stamp=one).status_code == desk.accept_all(every).status_code == 409
    assert desk.status() == "Answered"
    assert AT_11 not in choices(school, "a1")


def test_a_double_click_accepts_once(school, desk, phone):
    phone.send(cannot="Fri")
    one, every = desk.plan().stamp, desk.look().context["stamp"]
    desk.accept(stamp=one)
    assert "accepted already" in desk.accept(stamp=one).text
    assert "No answer is waiting" in desk.accept_all(every).text
    assert len(blocks(school)) == 1


def test_only_a_dean_accepts_once_the_survey_has_closed(school, desk, phone, dean):
    phone.send(note="Only a note")
    schedule_survey(school.dean, school.term, None, True)
    assert desk.accept().status_code == desk.accept_all().status_code == 400
    Desk(school, dean).accept()
    assert desk.status() == "Accepted"


def test_accepting_all_leaves_out_an_answer_whose_link_was_revoked(school, desk, phone):
    phone.send(cannot="Fri")
    desk.press("revoke", ONE)
    desk.accept_all()
    assert blocks(school) == []
    desk.accept()
    assert blocks(school) == [(ONE, "Fri", "ACCT")]


def test_a_refusal_names_the_section_and_accepts_nothing(school, desk, phone):
    phone.send(cannot="Fri", a1=[ELEVEN], a2=[ELEVEN])
    Section.objects.filter(name="a2").update(only_in="A room that is gone")
    page = desk.accept_all()
    assert page.status_code == 400
    assert "Nothing was changed, because of ACCT-102 (a2)" in page.text
    assert (blocks(school), choices(school, "a1"), desk.status()) == ([], [AT_9, AT_10], "Answered")


@pytest.mark.parametrize("order", [[ONE, THREE], [THREE, ONE], None])
def test_co_teachers_count_equally_in_any_order(school, desk, phone, order):
    edit(school, "a1", instructor=f"{ONE}; {THREE}")
    phone.send(a1=[NINE, ELEVEN])
    desk.ask(THREE).send(a1=[TEN, ELEVEN])
    assert f"it gets {AT_11}, then {AT_9}, then {AT_10}." in desk.look().text
    for name in order or ():
        desk.accept(name)
    desk.accept_all()
    assert choices(school, "a1") == [AT_11, AT_9, AT_10]


def test_co_teachers_get_the_hours_that_both_prefer(school, desk, phone):
    edit(school, "a1", instructor=f"{ONE}; {THREE}", time_1="", time_2="")
    phone.send(preferred="09:00-11:00")
    desk.ask(THREE).send(preferred="10:00-12:00")
    desk.accept_all()
    assert choices(school, "a1") == [AT_10]


def test_each_of_two_departments_asks_and_accepts_for_itself(school, desk, phone, client_of):
    edit(school, "d1", instructor=ONE)
    dso = Desk(school, client_of("dso"), "DSO")
    phone.send(cannot="Fri;Thu 10:00-11:00", note="For ACCT only", d1=[TEN])
    other = dso.ask()
    assert "You also teach for another department" in other.look().text
    other.send(cannot="Fri")
    assert "For ACCT only" not in dso.look().text + other.look().text
    desk.accept()
    [notice] = school.coordinators["DSO"].notices.filter(subject__contains="blocked")
    assert "is blocked Thu 10:00-11:00; Fri." in notice.text
    dso.accept()
    phone.send()
    desk.accept()
    assert blocks(school) == [(ONE, "Fri", "DSO")]
    assert choices(school, "d1") == [AT_11, AT_9]


def test_ranks_follow_a_section_that_is_renamed_or_removed_and_added_again(school, desk, phone):
    phone.send(a1=[ELEVEN], a2=[NINE])
    edit(school, "a1", section="b1")
    survey = school.survey("ACCT")
    delete_section(school.dean, survey, school.section("a2"))
    assert "a section that was removed" in desk.look().text
    add_section(school.dean, survey, {"section": "a2", "seats": 9, "meetings": 2, "minutes": 50, "instructor": ONE})
    desk.accept()
    assert (choices(school, "b1"), choices(school, "a2")) == ([AT_11], [AT_9])


def test_ranks_for_a_section_that_has_another_instructor_or_format_are_left_out(school, desk, phone):
    phone.send(a1=[ELEVEN], a2=[ELEVEN])
    edit(school, "a1", instructor=THREE)
    edit(school, "a2", minutes=80)
    assert f"You ranked {ELEVEN}, but" in phone.look().text
    assert len(desk.plan().cautions) == 2
    desk.accept()
    assert AT_11 not in choices(school, "a1") + choices(school, "a2")


def test_a_meeting_time_that_is_removed_is_left_out(school, desk, phone):
    phone.send(preferred="Mon 09:00-10:00", a1=[NINE, ELEVEN], a2=[ELEVEN])
    desk.accept()
    school.term.times.filter(start=NINE.start).delete()
    edit(school, "m1", seats=26)
    assert 'data-mark="preferred"' in phone.look().text
    desk.accept()
    assert choices(school, "a1") == [AT_11]
    phone.send()
    desk.accept()
    assert choices(school, "a1") == [AT_10]


def test_someone_with_no_section_left_can_neither_answer_nor_be_accepted(school, desk, phone):
    phone.send(cannot="Fri")
    stamp = desk.plan().stamp
    for name in ("a1", "a2"):
        edit(school, name, instructor=THREE)
    assert "nothing to answer" in phone.look().text
    assert "this was not sent" in phone.send(note="Hello").text
    assert desk.accept(stamp=stamp).status_code == 400
    desk.press("revoke", ONE)
    assert phone.look().status_code == 404


@pytest.mark.parametrize("name", ["Zoë O'Instructor, Sample", "Sample Instructor #2", "講師 七"])
def test_a_link_and_its_blocks_follow_a_rename(school, desk, phone, name):
    phone.send(cannot="Fri")
    desk.accept()
    changing.rename_person(school.dean, ONE, name)
    assert phone.send(cannot="Thu").context["name"] == name
    desk.accept(name)
    assert blocks(school) == [(name, "Thu", "ACCT")]


def test_after_a_merge_the_last_answer_counts_and_undoing_it_parts_them(school, desk, phone):
    edit(school, "a2", instructor=THREE)
    other = desk.ask(THREE)
    phone.send(cannot="Fri")
    desk.accept()
    other.send(cannot="Thu", note="Of the other")
    changing.merge_people(school.dean, THREE, ONE)
    assert [row["status"] for row in desk.look().context["rows"]] == ["Changed since accepted"]
    assert "Of the other" not in phone.look().text
    assert (desk.plan().to_block[0].brief, desk.plan().to_unblock[0].time.brief) == ("Thu", "Fri")
    changing.separate_spelling(school.dean, THREE)
    assert (desk.status(ONE), desk.status(THREE)) == ("Accepted", "Answered")
    assert "ACCT-101" not in other.look().text
    changing.merge_people(school.dean, THREE, ONE)
    desk.press("revoke", ONE)
    assert phone.look().status_code == other.look().status_code == 404


def test_a_parted_namesake_takes_their_sections_and_blocks_but_not_the_link(school, desk, phone):
    phone.send(cannot="Fri")
    desk.accept()
    second = changing.part_namesakes(school.dean, ONE, [school.section("a2").pk], [school.term.blocks.get().pk])
    assert "ACCT-102" not in phone.send(cannot="Thu").text
    assert desk.status(second) == "Not asked"
    desk.accept()
    assert blocks(school) == [(ONE, "Thu", "ACCT"), (second, "Fri", "ACCT")]


def test_an_answer_that_is_set_aside_waits_no_longer_until_it_is_changed(school, acct):
    def is_announced():
        pages = acct.get("/"), acct.get(school.url("ACCT", "submit/"))
        return ["See the answers" in page.text for page in pages]

    desk = Desk(school, acct)
    phone = desk.ask()
    assert is_announced() == [False, False]
    phone.send(cannot="Mon 11:00-12:00")
    assert is_announced() == [True, True]
    fields = {"aside": desk.plan().teacher.key, "stamp": desk.plan().stamp}
    assert acct.post(f"{desk.url}accept/", fields | {"stamp": "old"}).status_code == 409
    acct.post(f"{desk.url}accept/", fields)
    desk.accept_all()
    assert (desk.status(), blocks(school), is_announced()) == ("Set aside", [], [False, False])
    assert "has not taken it up" in phone.look().text
    phone.send(cannot="Mon 11:00-11:30")
    assert desk.status() == "Answered"


def test_both_sides_are_told_where_an_answer_and_the_schedule_disagree(school, dean):
    desk = Desk(school, dean)
    phone = desk.ask()
    phone.send(cannot="Mon 09:00-10:00")
    school.publish()
    page = desk.look().text
    assert "ACCT-101 (a1) is published on Mon/Wed 09:00-09:50, which this would block" in page
    assert "(a2) is published" not in page
    desk.accept()
    assert "has accepted your answer" in phone.look().text
    school.term.blocks.all().delete()
    assert "no longer kept free: Mon 09:00-10:00" in phone.look().text
