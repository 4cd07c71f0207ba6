"""The solvers on terms with weeks, places, rules and students. `solver` runs a test on each of the two searches."""

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import structs

from optimizer.engine.solve import solve
from optimizer.schedule.aims import Aims
from optimizer.schedule.job import Cause, Job
from optimizer.schedule.rules import find_broken_rules
from optimizer.schedule.timetable import find_seating
from optimizer.term._rule_kinds import KINDS
from optimizer.term.clock import Part, TimeChoice, TimeSet
from optimizer.term.relations import Relation
from optimizer.term.school import NO_ROOM, Block, Room, StudentGroup, Travel
from optimizer.term.settings import Settings
from tests.optimizer.annealing import annealed
from tests.optimizer.brute_force import best_value, enrolments_are_sound
from tests.rich import TUESDAY_NINE, rich_terms
from tests.tiny import ELEVEN, HALF_NINE, NINE, TEN, places, section, solved, term, timetable, when

TWO_ROOMS = [Room("R1", 30, building="North"), Room("R2", 30, building="South")]
FAR = (Travel("North", "South", 15),)
TAUGHT = {"instructors": ("Instructor 001",)}

# The amount, then the second section's first choice, which breaks the rule, and its second, which keeps it.
# The first section can only be in R1 at nine, and the second can be in R1 only at its second choice.
CASES = {
    "apart": (None, HALF_NINE, TEN),
    "same people": (None, TEN, ELEVEN),
    "gap": (30, TEN, ELEVEN),
    "day within": (120, ELEVEN, TEN),
    "same days": (None, TUESDAY_NINE, TEN),
    "different days": (None, TEN, TUESDAY_NINE),
    "same hours": (None, TEN, TUESDAY_NINE),
    "same room": (None, HALF_NINE, TEN),
    "in order": (None, when("Mon/Wed 08:00-08:50"), TEN),
    "back to back": (None, ELEVEN, TEN),
    "most days": (2, TUESDAY_NINE, TEN),
    "most minutes a day": (90, TEN, TUESDAY_NINE),
}


@pytest.fixture(params=["CP-SAT", "annealer"])
def solver(request):
    return (lambda *given, **named: solved(*given, **named).timetable) if request.param == "CP-SAT" else annealed


def only(*times):
    return TimeSet(tuple(TimeChoice(time.days, time.start) for time in times))


def pair(kind, *relations, **taught):
    _, breaking, keeping = CASES[kind]
    return term(
        section("a", only_at=only(NINE), only_in=("R1",), **taught),
        section("b", times=[breaking, keeping], only_at=only(breaking, keeping), **taught),
        rooms=TWO_ROOMS,
        times=[NINE, breaking, keeping],
        blocks=(Block("room", "R1", TEN),) if kind == "same people" else (),
        travel=FAR if kind == "same people" else (),
        relations=relations,
    )


def test_every_kind_has_a_case():
    assert CASES.keys() == KINDS.keys()


@pytest.mark.parametrize("kind", CASES)
def test_a_rule_costs_the_first_choice_that_is_had_without_it(kind, solver):
    amount, breaking, keeping = CASES[kind]

    def time_of_b(*relations):
        return places(solver(pair(kind, *relations), fairness_weight=0))["b"][1]

    assert time_of_b() == breaking
    assert time_of_b(Relation(kind, ("a", "b"), amount=amount)) == keeping
    assert time_of_b(Relation(kind, ("a", "b"), amount=amount, weight=1.5)) == keeping
    assert time_of_b(Relation(kind, ("a", "b"), amount=amount, weight=0.25)) == breaking


@pytest.mark.parametrize("instructor", ["instructor 001", "all"])
@pytest.mark.parametrize("kind", ["gap", "most days"])
def test_a_rule_may_be_an_instructors(kind, instructor, solver):
    amount, _, keeping = CASES[kind]
    assert places(solver(pair(kind, Relation(kind, (), instructor, amount), **TAUGHT)))["b"][1] == keeping


def test_an_instructor_has_time_to_travel(solver):
    north = section("a", only_at=only(NINE), only_in=("North",), **TAUGHT)
    south = section("b", times=[TEN], only_in=("South",), **TAUGHT)
    near = term(north, south, rooms=TWO_ROOMS, times=[NINE, TEN, ELEVEN])
    assert places(solver(near))["b"] == ("R2", TEN)
    assert places(solver(structs.replace(near, travel=FAR)))["b"] == ("R2", ELEVEN)


