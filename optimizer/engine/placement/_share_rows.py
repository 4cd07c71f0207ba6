"""`Shares.judge` as rows. A level's mean is the most that an edge gives, less what departments lack of that edge."""

from collections import Counter
from collections.abc import Mapping

from optimizer.engine.program import Program, Terms
from optimizer.schedule._fairness.shares import TOTAL_WEIGHT, Shares


def add_shares(
    program: Program, shares: Shares, points: Mapping[str, Terms], settled: Counter[str], most: Counter[str]
) -> int:
    """Each department has its `settled` points and its `points` in the model, and cannot have more than its `most`."""
    whole = shares.whole
    totals = {
        name: program.total(terms, settled[name], most[name], settled[name]) for name, terms in sorted(points.items())
    }
    lows, highs = shares.find_edges(settled), shares.find_edges(most)
    lowest = program.variable(shares.judge(settled), shares.judge(most))
    weighted: Terms = {lowest: TOTAL_WEIGHT}
    for size, weight in shares.levels.items():
        low, high = lows[size], min(highs[size] + 1, whole)
        mean, edge = program.variable(0, high), program.variable(low, high)
        weighted[mean] = -weight
        row, limit = {mean: float(size), edge: -size}, 0
        for name, alone in shares.alone.items():
            if whole * settled[name] >= alone * high:
                continue
            got: Terms = {totals[name]: -whole} if name in totals else {}
            fixed = 0 if got else whole * settled[name]
            if size == min(shares.levels):
                program.at_most({mean: alone, **got}, fixed)
            elif whole * most[name] <= alone * low:
                row |= got | {edge: row[edge] + alone}
                limit += fixed
            else:
                lack = program.variable(0, alone * high - whole * settled[name])
                program.at_most({edge: alone, lack: -1, **got}, fixed)
                row[lack] = 1
        program.at_most(row, limit)
    program.at_most(weighted, 0)
    return lowest
