from optimizer.schedule.edits import fit_section
from optimizer.schedule.explanations import explain_miss
from optimizer.schedule.job import Cause
from optimizer.schedule.openings import Openings
from optimizer.schedule.outlook import Contest, count_supply, find_concerns
from optimizer.schedule.review import Review
from optimizer.term.clock import Format
from optimizer.term.school import Block, Group
from optimizer.term.settings import Settings
from tests.tiny import ELEVEN, HALF_NINE, NINE, TEN, TWICE, places, section, solved, term, timetable

TAUGHT = {"instructors": ("Instructor 001",)}


def test_a_section_that_is_too_large_is_named_and_the_rest_are_solved():
    result = solved(term(section("a"), section("huge", seats=300), rooms=[("HOH EDI", 269)]))
    [entry] = result.unplaced
    assert (list(places(result)), entry.cause) == (["a"], Cause.NOWHERE)
    assert entry.reason == "Needs 300 seats; the largest room, HOH EDI, has 269."
    assert "269" in entry.remedy


def test_a_format_with_no_meeting_time_points_to_the_nearest():
    [entry] = solved(term(section("a", format=Format(2, 55)))).unplaced
    assert "no meeting time that is twice a week for 55 minutes" in entry.reason
    assert "twice a week for 50 minutes" in entry.remedy


def test_a_section_that_lost_is_told_to_whom_and_what_it_could_give_up():
    problem = term(section("a", seats=30), section("b", seats=25), rooms=[("R1", 30), ("R2", 24)], times=[NINE])
    [entry] = solved(problem).unplaced
    assert (entry.section, entry.cause, entry.lost_to) == ("b", Cause.LOST, ("a",))
    assert entry.remedy == "Lower its seats to 24 to use R2 on Mon/Wed 09:00-09:50."


def test_a_pin_that_cannot_be_kept_says_so():
    problem = term(section("a"), blocks=(Block("room", "R1", NINE, "Flooded"),))
    [entry] = solved(problem, timetable(problem, a=("R1", NINE), pinned="a")).unplaced
    assert entry.cause == Cause.PINNED
    assert "Flooded" in entry.reason


def test_the_prime_time_cap_is_named_when_it_is_the_cause():
    assert [entry.cause for entry in solved(term(section("a"), times=[TEN]), prime_share=0).unplaced] == [
        Cause.PRIME_TIME
    ]


def test_a_missed_first_choice_says_what_stood_in_the_way():
    wishes = {"times": [NINE], "rooms": ("R1",)}
    problem = term(
        section("a", "B", **TAUGHT), section("b", **wishes), section("c", **wishes, **TAUGHT), times=[NINE, TEN, ELEVEN]
    )
    openings = Openings(problem, timetable(problem, a=("R1", NINE), b=("R1", TEN), c=("R1", ELEVEN)))
    assert explain_miss(openings, problem.section_named["a"]) == []
    assert "went to a; A has 0 of them" in explain_miss(openings, problem.section_named["b"])[0]
    assert explain_miss(openings, problem.section_named["c"]) == ["Instructor 001 teaches a on Mon/Wed 09:00-09:50."]


def test_ways_to_fit_move_at_most_two_others_and_no_pin():
    rooms = [("R1", 40), ("R2", 30), ("R3", 20)]
    problem = term(section("new", seats=40), section("a", seats=30), section("b"), rooms=rooms, times=[NINE])
    before = timetable(problem, a=("R1", NINE), b=("R2", NINE))
    [way] = Openings(problem, before).ways_to_fit(problem.bundle_of["new"])
    after = fit_section(problem, before, {bundle.name: slot for bundle, slot in way.items()})
    assert places(after) == {"new": ("R1", NINE), "a": ("R2", NINE), "b": ("R3", NINE)}
    pinned = timetable(problem, a=("R1", NINE), b=("R2", NINE), pinned="b")
    assert Openings(problem, pinned).ways_to_fit(problem.bundle_of["new"]) == []


def test_a_section_that_must_miss_is_fitted_in_near_the_time_that_it_asked_for():
    problem = term(section("new", times=[ELEVEN], not_at=(ELEVEN,)), times=[NINE, TEN, ELEVEN])
    new = problem.bundle_of["new"]
    assert [way[new].time for way in Openings(problem, timetable(problem)).ways_to_fit(new)] == [TEN, NINE]


def test_the_remedy_is_a_move_where_one_would_do():
    problem = term(section("new", not_at=(TEN,)), section("a"))
    remedy = Review(problem, timetable(problem, a=("R1", NINE)), Settings()).unplaced["new"].remedy
    assert remedy == "Move a to R1 on Mon/Wed 10:00-10:50, and give it R1 on Mon/Wed 09:00-09:50."


def test_a_section_taken_out_by_hand_is_pointed_to_its_departments_spare():
    problem = term(section("a", times=[NINE]))
    entry = Review(problem, timetable(problem, spares=[("A", "R1", TEN)]), Settings()).unplaced["a"]
    assert (entry.cause, entry.remedy) == (Cause.NOT_PUT, "Move it to R1 on Mon/Wed 10:00-10:50.")


def test_an_instructor_whose_sections_all_want_one_hour_is_warned_of():
    def concerns(**fields):
        return find_concerns(term(*(section(name, **TAUGHT, **fields) for name in "abc"), times=[NINE, TEN, ELEVEN]))

    assert concerns(times=[NINE, TEN, ELEVEN]) == []
    assert [(c.sections, c.impossible) for c in concerns(times=[NINE])] == [(("a", "b", "c"), False)]
    assert [c.impossible for c in concerns(not_at=(TEN, ELEVEN))] == [True]


def test_a_departments_concerns_say_nothing_of_another_departments_choices():
    problem = term(section("a", times=[NINE], **TAUGHT), section("b", "B", times=[NINE], **TAUGHT))
    assert (len(find_concerns(problem)), find_concerns(problem, "A")) == (1, [])


def test_contest_and_supply_go_by_the_clock():
    problem = term(
        section("a", times=[NINE]),
        section("b", times=[TEN]),
        section("c", times=[HALF_NINE]),
        times=[NINE, TEN, HALF_NINE, ELEVEN],
    )
    assert [Contest(problem).during("Small", time) for time in (HALF_NINE, ELEVEN)] == [(2, 1), (0, 1)]
    assert count_supply(problem, Group("Small", TWICE)) == 3
