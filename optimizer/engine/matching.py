"""Choose which switches to propose.

A circle is a few requests that can all move if they move together. CP-SAT picks disjoint circles and a slot
for each member, with no two moves clashing or breaking a rule between them. Whoever is in the way of a move is a
member of its own circle, so each match is valid alone and beside any of the others.
"""

import random
from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import combinations, islice

from optimizer.engine.cpsat import Effort, optimize
from optimizer.engine.program import Program, ones
from optimizer.engine.search import Search
from optimizer.schedule.rules import Board
from optimizer.schedule.timetable import Slot
from optimizer.switching._fitting import improve_fit
from optimizer.switching.market import Exchange, Option
from optimizer.switching.requests import Market, Match, apply_match
from optimizer.term._rule_kinds import SAME_ROOM, Meeting, as_meeting
from optimizer.term._ties import Tie
from optimizer.term.bundles import Bundle
from optimizer.term.clock import find_moments

Circle = frozenset[int]
Choice = dict[Circle, list[Option]]

# Large markets are cut down to these numbers, keeping the best ranks. Small ones stay whole.
SLOTS_PER_NEED = 6
CIRCLES_PER_SIZE = 24
STEPS_PER_SIZE = 1_500
MOST_UNIONS = 3_000
WHOLE_UP_TO = 1_000
BATCH, BATCH_SECONDS = 150, 0.6


def find_matches(market: Market, search: Search | None = None) -> list[Match]:
    """As many requests met as possible, then the best ranks, with ties going to the worst-off departments."""
    search = search or Search(market.time_limit)
    search.begin("Finding switches")
    exchange = Exchange(market)
    with search.reserving(
        min(search.remaining / 4, 0.2 + len(market.requests) * len(market.problem.sections) / 250_000)
    ):
        chosen = _choose(exchange, _find_circles(exchange), search)
    if market.best_fit:
        chosen = improve_fit(exchange, chosen)
    matches = [match for match in _split(chosen) if any(not exchange.requests[move.request].offer for move in match)]
    apply_match(market.problem, market.timetable, exchange.requests, [move for match in matches for move in match])
    return matches


def _find_circles(exchange: Exchange) -> list[Circle]:
    longest = exchange.market.longest
    needs = {
        request: list(dict.fromkeys(option.needs for option in options))
        for request, options in exchange.options.items()
    }

    def close(members: Circle, waiting: tuple[int, ...], size: int) -> Iterator[Circle | None]:
        """Give each waiting request a slot, drawing in whoever holds it. None marks a dead end, to bound the work."""
        if not waiting:
            yield members if len(members) == size else None
            return
        for drawn in dict.fromkeys(need - members for need in needs[waiting[0]]):
            if len(members) + len(drawn) <= size:
                yield from close(members | drawn, (*waiting[1:], *sorted(drawn)), size)
        yield None

    circles = dict.fromkeys(_list_standing(exchange))
    for request in (request for request in needs if not exchange.requests[request].offer):
        for size in range(1, longest + 1):
            found = filter(None, islice(close(frozenset({request}), (request,), size), STEPS_PER_SIZE))
            circles.update(dict.fromkeys(islice(dict.fromkeys(found), CIRCLES_PER_SIZE)))
    # Two requests may both wait on a third, as when one long slot frees two short ones.
    for _ in range(longest - 2):
        joinable = defaultdict(list)
        for circle in (circle for circle in circles if 1 < len(circle) < longest):
            for request in circle:
                joinable[request].append(circle)
        unions = (a | b for group in joinable.values() for a, b in combinations(group, 2) if len(a | b) <= longest)
        circles.update(dict.fromkeys(islice(unions, MOST_UNIONS)))
    return list(circles)


def _list_standing(exchange: Exchange) -> list[Circle]:
    circles = (frozenset(move.request for move in match) for match in exchange.market.standing)
    return [circle for circle in circles if circle <= exchange.options.keys()]


def _choose(exchange: Exchange, circles: list[Circle], search: Search) -> list[Option]:
    """A large market starts from its short circles, and then tries batches of longer ones that reach the unmet."""
    standing = set(_list_standing(exchange))
    short = [circle for circle in circles if len(circle) <= 2 or len(circles) <= WHOLE_UP_TO or circle in standing]
    best = _improve(
        exchange, short, _choose_greedily(exchange, short), search, search.remaining / (1 + (short != circles))
    )
    untried, draw = set(circles).difference(short), random.Random(0)
    while untried and search.remaining:
        met = set[int]().union(*best)
        reaching = sorted((circle for circle in untried if not circle <= met), key=sorted)
        if not reaching:
            break
        batch = draw.sample(reaching, min(BATCH, len(reaching)))
        untried.difference_update(batch)
        touched = set[int]().union(*batch)
        nearby = [circle for circle in short if not circle.isdisjoint(touched)]
        best = _improve(exchange, batch + draw.sample(nearby, min(3 * BATCH, len(nearby))), best, search, BATCH_SECONDS)
    return [option for moves in best.values() for option in moves]


