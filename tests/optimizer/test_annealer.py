"""The annealer against the solver-free definitions, and within a solve."""

import os
import shutil
import stat
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import structs

from optimizer.engine.placement import _annealing, _plan
from optimizer.engine.placement._annealing import rounds
from optimizer.engine.placement._annealing.kernel import compiling
from optimizer.engine.search import Search
from optimizer.engine.solve import solve
from optimizer.schedule.aims import Aim
from optimizer.schedule.job import Job
from optimizer.schedule.policies import check_prime_time
from optimizer.schedule.rules import Board, find_broken_rules
from optimizer.schedule.timetable import Timetable, list_placements
from optimizer.term.relations import Relation
from optimizer.term.school import Block, StudentGroup
from optimizer.term.settings import Settings
from tests.optimizer.annealing import read, start_walker
from tests.optimizer.brute_force import enrolments_are_sound, every_seating
from tests.optimizer.test_solving_rules import programme
from tests.processes import ROOT
from tests.rich import rich_terms
from tests.tiny import places, section, solved, term, when

HOURS = [when(f"{days} {hour:02}:00-{hour:02}:50") for days in ("Mon/Wed", "Tue/Thu") for hour in range(8, 18)]


def solver_free_cost(tables, seating, enrolments):
    """Fairness steers the annealer, and is no part of its cost."""
    aims = tables.aims
    value = list(aims.value(seating, enrolments))
    value[Aim.TIMES] -= aims.lowest_weight * aims.lowest(
        aims.department_points((b, s.time) for b, s in seating.items())
    )
    return -sum(price * amount for price, amount in zip(tables.prices, value, strict=True))


@settings(max_examples=200)
@given(rich_terms(most_sections=7), st.booleans(), st.sampled_from([None, 0.5]), st.booleans(), st.data())
def test_the_running_cost_is_the_solver_free_one_and_no_rule_breaks(problem, few_days, prime_share, again, data):
    chosen = Settings(few_days=few_days, prime_share=prime_share, student_weight=0.7)
    earlier, pins = {}, {}
    if again:
        tables, walker = start_walker(problem, Settings(seed=1))
        walker.walk(100, 1e9)
        earlier, _ = read(tables, walker)
        pins = {bundle: slot for bundle, slot in earlier.items() if data.draw(st.integers(0, 3)) == 3}
    tables, walker = start_walker(problem, chosen, earlier, pins)
    of_nothing = solver_free_cost(tables, {}, ())
    # At the highest temperature, even unplacing and unseating are accepted.
    for temperature in (1e9, 1, 1e9, 1e4, 1e9, 0.1):
        walker.urge()
        walker.favour_the_lowest()
        walker.walk(60, temperature)
        seating, enrolments = read(tables, walker)
        assert walker.cost == pytest.approx(solver_free_cost(tables, seating, enrolments) - of_nothing, rel=0, abs=1e-5)
        assert Board(problem).check_together(seating) == []
        assert enrolments_are_sound(problem, problem.section_named, enrolments)
        placements = tuple(list_placements(seating, tables.options.pinned))
        assert list(check_prime_time(problem, Timetable((), placements), chosen)) == []


@settings(max_examples=60)
@given(rich_terms(most_sections=3))
def test_the_annealer_forbids_nothing_that_the_rules_allow(problem):
    tables, walker = start_walker(problem, Settings())
    most = 0
    for _ in range(40):
        walker.walk(20, 1e7)
        most = max(most, len(read(tables, walker)[0]))
    assert most == max(map(len, every_seating(problem)))


def large_term(**fields):
    """Ninety sections in six rooms, all asking for the same hours. Each three are a lecture and its labs."""
    sections, relations = [], []
    for number in range(30):
        course, department = f"C{number}", "AB"[number % 2]
        asked = {"course": course, "times": HOURS[2 + number % 3 :][:3]}
        sections.append(
            section(course, department, kind="lecture", instructors=(f"Instructor {number // 2}",), **asked)
        )
        sections += [section(f"{course} {lab}", department, 10, kind="lab", goes_with=course, **asked) for lab in "ab"]
        relations.append(Relation("in order", (course, f"{course} a")))
        relations.append(Relation("same room", (f"{course} a", f"{course} b"), weight=2))
    groups = [StudentGroup(f"Year {n}", 20, tuple(f"C{5 * n + k}" for k in range(5))) for n in range(6)]
    rooms = [(f"R{n}", 30) for n in range(6)]
    return term(*sections, rooms=rooms, times=HOURS, relations=tuple(relations), students=tuple(groups), **fields)


@pytest.fixture(scope="module")
def first():
    return solve(Job(large_term(), Settings(time_limit=3, omega=1, prime_share=0.6)))


def test_a_large_term_is_annealed_whole_within_the_cap(first):
    students = first.figures.students
    assert (first.unplaced, students.unseated, students.clashes) == ((), 0, 0)
    assert [tally.in_prime_time for tally in first.figures.departments.values()] == [27, 27]
    assert first.history[0][1] < first.history[-1][1] == first.objective <= first.bound


