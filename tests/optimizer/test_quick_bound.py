from hypothesis import given, settings

from optimizer.engine.placement._quick_bound import bound_times
from optimizer.engine.placement.incumbent import Incumbent
from optimizer.engine.placement.options import Options
from optimizer.engine.search import Search
from optimizer.schedule.aims import Aim, Aims
from optimizer.term.settings import Settings
from tests.optimizer.brute_force import best_value
from tests.rich import rich_terms
from tests.tiny import NINE, TEN, section, term


def quick_bound(problem, chosen):
    options, aims, search = Options(problem, 0), Aims(problem, chosen), Search(60)
    best = Incumbent(options, aims, search, {})
    bound_times(options, aims, chosen, search, best, 60)
    return best.bound[Aim.TIMES]


def test_it_counts_the_rooms_of_each_size():
    sections = (section(name, seats=seats, times=[NINE, TEN]) for name, seats in (("a", 50), ("b", 50), ("c", 10)))
    problem = term(*sections, rooms=[("Large", 50), ("Small", 10), ("Spare", 10)])
    assert quick_bound(problem, Settings(fairness_weight=0)) == 3 + 2 + 3


@settings(max_examples=40)
@given(rich_terms())
def test_no_schedule_beats_it(problem):
    assert quick_bound(problem, Settings()) >= best_value(Aims(problem, Settings()))[Aim.TIMES]
