import threading
from collections import Counter

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.engine.search import Search
from optimizer.engine.solve import solve
from optimizer.schedule.aims import Aims
from optimizer.schedule.job import Job
from optimizer.schedule.rules import find_broken_rules
from optimizer.schedule.timetable import find_seating, find_spares
from optimizer.term.clock import Format
from optimizer.term.school import Block
from optimizer.term.settings import Settings
from scheduler.operations.demo_school import generate_school
from surveys.scoring import with_scores
from tests.optimizer.brute_force import every_seating
from tests.processes import wait_for
from tests.tiny import ELEVEN, NINE, TEN, places, random_terms, section, solved, term, timetable, when


@settings(max_examples=120)
@given(random_terms(most_rooms=3), st.sampled_from([0, 35, 100]), st.booleans())
def test_the_optimum_equals_brute_force_on_every_aim(problem, weight, few_days):
    result = solved(problem, fairness_weight=weight, few_days=few_days)
    aims = Aims(problem, Settings(fairness_weight=weight, few_days=few_days))
    best = max(map(aims.value, every_seating(problem)))
    assert len(result.timetable.placements) == best[0]
    assert aims.value(find_seating(problem, result.timetable)) == best
    assert (result.status, result.bound) == ("optimal", result.objective)


@settings(max_examples=60)
@given(random_terms(), st.sampled_from(["sections-first", "departments-first"]))
def test_the_bound_holds_for_the_whole_problem_even_when_stopped_early(problem, method):
    aims = Aims(problem, Settings())
    assert solved(problem, gap=1, method=method).bound >= aims.objective(max(map(aims.value, every_seating(problem))))


@settings(max_examples=60)
@given(
    random_terms(most_sections=9),
    st.sampled_from(["sections-first", "departments-first"]),
    st.sampled_from([1, 2.5, None]),
    st.sampled_from([None, 0.5]),
)
def test_any_term_gives_a_result_that_passes_the_rule_check(problem, method, omega, prime_share):
    result = solved(problem, method=method, omega=omega, prime_share=prime_share)
    assert find_broken_rules(problem, result.timetable) == []
    assert sorted([*places(result), *(entry.section for entry in result.unplaced)]) == sorted(problem.section_named)


@settings(max_examples=50)
@given(random_terms(), st.data())
def test_a_re_solve_moves_as_few_as_brute_force(problem, data):
    slots = st.tuples(st.sampled_from(list(problem.room_named)), st.sampled_from(problem.times))
    earlier = timetable(problem, **{bundle.name: data.draw(slots) for bundle in problem.bundles})
    aims = Aims(problem, Settings(), find_seating(problem, earlier))
    assert aims.value(find_seating(problem, solved(problem, earlier).timetable)) == max(
        map(aims.value, every_seating(problem))
    )


def test_placing_everyone_comes_before_good_times():
    problem = term(section("a", times=[NINE]), section("b", not_at=(TEN,)))
    assert places(solved(problem)) == {"a": ("R1", TEN), "b": ("R1", NINE)}


def test_times_come_before_rooms():
    problem = term(
        section("a", seats=50, not_at=(TEN,)), section("b", times=[NINE], rooms=("R2",)), rooms=[("R1", 30), ("R2", 50)]
    )
    assert places(solved(problem))["b"] == ("R1", NINE)


def test_fairness_gives_up_a_little_of_the_total_for_the_lowest_department():
    problem = term(
        section("a1", times=[NINE]),
        section("a2", times=[TEN]),
        section("b", "B", times=[when("Mon/Wed 15:00"), NINE]),
        times=[NINE, TEN, ELEVEN],
    )
    assert solved(problem, fairness_weight=0).figures.lowest_department == 0
    assert solved(problem, fairness_weight=100).figures.lowest_department == 0.5


def test_a_department_that_fits_nowhere_does_not_end_fairness_among_the_rest():
    second_choice = section("b", "B", times=[when("Mon/Wed 15:00"), NINE])
    hopeless = section("c", "C", seats=999, times=[NINE])
    problem = term(
        section("a1", times=[NINE]), section("a2", times=[TEN]), second_choice, hopeless, times=[NINE, TEN, ELEVEN]
    )
    assert places(solved(problem))["b"] == ("R1", NINE)


