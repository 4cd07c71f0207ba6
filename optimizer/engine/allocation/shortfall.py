"""When demand is hard to meet: find an allocation that meets it, or that misses by as little as possible."""

import math
from collections import Counter
from collections.abc import Sequence

from optimizer.engine.allocation.model import AllocationModel, Brief, Offer
from optimizer.engine.cpsat import Effort, optimize
from optimizer.engine.lp import relax
from optimizer.engine.search import Search
from optimizer.term.school import Group
from optimizer.wording import listed

PROMISING_EXTRAS = 500


def reduce_shortfall(
    brief: Brief, offers: Sequence[Offer], start: list[Offer], search: Search
) -> tuple[list[Offer], bool]:
    """The allocation that is least short, and whether it is proven that demand cannot be met."""
    whole = AllocationModel(brief, [o for o in offers if brief.demand[o.department, o.group]], allow_shortfall=True)
    relaxation = relax(whole.program, search.remaining / 2)
    least, best, attempts = 0, start, [whole]
    if relaxation:
        least = math.ceil(sum(relaxation.values[short] for short in whole.short.values()) - 1e-4)
        promising = [whole.offers[x] for x in relaxation.promising(len(whole.offers), PROMISING_EXTRAS)]
        attempts.insert(0, AllocationModel(brief, promising, allow_shortfall=True))
    for model in attempts:
        if not search.remaining:
            break
        held = set(best)
        solution = optimize(
            model.program,
            search,
            search.remaining if model is whole else search.remaining / 2,
            effort=Effort.THOROUGH,
            seed=brief.settings.seed,
            hint={x: offer in held for x, offer in model.x} if model is whole else None,
        )
        if solution.values:
            best = min(model.chosen(solution.values), best, key=lambda chosen: brief.shortfall(chosen).total())
        if brief.shortfall(best).total() <= least or (model is whole and solution.proven):
            return best, True
    return best, least > 0


def describe_shortfall(brief: Brief, chosen: Sequence[Offer]) -> list[str]:
    """A line for each group that is short: `Large, twice a week: 41 needed, 38 available`."""
    shortfall, needed = brief.shortfall(chosen), Counter[Group]()
    for (_, group), count in brief.demand.items():
        needed[group] += count
    lines = []
    for group in sorted({group for _, group in shortfall}):
        short = {name: count for (name, other), count in sorted(shortfall.items()) if other == group}
        lines.append(
            f"{brief.problem.group_label(group)}: {needed[group]} needed, {needed[group] - sum(short.values())} "
            f"available (short: {listed(f'{name} by {count}' for name, count in short.items())})."
        )
    return lines