def test_sections_of_other_weeks_share_a_room_and_any_number_share_none(solver):
    odd, even = section("odd", weeks=Part("odd weeks")), section("even", weeks=Part("even weeks"))
    online = [section(name, only_in=(NO_ROOM,)) for name in "ab"]
    found = solver(term(odd, even, *online, times=[NINE]))
    assert places(found) == {"odd": ("R1", NINE), "even": ("R1", NINE), "a": (NO_ROOM, NINE), "b": (NO_ROOM, NINE)}


def test_a_room_is_not_used_beside_its_part_nor_by_a_stranger(solver):
    rooms = [Room("Hall", 60, parts=("East",)), Room("East", 30), Room("Lab", 30, owners=("B",))]
    problem = term(section("a", seats=60, times=[NINE]), section("b"), section("c", "B", seats=99), rooms=rooms)
    assert places(solver(problem)) == {"a": ("Hall", NINE), "b": ("East", TEN)}


def test_three_sections_make_a_run_though_no_two_ends_do(solver):
    sections = [section(name, only_at=only(time)) for name, time in zip("acb", (NINE, ELEVEN, TEN), strict=True)]
    problem = term(*sections, times=[NINE, TEN, ELEVEN], relations=(Relation("back to back", ("a", "b", "c")),))
    assert len(places(solver(problem))) == 3
    earlier = timetable(problem, a=("R1", NINE), b=("R1", TEN), c=("R1", ELEVEN), pinned="ac")
    assert places(solved(problem, earlier)) == places(earlier)


def test_a_section_that_misses_its_choices_lands_near_them(solver):
    hours = [when(f"Mon/Wed {hour}:00-{hour}:50") for hour in ("08", "12", "13", "19")]
    problem = term(section("a", times=[hours[1]]), section("b", times=[hours[1]]), times=hours)
    assert {time for _, time in places(solver(problem)).values()} == {hours[1], hours[2]}


def programme(students):
    sections = (section(name, course=name, times=[NINE, TEN]) for name in "ab")
    return term(*sections, rooms=TWO_ROOMS, students=(StudentGroup("Year 1", students, ("a", "b")),))


@pytest.mark.parametrize(("weight", "times"), [(1, {NINE, TEN}), (0.3, {NINE}), (0, {NINE})])
def test_clashes_are_weighed_against_time_points(solver, weight, times):
    assert {
        time for _, time in places(solver(programme(3), student_weight=weight, fairness_weight=0)).values()
    } == times


def test_students_are_divided_among_sections_within_their_seats(solver):
    def course(name, kind, seats, time, **fields):
        return section(name, course=name[0], kind=kind, seats=seats, only_at=only(time), only_in=(NO_ROOM,), **fields)

    problem = term(
        course("x1", "lecture", 4, NINE),
        course("x2", "lecture", 6, TEN),
        course("x1 lab", "lab", 9, ELEVEN, goes_with="x1"),
        course("x2 lab", "lab", 9, ELEVEN, goes_with="x2"),
        course("y1", "", 9, NINE),
        course("y2", "", 9, TEN),
        times=[NINE, TEN, ELEVEN],
        students=(StudentGroup("Year 1", 10, ("x", "y")),),
    )
    divided = {entry.sections: entry.students for entry in solver(problem).enrolments}
    assert divided == {("x1", "x1 lab", "y2"): 4, ("x2", "x2 lab", "y1"): 6}


def test_the_figures_name_the_courses_that_clash_or_lack_seats_and_the_wishes_that_are_broken():
    problem = structs.replace(programme(25), times=(NINE,), relations=(Relation("apart", ("a", "b"), weight=2.5),))
    figures = solved(problem).figures
    assert msgspec.to_builtins(figures.students) == {
        "students": 25,
        "clashes": 15,
        "students_with_a_clash": 15,
        "unseated": 10,
        "worst_pairs": ({"courses": ("a", "b"), "clashes": 15},),
        "shortages": tuple({"course": name, "unseated": 5, "kinds": (), "unplaced": ()} for name in "ab"),
    }
    assert [(wish.message, wish.cost) for wish in figures.wishes.broken] == [
        ("a (a) and b (b) should not overlap.", 2.5)
    ]


def test_rules_that_contradict_each_other_are_named_and_the_rest_is_solved():
    relations = Relation("same days", ("a", "b")), Relation("different days", ("a", "b")), Relation("apart", ("b", "c"))
    result = solved(term(*map(section, "abc"), times=[NINE, TEN, TUESDAY_NINE], relations=relations))
    (entry,) = result.unplaced
    assert entry.cause is Cause.CONTRADICTION
    assert ("same days" in entry.reason, "different days" in entry.reason, "overlap" in entry.reason) == (1, 1, 0)


