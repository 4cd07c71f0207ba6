import pytest

from optimizer.term.clock import TimeChoice
from optimizer.term.problem import Problem
from optimizer.term.school import Block, Room, Section
from surveys.presets import REPORT_GRID
from surveys.scoring import ScoreSettings, with_scores
from tests.tiny import section, when

LARGE = tuple(Room(name, 80) for name in ("JKP212", "JKP210", "JKP110", "JKP112", "JFF105", "JFF125", "EDI"))
EVENING, AFTERNOON, EARLY, MORNING = (
    when(f"Mon/Wed {hours}") for hours in ("18:30-20:00", "14:00-15:30", "08:00-09:30", "09:30-11:00")
)
TWICE = EVENING.format


def scored(*sections, settings=None, history=None, blocks=()):
    problem = Problem(("A",), (*LARGE, Room("SMALL", 20)), REPORT_GRID, sections, blocks)
    problem = with_scores(problem, settings, history)
    return lambda room, time: problem.score("A", room, time)


def large(name, **fields):
    return section(name, seats=80, format=TWICE, **fields)


def test_the_worked_example():
    score = scored(
        large("A", times=[EVENING, AFTERNOON, EARLY], rooms=("JKP212", "JKP210", "JKP110")),
        large("B", times=[AFTERNOON]),
    )
    assert score("JKP212", EVENING) == 5.05
    assert score("JKP110", EARLY) == 1.05
    assert score("JKP112", EVENING) == 1.55
    assert round(score("JKP212", AFTERNOON), 4) == 5.9071
    assert {score(room.name, MORNING) for room in LARGE} == {score("SMALL", EVENING)} == {0.05}


def test_a_time_with_no_days_stands_for_every_one_of_the_format():
    score = scored(Section("a", "A", 80, TWICE, times=(TimeChoice((), 480),), rooms=("EDI",)))
    assert [score("EDI", when(f"{days} 08:00-09:30")) for days in ("Mon/Wed", "Tue/Thu", "Mon")] == [10.1, 10.1, 0.1]


def test_rooms_alone_score_at_every_time_of_the_format():
    score = scored(large("a", rooms=("EDI", "JKP212")))
    assert [score(room, EARLY) for room in ("EDI", "JKP212", "JKP210")] == [4.1, 3.1, 0.1]


def test_a_seeded_draw_hands_out_what_its_expected_value_does():
    drawn, again, expected = (
        scored(large("a", times=[EARLY]), settings=ScoreSettings(draw_seed=seed)) for seed in (7, 7, None)
    )
    assert sorted(drawn(room.name, EARLY) for room in LARGE) == [3.1, 3.1, 3.1, 3.1, 4.1, 7.1, 10.1]
    assert all(drawn(room.name, EARLY) == again(room.name, EARLY) for room in LARGE)
    assert sum(expected(room.name, EARLY) for room in LARGE) == pytest.approx(33.7, abs=1e-4)


def test_history_adds_its_weight_for_each_past_term():
    assert (
        scored(large("a"), settings=ScoreSettings(history_weight=0.5), history={("A", "EDI", EARLY): 3})("EDI", EARLY)
        == 1.6
    )


def test_a_block_sets_the_score_to_zero():
    blocks = (Block("department", "A", when("Wed 08:00-08:10")), Block("room", "EDI", when("Mon")))
    score = scored(large("a", times=[EARLY, EVENING]), blocks=blocks)
    assert (score("JKP212", EARLY), score("EDI", EVENING)) == (0, 0)
    assert score("JKP212", EVENING) > 2
