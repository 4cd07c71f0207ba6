"""Anneal a term: compile if need be, build the tables, and cool once or a few times."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from optimizer.engine.placement._annealing.cooling import cool
from optimizer.engine.placement._annealing.kernel.compiling import is_stored
from optimizer.engine.placement._annealing.kernel.walking import load, walk
from optimizer.engine.placement._annealing.prices import choose_cooling, find_prices
from optimizer.engine.placement._annealing.tables import Tables
from optimizer.engine.placement._annealing.walker import Snapshot, Walker
from optimizer.engine.placement.incumbent import Incumbent
from optimizer.engine.placement.options import Options
from optimizer.engine.search import Progress, Search
from optimizer.schedule.aims import Aim, Aims
from optimizer.term.settings import Settings

# A round that is this many times shorter comes first, so that an early stop has a good schedule to keep.
ROUND_RATIO, SHORTEST_ROUND = 14, 1.0
# Judging a schedule without the solver takes about this long for each section, and for each seat of a student.
SECONDS_PER_SECTION, SECONDS_PER_SEAT = 5e-5, 1.5e-5

_ready = threading.Event()


def anneal(
    options: Options,
    aims: Aims,
    settings: Settings,
    search: Search,
    best: Incumbent,
    meanwhile: Callable[[float], None],
) -> None:
    """Use all the time that is left. `meanwhile` is called beside the last round, and told how long that takes."""
    tables = Tables(options, aims, settings, find_prices(aims))
    start = Snapshot.of(tables, best.seating, best.enrolments)
    has_choice = options.times or len(tables.students.find_choosers(start.ways))
    if not has_choice or not _compile(tables, start, search):
        return
    search.begin("Improving")
    judging = 0.03 + SECONDS_PER_SECTION * aims.tops[Aim.PLACED] + SECONDS_PER_SEAT * aims.tops[Aim.SEATED]
    shortfall = (best.bound[Aim.TIMES] - best.value[Aim.TIMES]) / aims.total_weight / max(1, len(options.times))
    cooling = choose_cooling(aims, shortfall)
    for number, seconds in enumerate([*_list_shorter_rounds(search.remaining), math.inf]):
        if search.remaining <= judging or best.is_within(settings.gap):
            return
        seed, beside = (settings.seed, number), meanwhile if seconds == math.inf else None
        found = cool(tables, start, cooling, min(seconds, search.remaining - judging), search, seed, beside)
        best.offer(found.to_seating(tables), tables.students.to_enrolments(found.ways))
        start = found


def is_compiled() -> bool:
    return _ready.is_set() or is_stored(walk.__name__)


def _list_shorter_rounds(seconds: float) -> list[float]:
    rounds: list[float] = []
    while (seconds := seconds / ROUND_RATIO) >= SHORTEST_ROUND:
        rounds.insert(0, seconds)
    return rounds


def _compile(tables: Tables, start: Snapshot, search: Search) -> bool:
    """False if the search was stopped first. The compiler cannot be, so it goes on in its own thread."""
    if _ready.is_set():
        return True
    began, pool = time.monotonic(), ThreadPoolExecutor(1)
    first_walk = pool.submit(lambda: Walker(tables, start, 0).walk(0, 1.0))
    pool.shutdown(wait=False)
    with search.pausing():
        while wait([first_walk], timeout=0.05).not_done and not search.stopped:
            if _is_compiling():
                search.begin(Progress.COMPILING)
    if not _is_compiling():
        search.charge(time.monotonic() - began)
    if not first_walk.done():
        return False
    first_walk.result()
    _ready.set()
    return True


def _is_compiling() -> bool:
    return any(entry.stats.cache_misses for entry in (load, walk))  # type: ignore[union-attr]