@settings(max_examples=100)
@given(rich_terms(), st.sampled_from([0, 100]), st.sampled_from([1, 0.4]), st.booleans())
def test_the_optimum_equals_brute_force_with_rules_and_students(problem, fairness, student_weight, few_days):
    asked = {"fairness_weight": fairness, "student_weight": student_weight, "few_days": few_days}
    result, aims = solved(problem, **asked), Aims(problem, Settings(**asked))
    found = result.timetable
    assert enrolments_are_sound(problem, places(found), found.enrolments)
    assert aims.value(find_seating(problem, found), found.enrolments) == best_value(aims)
    assert (result.status, result.bound) == ("optimal", result.objective)


def draw_earlier(problem, data):
    slots = st.tuples(st.sampled_from([*problem.room_named, NO_ROOM]), st.sampled_from(problem.times))
    seats = {bundle: data.draw(slots) for bundle in problem.bundles}
    pinned = data.draw(st.sets(st.sampled_from([bundle.name for bundle in seats]), max_size=2))
    earlier = timetable(problem, pinned=pinned, **{s.name: at for b, at in seats.items() for s in b.sections})
    return structs.replace(earlier, allocations=tuple(a for a in earlier.allocations if a.slot.room != NO_ROOM))


@settings(max_examples=40)
@given(rich_terms(), st.data())
def test_a_repair_equals_brute_force_with_rules_and_students(problem, data):
    earlier = draw_earlier(problem, data)
    earlier = structs.replace(earlier, placements=tuple(structs.replace(p, pinned=False) for p in earlier.placements))
    aims = Aims(problem, Settings(), find_seating(problem, earlier))
    found = solved(problem, earlier).timetable
    assert aims.value(find_seating(problem, found), found.enrolments) == best_value(aims)


@settings(max_examples=80)
@given(rich_terms(most_sections=6), st.sampled_from(["repair", "later round", "departments first"]), st.data())
def test_every_kind_of_run_keeps_the_rules_and_the_seats(problem, run, data):
    method = "departments-first" if run == "departments first" else "sections-first"
    chosen = Settings(method=method, prime_share=data.draw(st.sampled_from([None, 0.5])))
    earlier = None if run == "departments first" else draw_earlier(problem, data)
    job = Job(problem, chosen, earlier, keep_placed=run == "later round")
    assert msgspec.json.decode(msgspec.json.encode(job), type=Job) == job
    result = solve(job)
    assert find_broken_rules(problem, result.timetable) == []
    assert enrolments_are_sound(problem, places(result), result.timetable.enrolments)
    assert sorted([*places(result), *(entry.section for entry in result.unplaced)]) == sorted(problem.section_named)


def reason(*sections, method="sections-first", **fields):
    entry = solved(term(*sections, **fields), method=method).unplaced[0]
    return f"{entry.reason} {entry.remedy}"


def test_a_reason_gives_the_numbers_that_are_to_blame():
    north = section("a", only_at=only(NINE), only_in=("North",), times=[NINE], **TAUGHT)
    south = section("b", only_at=only(TEN), only_in=("South",), **TAUGHT)
    walk = reason(north, south, rooms=TWO_ROOMS, travel=FAR)
    assert "R2 is 15 minutes from R1, and Mon/Wed 10:00-10:50 would leave 10." in walk
    one_day = Relation("most days", ("a",), amount=1)
    assert "meets twice a week for 50 minutes, which by itself" in reason(section("a"), relations=(one_day,))
    assert "has ruled out Mon." in reason(section("a", not_at=(when("Mon"),)))
    assert "Or solve with sections first." in reason(section("a"), rooms=[("R1", 80)], method="departments-first")


def test_a_shortage_names_its_kind_and_the_section_that_is_not_placed():
    sections = section("a", course="X", kind="lecture"), section("b", seats=99, course="X", kind="lab")
    (shortage,) = solved(term(*sections, students=(StudentGroup("Year 1", 5, ("X",)),))).figures.students.shortages
    assert (shortage.unseated, shortage.kinds, shortage.unplaced) == (5, ("lab",), ("b",))


@pytest.mark.parametrize(
    ("weeks", "label"),
    [(range(8, 54, 2), "even weeks from 8"), (range(1, 16, 2), "odd weeks 1-15"), ((1, 3, 4), "weeks 1; 3-4")],
)
def test_weeks_have_a_short_label_that_reads_back(weeks, label):
    assert (Part.in_weeks(weeks), Part(label).weeks) == (label, list(weeks))
