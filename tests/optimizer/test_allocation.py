import itertools
import math
from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.engine.allocation import allocator as allocation
from optimizer.errors import InvalidInputError, NoAllocationError
from optimizer.term.problem import Problem
from optimizer.term.school import Demand, Group, Room, ScoreTable
from optimizer.term.settings import Settings
from surveys.reading.reader import read_workbook
from tests.tiny import HALF_NINE, MONDAY, NINE, TEN, TWICE, section, solved, term

ROOMS = (Room("S1", 0, size_class="Small"), Room("L1", 0, size_class="Large"))


@pytest.mark.parametrize(
    ("chosen", "optimum"),
    [
        ({"omega": None}, Fraction(1706, 21)),
        ({}, Fraction(527, 9)),
        ({"cap_scope": "department"}, 52),
        ({"fairness_weight": 0}, 65),
    ],
)
def test_the_reports_own_example(data, chosen, optimum):
    problem = read_workbook((data / "report/toy.xlsx").read_bytes()).problem
    result = solved(problem, **{"omega": 1.5, "cap_scope": "school"} | chosen)
    assert (result.status, result.objective, result.bound) == ("optimal", float(optimum), float(optimum))


@st.composite
def stated_problems(draw):
    times = draw(st.lists(st.sampled_from([NINE, TEN, HALF_NINE, MONDAY]), min_size=2, max_size=3, unique=True))
    groups = sorted({Group(room.size_class, time.format) for room in ROOMS for time in times})
    needs = draw(st.lists(st.tuples(st.sampled_from("AB"), st.sampled_from(groups)), min_size=1, max_size=3))
    score = st.sampled_from([1, 0, 2, 5, 0.25, 1 / 3])
    scores = {
        name: ScoreTable(by_room={room.name: {t.label: draw(score) for t in times} for room in ROOMS}) for name in "AB"
    }
    return Problem(
        ("A", "B"), ROOMS, tuple(times), stated_demand=tuple(Demand(*need, 1) for need in needs), scores=scores
    )


def brute_force(problem, weight, omega, scope):
    """Written from the report, with none of the product's own rule or figure code."""
    slots = list(itertools.product(problem.rooms, problem.times))
    need = Counter((d.department, d.group) for d in problem.stated_demand)
    sections = Counter(d.department for d in problem.stated_demand)
    pool = (lambda key: key) if scope == "department" else (lambda key: key[1])
    pooled = Counter(map(pool, need.elements()))
    for owners in itertools.product([None, "A", "B"], repeat=len(slots)):
        held = [(owner, *slot) for owner, slot in zip(owners, slots, strict=True) if owner]
        scores = [(owner, Fraction(problem.scores[owner].by_room[room.name][time.label])) for owner, room, time in held]
        have = Counter((owner, Group(room.size_class, time.format)) for owner, room, time in held)
        clash = any(a[1] == b[1] and a[2].overlaps(b[2]) for a, b in itertools.combinations(held, 2))
        over = omega and any(
            n > max(pooled[k], math.ceil(omega * pooled[k]) - 1) for k, n in Counter(map(pool, have.elements())).items()
        )
        if not (clash or over or need - have) and all(score for _, score in scores):
            means = [sum(score for owner, score in scores if owner == name) / count for name, count in sections.items()]
            yield sum(score for _, score in scores) - Fraction(weight) * (max(means) - min(means))


@pytest.mark.parametrize("small", [allocation.SMALL, 0], ids=["CP-SAT alone", "guided by the LP"])
@settings(max_examples=70)
@given(
    stated_problems(),
    st.sampled_from([0, 0.5, 100]),
    st.sampled_from([None, 1, 2.5]),
    st.sampled_from(["school", "department"]),
)
def test_the_optimum_equals_brute_force(small, problem, weight, omega, scope):
    best = max(brute_force(problem, weight, omega, scope), default=None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(allocation, "SMALL", small)
        if best is None:
            with pytest.raises(NoAllocationError, match="needed"):
                solved(problem, fairness_weight=weight, omega=omega, cap_scope=scope)
            return
        result = solved(problem, fairness_weight=weight, omega=omega, cap_scope=scope)
    assert (result.status, result.objective) == ("optimal", pytest.approx(float(best), abs=1e-5))


def test_unmet_demand_names_the_bottleneck():
    demand = tuple(Demand(name, Group("Large", TWICE), 2) for name in "AB")
    problem = Problem(("A", "B"), ROOMS, (NINE, TEN), stated_demand=demand, scores=dict.fromkeys("AB", ScoreTable(1)))
    with pytest.raises(
        NoAllocationError, match=r"Large, twice a week: 4 needed, 2 available \(short: A by 1 and B by 1\)"
    ):
        solved(problem)


def test_with_sections_known_a_shortfall_is_shared_and_the_rest_go_on():
    result = solved(term(*(section(f"{d}{n}", d) for d in "AB" for n in (1, 2))), method="departments-first")
    assert [tally.placed for tally in result.figures.departments.values()] == [1, 1]
    assert "Small, twice a week: 4 needed, 2 available" in result.notes[0]


@pytest.mark.parametrize(("omega", "demand", "cap"), [(1.5, 0, 0), (1, 4, 4), (1.5, 4, 5), (1.5, 5, 7), (1.1, 50, 54)])
def test_the_cap_is_strictly_below_omega_times_demand(omega, demand, cap):
    assert Settings(omega=omega).cap(demand) == cap


@pytest.mark.parametrize("field", ["fairness_weight", "omega", "time_limit", "gap", "prime_share"])
@pytest.mark.parametrize("value", [math.nan, math.inf, -1, 1e9])
def test_a_senseless_setting_is_refused(field, value):
    with pytest.raises(InvalidInputError, match="must be from"):
        Settings(**{field: value})