def _improve(exchange: Exchange, circles: list[Circle], start: Choice, search: Search, seconds: float) -> Choice:
    circles, held = list(dict.fromkeys([*start, *circles])), {option for moves in start.values() for option in moves}
    program, options = _build(exchange, circles, held)
    hint = {z: circle in start for z, circle in enumerate(circles)} | {
        x: option in held for x, option in options.items()
    }
    effort = Effort.QUICK if len(exchange.requests) > SLOTS_PER_NEED else Effort.THOROUGH
    values = optimize(program, search, seconds, effort=effort, seed=0, hint=hint).values if options else None
    if values is None or sum(weight * (values[x] - hint[x]) for x, weight in program.objective.items()) < 0:
        return start
    chosen = {option.move.request: option for x, option in options.items() if values[x]}
    return {circle: [chosen[request] for request in sorted(circle)] for z, circle in enumerate(circles) if values[z]}


def _choose_greedily(exchange: Exchange, circles: list[Circle]) -> Choice:
    board, chosen, moved = Board(exchange.market.problem), {}, set[int]()
    in_declined = {(move.request, move.to) for match in exchange.market.declined for move in match}
    limits: set[Tie] = set()

    def limits_of(option: Option) -> list[Tie]:
        return exchange.limits_moved(option.move.request, option.move.to.time)

    for circle in circles:
        moves: list[Option] = []
        for request in sorted(circle) if moved.isdisjoint(circle) else ():
            bundle = exchange.bundles[request]
            possible = (
                o for o in exchange.options[request] if o.needs <= circle and (request, o.move.to) not in in_declined
            )
            free = (o for o in possible if not board.clashes(bundle, o.move.to) and limits.isdisjoint(limits_of(o)))
            if not (option := next(free, None)):
                break
            limits.update(limits_of(option))
            moves.append(option)
            board.add(bundle, option.move.to)
        if len(moves) == len(circle):
            chosen[circle] = moves
            moved |= circle
        else:
            for option in moves:
                board.remove(exchange.bundles[option.move.request])
                limits.difference_update(limits_of(option))
    return chosen


def _build(exchange: Exchange, circles: list[Circle], keep: Container[Option]) -> tuple[Program, dict[int, Option]]:
    """z = 1 for a circle that is proposed, and x = 1 for a move in it. Variable i is circle i."""
    program, options = Program(), dict[int, Option]()
    joined = defaultdict(list)
    for circle in circles:
        z = program.variable(0, 1)
        for request in circle:
            joined[request].append(z)
    for request, memberships in joined.items():
        by_need = defaultdict(list)
        for option in exchange.options[request]:
            by_need[option.needs].append(option)
        moves: list[int] = []
        for need, alike in by_need.items():
            if covering := [z for z in memberships if need <= circles[z]]:
                offered = {
                    program.variable(0, 1): option
                    for option in dict.fromkeys(
                        [*_shortlist(alike, request, len(joined)), *(o for o in alike if o in keep)]
                    )
                }
                program.at_most(ones(offered) | dict.fromkeys(covering, -1), 0)
                options |= offered
                moves += offered
        program.at_most_one(memberships)
        program.rows.append((ones(moves) | dict.fromkeys(memberships, -1), 0, 0))
    for forbid in (_forbid_clashes, _forbid_broken_pairs, _allow_one_move_in_a_limit):
        forbid(program, exchange, options)
    variable = {(option.move.request, option.move.to): x for x, option in options.items()}
    for match in exchange.market.declined:
        if match and all((move.request, move.to) in variable for move in match):
            program.at_most(ones(variable[move.request, move.to] for move in match), len(match) - 1)
    _weigh(program, exchange, options)
    return program, options


def _shortlist(alike: list[Option], request: int, requests: int) -> list[Option]:
    """The best-ranked slots, and some of the rest that differ from request to request so that they seldom collide."""
    if len(alike) <= 2 * SLOTS_PER_NEED or requests <= SLOTS_PER_NEED:
        return alike
    rest = alike[SLOTS_PER_NEED:]
    step = len(rest) // SLOTS_PER_NEED
    return alike[:SLOTS_PER_NEED] + rest[request % step :: step]


