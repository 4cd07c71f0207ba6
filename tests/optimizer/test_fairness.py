"""Shares, restrictions at their department's own cost, spares and ties."""

from collections import Counter
from itertools import product
from unittest.mock import patch

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import structs

from optimizer.engine import _own_cost
from optimizer.engine.placement import _plan
from optimizer.engine.placement._rule_rows import RuleRows
from optimizer.engine.solve import solve
from optimizer.schedule._fairness.alone import find_best_alone
from optimizer.schedule._fairness.shares import Shares
from optimizer.schedule.job import Job
from optimizer.schedule.review import Review
from optimizer.schedule.rules import Board, find_broken_rules
from optimizer.schedule.timetable import Slot, find_seating
from optimizer.term._restrictions import Limit, Restrictions, list_restrictions, without
from optimizer.term.clock import TimeSet
from optimizer.term.relations import Relation
from optimizer.term.school import NO_ROOM, Block, Room, StudentGroup
from optimizer.term.settings import Method, Settings
from tests.rich import rich_terms
from tests.tiny import ELEVEN, NINE, TEN, places, section, solved, term, timetable, when

HOURS = [when(f"Mon/Wed {hour:02}:00-{hour:02}:50") for hour in range(8, 20)]


def asking(department, count, times, **fields):
    return [section(f"{department}{n}", department, times=times, **fields) for n in range(count)]


def rooms(count):
    return [(f"R{n}", 30) for n in range(count)]


def count_at(result, time):
    return Counter(name[0] for name, (_, at) in places(result).items() if at == time)


def test_what_a_department_could_get_alone_allows_for_its_own_rooms_instructors_and_restrictions():
    sections = [
        *asking("A", 3, [NINE, TEN], instructors=("Instructor 001",)),
        *asking("B", 2, [NINE], seats=90),
        *asking("C", 1, [NINE, TEN], not_at=(NINE,)),
        *asking("D", 1, []),
    ]
    problem = term(*sections, rooms=[*rooms(3), ("Hall", 90)], times=HOURS)
    assert find_best_alone(problem) == {"A": 5, "B": 3, "C": 2}


def test_alone_one_section_gives_way_to_another_through_a_chain():
    teacher = {"instructors": ("Instructor 001",)}
    choices = [NINE, TEN], [TEN, ELEVEN], [NINE]
    problem = term(*(section(f"a{n}", times=own, **teacher) for n, own in enumerate(choices)), times=HOURS)
    assert find_best_alone(problem) == {"A": 7}


@pytest.mark.parametrize("decoy", [{"not_at": (ELEVEN,)}, {"instructors": ("Instructor 009",)}])
def test_sections_that_must_miss_win_nothing_for_the_others(decoy):
    decoys = [section(f"x{n}", "A", times=[ELEVEN], **decoy) for n in range(6)]
    problem = term(*asking("A", 4, [NINE]), *asking("B", 4, [NINE]), *decoys, rooms=rooms(4), times=HOURS)
    assert count_at(solved(problem, time_limit=20), NINE) == {"A": 2, "B": 2}


def test_a_hopeless_department_does_not_end_fairness_for_the_rest():
    rivals = [section(name, name, seats=90, times=[TEN]) for name in "XYZ"]
    # A's sections fill the rooms better, so only fairness gives B any.
    sections = *asking("A", 4, [NINE], seats=30), *asking("B", 4, [NINE], seats=5), *rivals
    result = solved(term(*sections, rooms=[*rooms(3), ("Hall", 90)], times=HOURS[1:5]), time_limit=20)
    assert (result.figures.lowest_share, count_at(result, NINE)) == (0, {"A": 2, "B": 2})


def test_raising_any_share_never_lowers_the_judgement_and_evening_out_raises_it():
    shares = Shares({"A": 6, "B": 6, "C": 3})
    judged = {
        points: shares.judge(dict(zip("ABC", points, strict=True))) for points in product(range(7), range(7), range(4))
    }
    assert all(judged[a + 1, b, c] >= value for (a, b, c), value in judged.items() if a < 6)
    assert all(judged[a + 1, b - 1, c] > value for (a, b, c), value in judged.items() if b - a > 1)
    assert (judged[0, 0, 0], judged[6, 6, 3]) == (0, shares.whole)


