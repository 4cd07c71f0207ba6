"""HiGHS's interior point method runs with no limit if the time is already up when it starts. The clock here is fake."""

from types import SimpleNamespace

import pytest
from ortools.math_opt.python import mathopt

from optimizer.engine import lp
from optimizer.engine.program import Program


@pytest.fixture
def program():
    program = Program()
    first, second = program.variable(0, 1), program.variable(0, 1)
    program.at_most_one([first, second])
    program.objective = {first: 2, second: 3}
    return program


@pytest.fixture
def highs(monkeypatch):
    """Records the parameters of each solve. Building a model takes `translating` seconds."""
    highs = SimpleNamespace(now=0.0, translating=0.0, calls=[])
    build, solve = mathopt.Model.from_model_proto, mathopt.solve

    def build_slowly(proto):
        highs.now += highs.translating
        return build(proto)

    def record(*arguments, params):
        highs.calls.append(params)
        return solve(*arguments, params=params)

    monkeypatch.setattr(lp, "time", SimpleNamespace(monotonic=lambda: highs.now))
    monkeypatch.setattr(mathopt.Model, "from_model_proto", build_slowly)
    monkeypatch.setattr(mathopt, "solve", record)
    return highs


@pytest.mark.parametrize(("seconds", "translating"), [(0.2, 0.15), (0.05, 0.1), (3, 2.9)])
def test_o13_the_interior_point_method_is_not_started_with_too_little_time(program, highs, seconds, translating):
    highs.translating = translating
    relaxation = lp.relax(program, seconds, interior=True)
    assert (highs.calls, relaxation) == ([], None)


def test_o13_no_presolve_can_use_up_the_interior_point_methods_time(program, highs):
    highs.translating = 100
    assert lp.relax(program, 400, interior=True).bound == pytest.approx(3)
    [given] = highs.calls
    assert (given.lp_algorithm, given.presolve) == (mathopt.LPAlgorithm.BARRIER, mathopt.Emphasis.OFF)
    assert given.time_limit.total_seconds() == 300


def test_the_simplex_method_keeps_its_presolve_and_takes_what_time_is_left(program, highs):
    highs.translating = 300
    assert lp.relax(program, 400).bound == pytest.approx(3)
    assert [(given.presolve, given.time_limit.total_seconds()) for given in highs.calls] == [(None, 100)]