def _forbid_clashes(program: Program, exchange: Exchange, options: dict[int, Option]) -> None:
    moments = find_moments((option.move.to.time, option.move.to.part) for option in options.values())
    users, spaces = defaultdict(list), exchange.market.problem.campus.spaces
    for x, (move, _) in options.items():
        rooms = [("room", space) for space in spaces[move.to.room]]
        for resource in rooms + exchange.bundles[move.request].resources:
            for moment in moments[move.to.time, move.to.part]:
                users[resource, moment].append(x)
    for variables in dict.fromkeys(map(tuple, users.values())):
        program.at_most_one(list(variables))


def _forbid_broken_pairs(program: Program, exchange: Exchange, options: dict[int, Option]) -> None:
    """The rules by pairs that say more than `_forbid_clashes` does. A bundle takes one option, so a row has many."""
    ties = exchange.market.problem.ties
    movers: dict[Tie, dict[Bundle, dict[Meeting, list[int]]]] = defaultdict(dict)
    for x, (move, _) in options.items():
        bundle = exchange.bundles[move.request]
        for tie in ties.of(bundle):
            if tie.required and tie.by_pairs and (tie.relation or tie.travel):
                movers[tie].setdefault(bundle, {}).setdefault(_as_seen_by(tie, move.to), []).append(x)
    for tie, members in movers.items():
        for one, other in combinations(members, 2):
            for at, ours in members[one].items():
                theirs = [y for there, ys in members[other].items() if not tie.holds(one, at, other, there) for y in ys]
                if theirs:
                    program.at_most_one(ours + theirs)


def _as_seen_by(tie: Tie, slot: Slot) -> Meeting:
    """Without what the rule ignores, so that the options that it cannot tell apart share a row."""
    if tie.kind is SAME_ROOM:
        return Meeting(0, 0, 0, 0, 0, slot.room)
    return as_meeting(slot.time, slot.part, slot.room) if tie.travel else as_meeting(slot.time, slot.part)


def _allow_one_move_in_a_limit(program: Program, exchange: Exchange, options: dict[int, Option]) -> None:
    moves = defaultdict(list)
    for x, (move, _) in options.items():
        for tie in exchange.limits_moved(move.request, move.to.time):
            moves[tie].append(x)
    for variables in moves.values():
        program.at_most_one(variables)


def _weigh(program: Program, exchange: Exchange, options: dict[int, Option]) -> None:
    """Requests met, then precedence, then ranks and as few offers disturbed as possible, then the worst-off.

    Last of all a standing move stays, so that no proposal is replaced by one that is only as good.
    """
    fared, count = exchange.satisfaction, len(exchange.requests)
    priority = {name: sum(other > own for other in fared.values()) for name, own in fared.items()}
    worst_rank = max((option.move.rank for option in options.values()), default=1)
    precedence = {request: _find_precedence(exchange, request) for request in exchange.requests}
    seniority = _find_seniority(exchange)
    per_standing = 1 + max(seniority.values(), default=0)
    per_tie = per_standing * (1 + min(len(exchange.standing), exchange.market.longest))
    per_rank = count * (len(fared) * worst_rank + 1) * per_tie
    per_precedence = (worst_rank + 1) * per_rank
    per_request = count * (1 + max(precedence.values(), default=0)) * per_precedence
    for x, (move, _) in options.items():
        request = exchange.requests[move.request]
        value = per_standing * (exchange.standing.get(move.request) == move.to) - per_rank * move.rank
        if not request.offer:
            value += per_request + per_precedence * precedence[request.id] + seniority.get(request.id, 0)
            value += per_tie * priority[request.department] * (1 + worst_rank - move.rank)
        program.objective[x] = value


def _find_precedence(exchange: Exchange, request: int) -> int:
    if not exchange.market.first_come:
        return 0
    if request in exchange.standing:
        return 2
    return 1 if exchange.requests[request].slot is None else 0


def _find_seniority(exchange: Exchange) -> dict[int, int]:
    """How many requests came after each."""
    newest_first = sorted(exchange.requests, reverse=True) if exchange.market.first_come else []
    return {request: later for later, request in enumerate(newest_first)}


def _split(chosen: list[Option]) -> list[Match]:
    """Moves that do not wait on one another become separate proposals."""
    groups = {option.move.request: [option] for option in chosen}
    for option in chosen:
        for other in option.needs:
            ours, theirs = groups[option.move.request], groups[other]
            if ours is not theirs:
                ours += theirs
                groups.update((joined.move.request, ours) for joined in theirs)
    return sorted({tuple(sorted(option.move for option in group)) for group in groups.values()})
