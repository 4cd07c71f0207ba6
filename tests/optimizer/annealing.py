"""The annealer alone, on terms so small that a solve would not use it. It goes by moves, not by the clock."""

from optimizer.engine.placement._annealing.prices import choose_cooling, find_prices
from optimizer.engine.placement._annealing.tables import Tables
from optimizer.engine.placement._annealing.walker import Snapshot, Walker
from optimizer.engine.placement.options import Options
from optimizer.schedule._students.enrolling import enrol
from optimizer.schedule.aims import Aims
from optimizer.schedule.timetable import Timetable, list_placements
from optimizer.term.settings import Settings

WALKS, MOVES = 30, 200


def start_walker(problem, settings, earlier=None, pinned=None):
    """From nothing placed but the pins."""
    aims = Aims(problem, settings, earlier)
    tables = Tables(Options(problem, settings.seed, pinned), aims, settings, find_prices(aims))
    return tables, Walker(tables, Snapshot.of(tables, {}, ()), settings.seed)


def read(tables, walker):
    snapshot = walker.snapshot()
    return snapshot.to_seating(tables), tables.students.to_enrolments(snapshot.ways)


def annealed(problem, **settings):
    tables, walker = start_walker(problem, Settings(**settings))
    cooling = choose_cooling(tables.aims, 3)
    for walk in range(1, WALKS + 1):
        walker.walk(MOVES, cooling.temperature(walk / WALKS))
    seating, enrolments = read(tables, walker)
    return Timetable.of((), list_placements(seating), enrol(problem, seating, enrolments))