def with_a_veto(**veto):
    """B would get the one room at nine, for which A ranks nothing else either."""
    sections = (
        section("a", times=[TEN, NINE], **veto),
        section("b", "B", times=[NINE]),
        section("c", "C", times=[ELEVEN]),
    )
    return term(*sections, rooms=[Room("R1", 30)], times=[NINE, TEN, ELEVEN])


VETOES = {
    "not at Mon/Wed 10:00-10:50": with_a_veto(not_at=(TEN, ELEVEN)),
    "only at Mon/Wed 09:00-09:50": with_a_veto(only_at=TimeSet(windows=(NINE,))),
    "A is blocked": structs.replace(with_a_veto(), blocks=(Block("department", "A", when("Mon 10:00-12:00")),)),
    "Instructor 001 is blocked": structs.replace(
        with_a_veto(instructors=("Instructor 001",)),
        blocks=(Block("instructor", "Instructor 001", when("Mon 10:00-12:00")),),
    ),
}


@pytest.mark.parametrize("restriction", VETOES)
def test_a_restriction_costs_others_only_once_it_is_approved(restriction):
    problem, own_cost = VETOES[restriction], Settings(own_cost=True, gap=0)
    result = solve(Job(problem, own_cost))
    assert places(result) == {"b": ("R1", NINE), "c": ("R1", ELEVEN)}
    assert restriction in result.unplaced[0].reason
    [burden] = result.burdens
    assert structs.astuple(burden) == ("A", ("a",), 3, 1, 3, 0, ())
    for approved in (Job(problem, own_cost, unapproved=Restrictions()), Job(problem, Settings(gap=0))):
        assert places(solve(approved)) == {"a": ("R1", NINE), "b": ("R1", TEN), "c": ("R1", ELEVEN)}


def test_a_department_can_pay_with_a_slot_of_its_own():
    sections = section("a1", times=[NINE]), section("a2", times=[TEN], only_at=TimeSet(windows=(NINE,)))
    result = solved(term(*sections, section("b", "B", times=[ELEVEN]), times=[NINE, TEN, ELEVEN]), own_cost=True)
    assert {name: time for name, (_, time) in places(result).items()} == {"a1": TEN, "a2": NINE, "b": ELEVEN}


@pytest.mark.parametrize(("asked", "room"), [((), "Lab"), (("Lab",), None)])
def test_another_section_changes_rooms_for_a_restriction_unless_it_asked_for_its_own(asked, room):
    sections = section("a", seats=5, times=[NINE], features=("sink",)), section("b", "B", 30, times=[NINE], rooms=asked)
    result = solved(term(*sections, rooms=[Room("Lab", 30, ("sink",)), Room("Hall", 90)], times=[NINE]), own_cost=True)
    assert (places(result).get("a", (None,))[0], places(result)["b"][1]) == (room, NINE)


@pytest.mark.parametrize("seed", range(4))
def test_a_room_swap_that_costs_nobody_anything_keeps_a_restricted_section_its_time(seed):
    sections = section("a", times=[NINE], features=("sink",)), section("b", "B", times=[NINE])
    result = solved(term(*sections, rooms=[Room("Lab", 30, ("sink",)), ("R2", 30)]), own_cost=True, seed=seed)
    assert places(result) == {"a": ("Lab", NINE), "b": ("R2", NINE)}


def test_another_department_moves_up_into_the_slot_that_a_restriction_leaves():
    sections = section("a", times=[NINE], not_at=(NINE,)), section("b", "B", times=[NINE, TEN], rooms=("R1",))
    assert places(solved(term(*sections, times=[NINE, TEN, ELEVEN]), own_cost=True))["b"] == ("R1", NINE)


def test_whoever_joins_a_group_without_approval_gives_way_to_it():
    sections = (section(name, name.upper(), times=[NINE], no_overlap=("core",)) for name in "ab")
    joined = Restrictions((Limit("a", "no_overlap", "core"),))
    result = solve(Job(term(*sections, rooms=rooms(2)), Settings(own_cost=True), unapproved=joined))
    assert (count_at(result, NINE), [burden.department for burden in result.burdens]) == ({"b": 1}, ["A"])