def test_a_large_repair_keeps_its_pins_and_moves_only_what_it_must(first):
    before = places(first)
    closed = before["C7 b"]
    problem = large_term(blocks=(Block("room", *closed),))
    placements = (structs.replace(p, pinned=p.section.endswith("a")) for p in first.timetable.placements)
    result = solve(Job(problem, Settings(time_limit=2), Timetable.of(first.timetable.allocations, placements)))
    assert [name for name, place in places(result).items() if place != before[name]] == ["C7 b"]
    assert (result.unplaced, find_broken_rules(problem, result.timetable)) == ((), [])


def test_a_stop_ends_the_annealing_with_a_sound_schedule(monkeypatch):
    problem, search, cool = large_term(), Search(3_000), rounds.cool

    def stop_soon(*arguments):
        threading.Timer(0.1, search.stop).start()
        return cool(*arguments)

    monkeypatch.setattr(rounds, "cool", stop_soon)
    result = solve(Job(problem, Settings(gap=0)), search)
    assert (search.stopped, result.status, find_broken_rules(problem, result.timetable)) == (True, "feasible", [])


@pytest.mark.parametrize("stopping", [False, True])
def test_compiling_is_a_stage_during_which_the_clock_stands_still(monkeypatch, stopping):
    search, seen, walker = Search(2), [], rounds.Walker

    def compile_slowly(*arguments):
        while search.progress.stage != "Compiling the search":
            threading.Event().wait(0.01)
        seen.append(search.remaining)
        threading.Event().wait(0.1)
        seen.append(search.remaining)
        if stopping:
            search.stop()
        return walker(*arguments)

    monkeypatch.setattr(rounds, "_ready", threading.Event())
    monkeypatch.setattr(rounds, "_is_compiling", lambda: True)
    monkeypatch.setattr(rounds, "Walker", compile_slowly)
    result = solve(Job(large_term()), search)
    assert seen[0] == seen[1] > 0
    assert len(result.history) == (1 if stopping else 2)


@pytest.mark.parametrize("compiled", [False, True])
def test_a_tiny_term_that_is_not_proven_at_once_is_annealed_only_if_that_costs_no_wait(monkeypatch, compiled):
    annealed = []
    monkeypatch.setattr(_plan, "FIRST_TRY_SECONDS", 0)
    monkeypatch.setattr(rounds, "is_compiled", lambda: compiled)
    monkeypatch.setattr(rounds, "anneal", lambda *given, **named: annealed.append(given))
    assert solved(programme(3)).status == "optimal"
    assert len(annealed) == compiled


def test_a_small_term_and_a_score_workbook_never_load_the_compiler():
    program = """
import sys
from optimizer.engine.solve import solve
from optimizer.schedule.job import Job
from optimizer.term.relations import Relation
from optimizer.term.school import StudentGroup
from surveys.reading.reader import read_workbook
from surveys.writing.workbooks import write_template
from tests.tiny import NINE, section, solved, term
sections = [section(name, course=name, times=[NINE]) for name in "abc"]
rules, students = (Relation("apart", ("a", "c")),), (StudentGroup("Year 1", 9, ("a", "b")),)
assert solved(term(*sections, rooms=[("R1", 30), ("R2", 30)], relations=rules, students=students)).status == "optimal"
solve(Job(read_workbook(write_template("scores")).problem))
assert "numba" not in sys.modules
"""
    finished = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr


@pytest.fixture
def unwritable(tmp_path, monkeypatch):
    """An install and a home in which nothing can be made. A file stands in the way, which stops even root."""
    install = tmp_path / "install"
    shutil.copytree(Path(_annealing.__file__).parent / "kernel", install, ignore=shutil.ignore_patterns("__pycache__"))
    for blocker in (install / "__pycache__", tmp_path / "home"):
        blocker.touch()
    monkeypatch.setattr(compiling, "_HERE", install)
    monkeypatch.setattr(compiling.tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    return install


def double(number):
    return 2 * number


def test_a_read_only_install_keeps_the_machine_code_in_a_private_folder(unwritable, tmp_path):
    assert not compiling.is_stored("double")
    assert compiling.entry_point(double)(2) == 4
    assert compiling.is_stored("double")
    again = compiling.entry_point(double)
    assert (again(2), len(again.stats.cache_hits)) == (4, 1)
    assert stat.S_IMODE((tmp_path / f"fairslot-{os.getuid()}").stat().st_mode) == 0o700


def test_a_folder_that_others_could_write_to_is_not_used(unwritable, tmp_path):
    shared = tmp_path / f"fairslot-{os.getuid()}"
    shared.mkdir()
    shared.chmod(0o777)
    assert compiling.entry_point(double)(2) == 4
    assert list(shared.iterdir()) == []


def test_a_change_to_any_compiled_file_starts_a_new_cache(unwritable):
    before = compiling._find_cache()
    (unwritable / "costs.py").write_text("")
    assert compiling._find_cache() != before
