"""The annealer's one cost, in which each aim has a price in time points, and the temperatures that suit it."""

from optimizer.engine.placement._annealing.cooling import Cooling
from optimizer.schedule.aims import Aim, Aims

# For one step of each aim. Those before TIMES are in multiples of the most that a section could lose there.
EARLIER_AIMS = {Aim.PLACED: 50_000, Aim.SEATED: 50, Aim.KEPT: 5, Aim.SAME_TIME: 1}
LATER_AIMS = {Aim.NEAR: 0.012, Aim.FEW_DAYS: 0.3, Aim.ROOMS: 0.002}
# At this share of their prices, the later aims only settle ties.
TIES_ONLY = 0.05
# In the same multiples: the temperature at which nothing counts but placing, and the one at which a repair starts.
CARELESS, UNSETTLING = 5, 0.75


def find_prices(aims: Aims) -> list[float]:
    """Trading times for rooms finds better schedules only where there are no clashes or wishes to count."""
    share = TIES_ONLY if aims.most_penalty else 1.0
    prices = {aim: _find_heaviest(aims) * price for aim, price in EARLIER_AIMS.items()}
    prices[Aim.TIMES] = 1 / aims.total_weight
    prices |= {aim: share * price for aim, price in LATER_AIMS.items()}
    return [prices[aim] for aim in Aim]


def _find_heaviest(aims: Aims) -> float:
    """More than any one section is likely to lose in time points, clashes and wishes."""
    problem = aims.problem
    students = sum(group.students for group in problem.students)
    largest = min(students, max(section.seats for section in problem.sections))
    penalty = 3 * aims.clash_weight * largest + 10 * max(aims.wish_weights.values(), default=0)
    return max(200.0, penalty / aims.total_weight)


def choose_cooling(aims: Aims, shortfall: float) -> Cooling:
    """`shortfall` is the time points, clashes and wishes that the first schedule loses for each section.

    It is about what a careless move costs, which is where the cooling has to start.
    """
    cold = 0.12 if aims.most_penalty else 0.06
    if aims.earlier:
        hot = UNSETTLING * _find_heaviest(aims)
        return Cooling(placing=hot, hot=hot, cold=cold)
    hot = max(2.0, shortfall) if aims.most_penalty else 0.5
    return Cooling(placing=CARELESS * _find_heaviest(aims), hot=hot, cold=cold)