def test_what_a_restriction_does_to_a_partner_or_a_shared_instructor_is_laid_to_its_owner():
    block = Block("instructor", "Instructor 001", TEN)
    sections = [
        section("a", seats=25, times=[NINE], meets_with=("b",)),
        section("b", "B", 5, times=[NINE], not_at=(NINE,)),
        section("c", "C", times=[TEN], instructors=("Instructor 001",)),
        section("d", "D"),
    ]
    problem = term(*sections, rooms=rooms(3), blocks=(block,))
    unapproved = structs.replace(list_restrictions(problem), block_owners=("D",))
    burdens = solve(Job(problem, Settings(own_cost=True), unapproved=unapproved)).burdens
    assert [(b.department, b.own_points, b.imposed) for b in burdens] == [("B", 3, ("a",)), ("D", 0, ("c",))]


def test_a_repair_makes_nobody_else_pay_for_a_new_restriction():
    problem = VETOES["not at Mon/Wed 10:00-10:50"]
    earlier = timetable(problem, a=("R1", TEN), b=("R1", NINE), c=("R1", ELEVEN))
    assert places(solved(problem, earlier, own_cost=True)) == {"b": ("R1", NINE), "c": ("R1", ELEVEN)}
    assert places(solved(problem, earlier))["a"] == ("R1", NINE)


def test_only_what_is_unapproved_is_lifted_and_a_job_keeps_that():
    rules = Relation("apart", ("a", "b")), Relation("same days", ("a", "b"), weight=1)
    problem = term(section("a", not_at=(NINE, TEN)), section("b"), relations=rules)
    assert list_restrictions(problem).rules == rules[:1]
    job = Job(problem, unapproved=Restrictions((Limit("a", "not_at", TEN.label),), rules=rules[:1]))
    relaxed = without(problem, msgspec.json.decode(msgspec.json.encode(job), type=Job).unapproved)
    assert (relaxed.section_named["a"].not_at, relaxed.relations) == ((NINE,), rules[1:])


@settings(max_examples=40)
@given(rich_terms(most_sections=5), st.sampled_from(Method))
def test_at_own_cost_no_rule_is_broken_and_those_with_no_restriction_lose_nothing(problem, method):
    with patch.object(_own_cost, "_Mending", wraps=_own_cost._Mending) as mending:
        result = solve(Job(problem, Settings(own_cost=True, gap=0, method=method, time_limit=20)))
    assert not find_broken_rules(problem, result.timetable)
    assert result.objective <= result.bound
    bound = [name for burden in result.burdens for name in (*burden.sections, *burden.imposed)]
    paying = {code for name in bound for code in problem.bundle_of[name].departments}
    final = find_seating(problem, result.timetable)
    shared_out = mending.call_args.args[4] if mending.called else {}
    for bundle, slot in shared_out.items():
        if bundle.departments.isdisjoint(paying):
            assert bundle.time_points(final[bundle].time) >= bundle.time_points(slot.time)


@pytest.mark.parametrize("favoured", "AB")
def test_a_favoured_department_wins_a_tie_and_no_more(favoured):
    sections = section("A", "A", 30, times=[NINE]), section("B", "B", 5, times=[NINE])
    assert count_at(solved(term(*sections), favoured=(favoured,)), NINE) == {favoured: 1}
    uneven = section("A", "A", times=[NINE]), section("B", "B", times=[NINE, TEN])
    assert count_at(solved(term(*uneven), favoured=(favoured,)), NINE) == {"A": 1}


def test_spares_go_in_proportion_to_sections_and_each_could_be_used():
    sections = *asking("A", 12, [NINE]), *asking("B", 6, [NINE]), *asking("C", 6, [TEN], seats=60)
    problem = term(*sections, rooms=[*rooms(2), ("Hall", 60), ("Closet", 4)], times=[*HOURS, when("Fri 09:00-10:40")])
    result = solved(problem, omega=None, time_limit=2, gap=0.01)
    review = Review(problem, result.timetable, Settings())
    counts = Counter(spare.department for spare in review.spares)
    assert max(counts[name] / size for name, size in problem.section_counts.items()) <= counts["C"] / 6 + 1 / 6
    assert counts["A"] > counts["B"] > 0
    board = Board(problem, review.seating)
    for spare in review.spares:
        own = (bundle for bundle in problem.bundles if bundle.department == spare.department)
        assert any(board.allows(bundle, Slot(spare.slot.room, spare.slot.time)) for bundle in own)


