"""Which searches place a term's sections, and how they share the time."""

from collections.abc import Iterable
from functools import partial

from optimizer.engine.placement._quick_bound import bound_times
from optimizer.engine.placement._rule_rows import seconds_to_write
from optimizer.engine.placement.greedy import seat_greedily
from optimizer.engine.placement.incumbent import Incumbent
from optimizer.engine.placement.options import Options
from optimizer.engine.placement.polish import polish
from optimizer.engine.placement.steps import _Steps
from optimizer.engine.search import Search
from optimizer.schedule.aims import Aim, Aims, Value
from optimizer.schedule.timetable import Enrolment, Seating
from optimizer.term.settings import Settings

# CP-SAT may prove a term of up to this many bundles, and one of up to that many never waits for the compiler.
SMALL_UP_TO, TINY_UP_TO = 60, 30
# Before a small term with rules or students is annealed, CP-SAT has this long to prove it, or that share of the time.
FIRST_TRY_SECONDS, FIRST_TRY_SHARE = 2.0, 0.25
# The LP steps beat the annealer on a plain term with up to this many open times in all, given this long for each.
LP_UP_TO, LP_SECONDS_PER_TIME = 20_000, 0.0009
# With time points this near their bound, the annealer would not find better, and exact polishing may.
NEARLY_BEST = 0.99
# What the annealer leaves for polishing: of a small term, which that may prove, and of others where it helps.
PROVING_SHARE, POLISHING_SHARE = 0.6, 0.3
MOST_WRITING_SECONDS = 3.0
LEAST_ANNEALING_SECONDS = 0.5


def place(
    options: Options,
    aims: Aims,
    settings: Settings,
    search: Search,
    start: Seating,
    shown_bound: Value | None = None,
    enrolments: Iterable[Enrolment] = (),
) -> Incumbent:
    search.begin("Finding a first schedule")
    best = Incumbent(options, aims, search, seat_greedily(options, aims, settings, start), shown_bound, enrolments)
    if not best.proven:
        _Plan(options, aims, settings, search, best).run()
    return best


class _Plan:
    def __init__(self, options: Options, aims: Aims, settings: Settings, search: Search, best: Incumbent) -> None:
        self.options, self.aims, self.settings, self.search, self.best = options, aims, settings, search, best

    def run(self) -> None:
        options, is_repair = self.options, bool(self.aims.earlier)
        small = len(options.times) <= SMALL_UP_TO
        if options.plain and (small or is_repair or self._lp_is_in_reach()):
            _Steps(options, self.aims, self.settings, self.search, self.best).run()
            if not (small or is_repair or self._is_nearly_best()):
                self._anneal(leaving=POLISHING_SHARE)
            self._polish()
        elif small and (writing := seconds_to_write(options)) <= MOST_WRITING_SECONDS:
            self._solve_small(writing)
        elif options.problem.students:
            # CP-SAT's model lists every timetable that a student could have, and there are too many.
            self._anneal(leaving=0)
        else:
            self._anneal(leaving=POLISHING_SHARE if is_repair else 0)
            self._polish()

    def _solve_small(self, writing: float) -> None:
        """CP-SAT gets a turn only if writing its model would take little of that turn."""
        first_try = min(FIRST_TRY_SECONDS, FIRST_TRY_SHARE * self.search.remaining)
        if writing < first_try / 3:
            self._polish(leaving=self.search.remaining - first_try)
        proving = PROVING_SHARE if writing < PROVING_SHARE * self.search.remaining / 3 else 0
        self._anneal(leaving=proving, may_compile=len(self.options.times) > TINY_UP_TO)
        if self.search.remaining > writing:
            self._polish()

    def _lp_is_in_reach(self) -> bool:
        open_times = sum(map(len, self.options.times.values()))
        return open_times <= min(LP_UP_TO, self.search.remaining / LP_SECONDS_PER_TIME)

    def _is_nearly_best(self) -> bool:
        value, bound = self.best.value, self.best.bound
        return value[Aim.PLACED] == bound[Aim.PLACED] and value[Aim.TIMES] >= NEARLY_BEST * bound[Aim.TIMES]

    def _polish(self, leaving: float = 0) -> None:
        """`leaving` is in seconds."""
        with self.search.reserving(leaving):
            if self.search.remaining:
                self.search.begin("Improving")
                polish(self.options, self.aims, self.settings, self.search, self.best)

    def _anneal(self, leaving: float, may_compile: bool = True) -> None:
        """`leaving` is a share of the time."""
        if self.best.is_within(self.settings.gap) or self.search.remaining < LEAST_ANNEALING_SECONDS:
            return
        # Importing numba takes a while, and a term that needs no annealing should not wait for it.
        from optimizer.engine.placement._annealing.rounds import anneal, is_compiled

        if may_compile or is_compiled():
            everything = self.options, self.aims, self.settings, self.search, self.best
            with self.search.reserving(leaving * self.search.remaining):
                anneal(*everything, meanwhile=partial(bound_times, *everything))
            self.best.return_to_best()