def test_nobody_is_lowered_only_to_narrow_a_gap():
    problem = term(section("a", times=[NINE]), section("b", "B", times=[TEN], not_at=(TEN,)), times=[NINE, TEN, ELEVEN])
    assert solved(problem, fairness_weight=10_000).figures.departments["A"].satisfaction == 1


def test_the_order_of_rows_changes_nothing_and_a_tie_goes_by_lot():
    rivals = [section("a", times=[NINE]), section("b", "B", times=[NINE])]
    winners = Counter()
    for seed in range(12):
        forward, backward = (places(solved(term(*rows), seed=seed, gap=0.5)) for rows in (rivals, rivals[::-1]))
        assert forward == backward
        winners[forward["a"][1] == NINE] += 1
    assert min(winners[True], winners[False]) >= 3


def test_the_prime_time_cap_holds_for_each_department():
    problem = term(*(section(name, times=[TEN]) for name in "abcd"), rooms=[(f"R{n}", 30) for n in range(4)])
    assert solved(problem).figures.school.in_prime_time == 4
    assert solved(problem, prime_share=0.5).figures.school.in_prime_time == 2


def test_few_days_breaks_ties_but_never_costs_a_time_that_was_asked_for():
    days = [when(f"{day} {hour}:00-{hour}:50") for day in ("Mon", "Tue", "Wed") for hour in (10, 11)]
    taught = {"format": Format(1, 50), "instructors": ("Instructor 001",)}
    problem = term(
        section("a", times=[days[2]], **taught),
        section("b", **taught),
        section("c", times=[days[4]], **taught),
        times=days,
    )
    found = places(solved(problem, few_days=True))
    assert (found["a"][1], found["c"][1]) == (days[2], days[4])
    assert found["b"][1].days != (0,)


def test_a_pin_stays_even_at_the_cost_of_another_section():
    problem = term(section("a"), section("b", not_at=(TEN,)))
    assert places(solved(problem, timetable(problem, a=("R1", NINE)))) == {"a": ("R1", TEN), "b": ("R1", NINE)}
    assert places(solved(problem, timetable(problem, a=("R1", NINE), pinned="a"))) == {"a": ("R1", NINE)}


def test_a_repair_prefers_another_room_to_another_time():
    problem = term(section("a", times=[TEN]), rooms=[("R1", 30), ("R2", 90)], blocks=(Block("room", "R1", NINE),))
    assert places(solved(problem, timetable(problem, a=("R1", NINE)))) == {"a": ("R2", NINE)}


@pytest.mark.parametrize(("omega", "spares"), [(1, 0), (1.5, 0), (2, 1), (None, 4)])
def test_spares_fill_what_omega_allows(omega, spares):
    problem = term(section("a"), section("b"), rooms=[("R1", 30), ("R2", 30)], times=[NINE, TEN, ELEVEN])
    assert len(find_spares(problem, solved(problem, omega=omega).timetable)) == spares


def test_a_job_survives_json():
    problem = term(section("a", times=[NINE], not_at=(TEN,)), blocks=(Block("room", "R1", TEN, "Repairs"),))
    job = Job(problem, Settings(omega=None), timetable(problem, a=("R1", NINE), pinned="a"))
    assert msgspec.json.decode(msgspec.json.encode(job), type=Job) == job


def test_a_stopped_solve_keeps_the_best_so_far_and_only_improved():
    problem, search = with_scores(generate_school()), Search(3_000)

    def stop_once_there_is_a_schedule():
        wait_for(lambda: search.progress.objective, "a first schedule")
        search.stop()

    threading.Thread(target=stop_once_there_is_a_schedule).start()
    result = solve(Job(problem, Settings(gap=0)), search)
    objectives = [objective for _, objective in result.history]
    assert (result.status, len(result.timetable.placements)) == ("feasible", 500)
    assert objectives == sorted(objectives)
    assert objectives[-1] == result.objective < result.bound