def test_at_own_cost_a_term_with_many_students_is_never_written_out_for_cp_sat(monkeypatch):
    monkeypatch.setattr(RuleRows, "add_students", lambda _: pytest.fail("It would list every student's timetables."))
    sections = [section(f"a{n}", course=f"C{n % 8}", times=[NINE], not_at=(NINE,)) for n in range(80)]
    group = StudentGroup("Year 1", 10, tuple(f"C{n}" for n in range(8)))
    result = solved(term(*sections, rooms=rooms(10), times=HOURS, students=(group,)), own_cost=True, time_limit=1)
    assert (len(result.timetable.placements), len(result.burdens)) == (80, 1)


def test_a_section_that_a_restriction_moves_keeps_out_of_clashes_with_no_time_to_search(monkeypatch):
    monkeypatch.setattr(_plan._Plan, "run", lambda _: None)
    sections = section("a", course="C1", times=[NINE], not_at=(NINE,)), section("b", "B", course="C2", times=[TEN])
    students = (StudentGroup("Year 1", 10, ("C1", "C2")),)
    problem = term(*sections, rooms=rooms(2), times=[NINE, TEN, ELEVEN], students=students)
    assert places(solved(problem, own_cost=True))["a"][1] == ELEVEN


@pytest.mark.parametrize(("asked", "clashes"), [([], 0), ([NINE], 10)])
def test_with_no_time_to_search_others_leave_a_clash_only_for_a_time_that_they_like_as_well(
    monkeypatch, asked, clashes
):
    monkeypatch.setattr(_plan._Plan, "run", lambda _: None)
    sections = [
        section("a", times=[TEN], not_at=(TEN,)),
        section("b", "B", course="C1", times=[NINE]),
        section("c", "C", course="C2", times=asked),
    ]
    students = (StudentGroup("Year 1", 10, ("C1", "C2")),)
    problem = term(*sections, rooms=rooms(3), times=[NINE, TEN, ELEVEN], students=students)
    result = solved(problem, own_cost=True)
    assert (places(result)["b"][1], result.figures.students.clashes) == (NINE, clashes)


def test_time_that_no_restriction_needs_goes_back_to_a_search_that_was_cut_short(monkeypatch):
    search = _plan._Plan.run
    turns = iter([lambda _: None])
    monkeypatch.setattr(_plan._Plan, "run", lambda plan: next(turns, search)(plan))
    sections = section("a", course="C1", times=[NINE], not_at=(TEN,)), section("b", "B", course="C2", times=[NINE])
    problem = term(*sections, rooms=rooms(2), students=(StudentGroup("Year 1", 10, ("C1", "C2")),))
    assert solved(problem, own_cost=True).figures.students.clashes == 0


@pytest.mark.parametrize("seed", range(3))
def test_at_own_cost_a_cross_listed_twin_does_not_double_a_claim(seed):
    twins = section("a1", times=[NINE], meets_with=("a2",)), section("a2", seats=1, times=[NINE])
    problem = term(*twins, section("b", "B", times=[NINE]))
    result = solved(problem, own_cost=True, favoured=("B",), seed=seed)
    assert count_at(result, NINE) == {"b": 1}
    assert result.objective <= result.bound
    assert count_at(solved(problem, fairness_weight=0, favoured=("B",), seed=seed), NINE) == {"a": 2}


def test_sections_that_take_no_room_count_neither_for_a_share_nor_for_spares():
    online = [section(f"x{n}", "A", times=[ELEVEN], only_in=(NO_ROOM,)) for n in range(12)]
    problem = term(*asking("A", 4, [NINE]), *asking("B", 4, [NINE]), *online, rooms=rooms(4), times=HOURS[1:5])
    result = solved(problem, time_limit=20, omega=None)
    assert count_at(result, NINE) == {"A": 2, "B": 2}
    assert [(tally.share, tally.spares) for tally in result.figures.departments.values()] == [(0.5, 4)] * 2


def test_a_restricted_section_whose_instructor_is_busy_is_not_told_to_seek_approval():
    own = {"instructors": ("Instructor 001",), "only_at": TimeSet(windows=(NINE,))}
    blocks = (Block("department", "A", when("Fri 12:00-14:00")),)
    [unplaced] = solved(term(*asking("A", 2, [NINE], **own), rooms=rooms(2), blocks=blocks), own_cost=True).unplaced
    assert "Instructor 001 teaches another section" in unplaced.reason
    assert "blocked" not in unplaced.reason
    assert "approval" not in unplaced.remedy
