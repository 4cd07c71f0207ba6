import itertools

from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.engine.matching import find_matches
from optimizer.errors import InvalidInputError
from optimizer.schedule.rules import find_broken_rules
from optimizer.schedule.timetable import Slot, find_seating, find_spares
from optimizer.switching.requests import Market, Move, Request, Wish, apply_match
from optimizer.term.clock import Part
from tests.tiny import MONDAY, NINE, TEN, places, random_terms, section, solved, term, timetable, when


def ring(size, **options):
    """Each department wants the next one's room, and nothing else."""
    names, rooms = "abcde"[:size], [f"R{n}" for n in range(size)]
    problem = term(*(section(name, name.upper()) for name in names), rooms=[(room, 30) for room in rooms], times=[NINE])
    held = timetable(problem, **{name: (room, NINE) for name, room in zip(names, rooms, strict=True)})
    requests = (
        Request(n, name.upper(), name, Slot(rooms[n], NINE), (Wish(rooms[(n + 1) % size]),))
        for n, name in enumerate(names)
    )
    return Market(problem, held, tuple(requests), **options)


def carried_out(market, matches):
    return apply_match(market.problem, market.timetable, {r.id: r for r in market.requests}, itertools.chain(*matches))


def asking(problem, held, **wishes):
    seating = find_seating(problem, held)
    bundles = [(problem.bundle_of[name], wanted) for name, wanted in wishes.items()]
    requests = (
        Request(n, b.department, b.name, seating.get(b), tuple(wanted), offer=not wanted)
        for n, (b, wanted) in enumerate(bundles)
    )
    return Market(problem, held, tuple(requests))


def test_a_three_department_cycle_is_found_where_no_two_way_switch_exists():
    assert find_matches(ring(3, longest=2)) == []
    assert places(carried_out(ring(3), find_matches(ring(3)))) == {
        "a": ("R1", NINE),
        "b": ("R2", NINE),
        "c": ("R0", NINE),
    }


def test_cycles_have_at_most_four_requests():
    assert [len(match) for size in (4, 5) for match in find_matches(ring(size))] == [4]


def test_a_declined_match_is_not_proposed_again():
    [match] = find_matches(ring(3))
    assert find_matches(ring(3, declined=(match,))) == find_matches(ring(3, declined=(match[:1],))) == []


def test_a_chain_ends_at_a_free_slot_and_lets_a_new_section_in():
    problem = term(section("new"), section("a", "B"))
    market = asking(problem, timetable(problem, a=("R1", NINE)), new=[Wish(hours=NINE)], a=[Wish(hours=TEN)])
    [match] = find_matches(market)
    assert places(carried_out(market, [match])) == {"new": ("R1", NINE), "a": ("R1", TEN)}


def test_one_long_slot_frees_two_short_ones():
    tuesday = when("Tue 09:00-10:40")
    problem = term(
        section("long", "B", format=MONDAY.format), section("a"), section("b"), times=[NINE, TEN, MONDAY, tuesday]
    )
    market = asking(
        problem, timetable(problem, long=("R1", MONDAY)), long=[Wish()], a=[Wish(hours=NINE)], b=[Wish(hours=TEN)]
    )
    assert [len(match) for match in find_matches(market)] == [3]


def test_an_offer_moves_only_for_someone_elses_sake():
    problem = term(section("a"), section("b", "B"), rooms=[("R1", 30), ("R2", 30)], times=[NINE, TEN])
    held = timetable(problem, a=("R1", NINE), b=("R1", TEN))
    assert [len(match) for match in find_matches(asking(problem, held, a=[Wish("R2")], b=[]))] == [1]
    assert [len(match) for match in find_matches(asking(problem, held, a=[Wish("R1")], b=[]))] == [2]


def test_a_better_rank_wins_and_a_tie_goes_to_the_department_that_fared_worse():
    def winner(unhappy, **wishes):
        sections = (section(name, name.upper(), times=[TEN if name == unhappy else NINE]) for name in "ab")
        problem = term(*sections, rooms=[("R1", 30), ("R2", 30), ("R3", 30)], times=[NINE])
        market = asking(problem, timetable(problem, a=("R1", NINE), b=("R2", NINE)), **wishes)
        [[move]] = find_matches(market)
        return market.requests[move.request].section

    assert [winner(name, a=[Wish("R3")], b=[Wish("R3")]) for name in "ab"] == ["a", "b"]
    assert winner("a", a=[Wish(seats=99), Wish("R3")], b=[Wish("R3")]) == "b"


def test_what_an_open_proposal_has_been_promised_is_not_offered_again():
    problem = term(section("a"), section("b", "B"))
    market = asking(problem, timetable(problem), a=[Wish(hours=NINE)], b=[Wish(hours=NINE)])
    assert find_matches(Market(problem, market.timetable, market.requests, promised=(Move(0, Slot("R1", NINE)),))) == []


def test_halves_of_term_share_a_slot():
    problem = term(section("a", part=Part.FIRST), section("b", "B", part=Part.SECOND), times=[NINE])
    assert len(find_matches(asking(problem, timetable(problem), a=[Wish()], b=[Wish()]))) == 2


@st.composite
def markets(draw):
    problem = draw(random_terms())
    held = solved(problem, omega=draw(st.sampled_from([1, 2.5]))).timetable
    seating = find_seating(problem, held)
    wish = st.builds(Wish, st.sampled_from(["", *problem.room_named]), hours=st.sampled_from([None, *problem.times]))
    things = [(b.department, b.name, seating.get(b)) for b in problem.bundles]
    things += [(spare.department, None, spare.slot) for spare in find_spares(problem, held)]
    chosen = [thing for thing in things if draw(st.integers(0, 5)) < 5][:4]
    return Market(problem, held, tuple(Request(n, *thing, (draw(wish), draw(wish))) for n, thing in enumerate(chosen)))


def most_that_can_be_met(market):
    problem, choices = market.problem, []
    for request in market.requests:
        bundle = problem.bundle_of.get(request.section)
        format, part = (bundle.format, bundle.part) if bundle else (request.slot.time.format, request.slot.part)
        slots = [
            Slot(room.name, time, part)
            for room in problem.rooms
            for time in problem.times_of(format)
            if any(wish.accepts_room(room) and wish.accepts_time(time) for wish in request.wishes)
        ]
        choices.append([None, *(Move(request.id, slot) for slot in slots if slot != request.slot)])
    for moves in sorted(([m for m in moves if m] for moves in itertools.product(*choices)), key=len, reverse=True):
        # A spare that has asked to switch is kept for that, and not even its own department's section may take it.
        moving = {move.request for move in moves}
        kept = [request.slot for request in market.requests if request.section is None and request.id not in moving]
        if any(move.to.clashes(spare) for move in moves for spare in kept):
            continue
        try:
            carried_out(market, [moves])
        except InvalidInputError:
            continue
        return len(moves)
    raise AssertionError("Moving nothing is always possible")


@settings(max_examples=150)
@given(markets())
def test_as_many_are_met_as_by_brute_force_and_any_subset_of_proposals_is_valid(market):
    matches = find_matches(market)
    assert sum(map(len, matches)) == most_that_can_be_met(market)
    for size in range(len(matches) + 1):
        for subset in itertools.combinations(matches, size):
            after = carried_out(market, subset)
            assert find_broken_rules(market.problem, after) == []
            movers = {
                market.problem.bundle_of.get(market.requests[move.request].section)
                for match in subset
                for move in match
            }
            unmoved = {b: slot for b, slot in find_seating(market.problem, market.timetable).items() if b not in movers}
            assert unmoved.items() <= find_seating(market.problem, after).items()
