"""Re-solving around sections that are left as they are, even where they break a rule."""

from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.engine.solve import solve
from optimizer.schedule.job import Job
from optimizer.schedule.rules import Rule, find_broken_rules
from optimizer.term.relations import Relation
from optimizer.term.settings import Settings
from tests.optimizer.brute_force import enrolments_are_sound
from tests.optimizer.test_solving_rules import TWO_ROOMS, draw_earlier, programme
from tests.rich import rich_terms
from tests.tiny import ELEVEN, NINE, TEN, places, section, term, timetable


def test_students_and_wishes_count_beside_a_section_that_stays():
    sections = (section(name, times=[NINE, TEN]) for name in "ab")
    wishing = term(*sections, rooms=TWO_ROOMS, relations=(Relation("apart", ("a", "b"), weight=9),))
    for problem in (programme(20), wishing):
        result = solve(Job(problem, Settings(), timetable(problem, a=("R1", NINE)), staying=("a",)))
        assert places(result)["b"][1] == TEN


def test_sections_that_must_stay_may_exceed_the_prime_time_cap_but_leave_no_more_of_it():
    problem = term(*(section(name, times=[TEN]) for name in "abc"), rooms=[(f"R{n}", 30) for n in range(3)])
    earlier, capped = timetable(problem, a=("R0", TEN), b=("R1", TEN)), Settings(prime_share=0.4)
    for job in (Job(problem, capped, earlier, keep_placed=True), Job(problem, capped, earlier, staying=("a", "b"))):
        assert [time for _, time in places(solve(job)).values()] == [TEN, TEN, NINE]


def test_a_pin_that_was_at_odds_with_a_section_that_stays_does_not_fail_the_run():
    problem = term(*map(section, "abc"), times=[NINE, TEN, ELEVEN], relations=(Relation("in order", ("a", "b")),))
    earlier = timetable(problem, a=("R1", TEN), b=("R1", NINE), pinned="a")
    result = solve(Job(problem, Settings(), earlier, staying=("b",)))
    assert places(result) == places(earlier) | {"c": ("R1", ELEVEN)}
    assert [fault.rule for fault in find_broken_rules(problem, result.timetable)] == [Rule.RELATION]


@settings(max_examples=80)
@given(rich_terms(most_sections=6), st.booleans(), st.booleans(), st.data())
def test_no_section_that_moves_breaks_a_rule(problem, one_department, keep_placed, data):
    earlier = draw_earlier(problem, data)
    staying = tuple(data.draw(st.sets(st.sampled_from(sorted(problem.section_named)), max_size=2)))
    chosen = Settings(prime_share=data.draw(st.sampled_from([None, 0.5])))
    result = solve(
        Job(problem, chosen, earlier, problem.departments[0] if one_department else None, keep_placed, staying)
    )
    before, after = places(earlier), places(result)
    moved = {name for name, place in after.items() if place != before.get(name)}
    assert [after.get(name) for name in staying] == [before[name] for name in staying]
    assert [fault for fault in find_broken_rules(problem, result.timetable) if moved & set(fault.sections)] == []
    assert enrolments_are_sound(problem, after, result.timetable.enrolments)
