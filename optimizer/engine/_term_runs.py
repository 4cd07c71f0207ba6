"""The five kinds of run that place a term's sections. Each says what may move and who holds what, then concludes."""

from collections.abc import Container, Iterable, Iterator, Mapping

from optimizer.engine._own_cost import Scope, place_sections, relax
from optimizer.engine._verifying import verify
from optimizer.engine.allocation._spares import hand_out_spares
from optimizer.engine.allocation._stages import allocate, as_allocations
from optimizer.engine.placement._plan import place
from optimizer.engine.placement.incumbent import bound_without_rivals
from optimizer.engine.placement.options import Options
from optimizer.engine.search import Search
from optimizer.schedule._blame import find_blamed
from optimizer.schedule._fairness.burdens import list_burdens
from optimizer.schedule._reasons.notes import list_notes
from optimizer.schedule._students.clashes import count_wanted
from optimizer.schedule._students.enrolling import enrol
from optimizer.schedule.aims import Aims, Value
from optimizer.schedule.explanations import explain_unplaced
from optimizer.schedule.figures import measure
from optimizer.schedule.job import Job, Result
from optimizer.schedule.openings import Openings
from optimizer.schedule.policies import check_pins, check_prime_time
from optimizer.schedule.review import Review
from optimizer.schedule.rules import Board, BrokenRule, Ledger, check_known, find_broken_rules
from optimizer.schedule.timetable import (
    Allocation,
    Seating,
    Timetable,
    find_pinned,
    find_seating,
    find_spares,
    list_placements,
)
from optimizer.term._rule_kinds import BACK_TO_BACK
from optimizer.term.bundles import Bundle
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM

SECONDS_FOR_CONTRADICTIONS, SECONDS_FOR_BURDENS = 0.4, 0.1
SPARE_SECTIONS_PER_SECOND = 2_500


def solve_sections_first(job: Job, search: Search) -> Result:
    """Place every section in the whole school, then hand out spares among the slots that are left."""
    problem, settings = job.problem, job.settings
    aims, ending = Aims(problem, settings), _Ending(job, search)
    with search.reserving(ending.seconds):
        with search.reserving(min(search.remaining / 10, len(problem.sections) / SPARE_SECTIONS_PER_SECOND)):
            best = place_sections(job, aims, Scope(), search)
        search.begin("Adding spare slots")
        used = _slots_in_use(problem, best.seating)
        spares = hand_out_spares(problem, settings, best.seating, used)
    timetable = Timetable.of(used + spares, list_placements(best.seating), best.enrolments)
    _verify_whole(job, timetable)
    return ending.conclude(timetable, aims, best.value, best.bound, ousted=best.ousted)


def solve_departments_first(job: Job, search: Search) -> Result:
    """The report's method: allocate slots to departments, then place each one's sections in its own."""
    problem, settings = job.problem, job.settings
    aims, ending = Aims(problem, settings), _Ending(job, search)
    with search.reserving(ending.seconds):
        with search.reserving(0.4 * search.remaining):
            allocator, _, notes = allocate(relax(job), settings, search)
        held = _keep_standing(problem, as_allocations(allocator.best))
        # What one allocation leaves possible says nothing of the others, so bound the whole term instead.
        bound = bound_without_rivals(Options(problem, settings.seed), aims)
        best = place(Options(problem, settings.seed, held=held), aims, settings, search, {}, bound)
    timetable = Timetable.of(held, list_placements(best.seating), best.enrolments)
    _verify_whole(job, timetable)
    return ending.conclude(timetable, aims, best.value, bound, notes=notes)


def repair(job: Job, earlier: Timetable, search: Search) -> Result:
    """The pins stay, and as little else moves as possible."""
    return _solve_around(job, earlier, find_pinned(job.problem, earlier), search)


def hold_later_round(job: Job, earlier: Timetable, search: Search) -> Result:
    """Whatever is soundly placed stays too, and the other sections compete for the rest."""
    staying = find_pinned(job.problem, earlier) | _soundly_placed(job.problem, earlier)
    return _solve_around(job, earlier, staying, search)


def _solve_around(job: Job, earlier: Timetable, held_fast: Container[Bundle], search: Search) -> Result:
    problem, settings = job.problem, job.settings
    before, pins = find_seating(problem, earlier), find_pinned(problem, earlier)
    left_alone = {problem.bundle_of[name] for name in job.staying}
    untouched = {bundle: slot for bundle, slot in before.items() if bundle in left_alone}
    fixed = {bundle: slot for bundle, slot in before.items() if bundle in held_fast and bundle not in left_alone}
    fixed = {
        b: slot for b, slot in _hold_runs_together(problem, fixed | untouched, earlier).items() if b not in untouched
    }
    aims, ending = Aims(problem, settings, before), _Ending(job, search)
    with search.reserving(ending.seconds):
        best = place_sections(job, aims, Scope(before, fixed, pins | left_alone, untouched, earlier.enrolments), search)
    seating = best.seating | untouched
    used = _slots_in_use(problem, seating)
    held = used + _keep_spares(problem, earlier, used)
    timetable = Timetable.of(held, list_placements(seating, pins), best.enrolments)
    verify(_find_new_faults(job, timetable, before, untouched))
    verify(check_prime_time(problem, Timetable((), tuple(list_placements(seating, [*fixed, *untouched]))), settings))
    verify(check_pins(timetable, earlier))
    return ending.conclude(timetable, aims, best.value, best.bound, fixed=fixed, ousted=best.ousted)


def place_one_department(job: Job, earlier: Timetable, search: Search) -> Result:
    """Arrange a department's sections in the slots that it holds. Nobody else's move, even where they break a rule."""
    problem, settings = job.problem, job.settings
    before, pins = find_seating(problem, earlier), find_pinned(problem, earlier)
    others = {bundle for bundle in problem.bundles if bundle.department != job.department}
    others |= {problem.bundle_of[name] for name in job.staying}
    untouched = {bundle: slot for bundle, slot in before.items() if bundle in others}
    staying = pins | others | (_soundly_placed(problem, earlier) if job.keep_placed else set())
    fixed = _hold_runs_together(problem, {b: slot for b, slot in before.items() if b in staying}, earlier)
    inherited = set(find_broken_rules(problem, earlier))
    aims, ending = Aims(problem, settings), _Ending(job, search)
    with search.reserving(ending.seconds):
        options = Options(problem, settings.seed, fixed, earlier.allocations, others | pins, untouched)
        best = place(options, aims, settings, search, before, enrolments=earlier.enrolments)
    seating = best.seating | untouched
    faulty = {problem.bundle_of.get(name) for fault in inherited for name in fault.sections}
    was_sound = faulty <= others
    enrolments, enrolled_before = best.enrolments, enrol(problem, before, earlier.enrolments)
    if was_sound and aims.value(before, enrolled_before) >= aims.value(seating, enrolments):
        seating, enrolments = before, enrolled_before
    timetable = Timetable.of(earlier.allocations, list_placements(seating, pins), enrolments)
    verify(fault for fault in _find_new_faults(job, timetable, before, untouched) if fault not in inherited)
    verify(check_pins(timetable, earlier))
    return ending.conclude(timetable, aims, best.value, best.bound, fixed=fixed)


class _Ending:
    """Measuring and explaining, for which a run holds `seconds` back from its search."""

    def __init__(self, job: Job, search: Search) -> None:
        self._job, self._search = job, search
        work = len(job.problem.sections) / 2_500 + count_wanted(job.problem) / 70_000
        if any(tie.required for tie in job.problem.ties.stated):
            work += SECONDS_FOR_CONTRADICTIONS
        if job.settings.own_cost:
            work += SECONDS_FOR_BURDENS
        self.seconds = min(search.remaining / 4, 0.15 + work)

    def conclude(
        self,
        timetable: Timetable,
        aims: Aims,
        value: Value,
        bound: Value,
        *,
        fixed: Seating | None = None,
        notes: Iterable[str] = (),
        ousted: Mapping[str, Seating] | None = None,
    ) -> Result:
        """`fixed` is what was to stay, so that a section that could not is told so."""
        problem, settings, search = self._job.problem, self._job.settings, self._search
        search.begin("Checking")
        figures = measure(problem, timetable, settings)
        openings = Openings(problem, timetable)
        burdens = tuple(list_burdens(openings, figures, ousted or {}, lambda: search.remaining > self.seconds / 2))
        unplaced = explain_unplaced(openings, settings, fixed, lambda: search.remaining > self.seconds / 3)
        return Result(
            status="optimal" if value >= bound else "feasible",
            objective=aims.objective(value),
            bound=aims.objective(bound),
            seconds=search.elapsed,
            timetable=timetable,
            figures=figures,
            unplaced=tuple(unplaced),
            notes=(*notes, *list_notes(problem)),
            history=tuple(search.history),
            burdens=burdens,
        )


def _verify_whole(job: Job, timetable: Timetable) -> None:
    verify(find_broken_rules(job.problem, timetable))
    verify(check_prime_time(job.problem, timetable, job.settings))


def _find_new_faults(job: Job, timetable: Timetable, before: Seating, untouched: Seating) -> Iterator[BrokenRule]:
    """A fault is not the run's if it concerns a section that had to be left alone, and none that has moved."""
    review = Review(job.problem, timetable, job.settings)
    for fault, bundles in find_blamed(review).items():
        moved = any(review.seating.get(bundle) != before.get(bundle) for bundle in bundles)
        if moved or untouched.keys().isdisjoint(bundles):
            yield fault


def _soundly_placed(problem: Problem, timetable: Timetable) -> set[Bundle]:
    faulty = {name for fault in find_broken_rules(problem, timetable) for name in fault.sections[:1]}
    sound = {bundle: slot for bundle, slot in find_seating(problem, timetable).items() if bundle.name not in faulty}
    # Without those, a limit may still be exceeded, and a run may have a gap.
    while problem.ties.stated and (faults := Board(problem).check_together(sound)):
        for fault in faults:
            sound.pop(problem.bundle_of[fault.sections[0]], None)
    return set(sound)


def _hold_runs_together(problem: Problem, fixed: Seating, earlier: Timetable) -> Seating:
    """Where sections that stay are back to back only through others between them, those stay as well."""
    board = Board(problem, fixed)
    gapped = [tie for tie in problem.ties.stated if tie.kind is BACK_TO_BACK and tie.required and board.breaches(tie)]
    if not gapped:
        return fixed
    before, sound = find_seating(problem, earlier), _soundly_placed(problem, earlier)
    return fixed | {member: before[member] for tie in gapped for member in tie.members if member in sound}


def _slots_in_use(problem: Problem, seating: Seating) -> list[Allocation]:
    return [Allocation(problem.holder(b, slot.room), slot) for b, slot in seating.items() if slot.room != NO_ROOM]


def _keep_standing(problem: Problem, held: list[Allocation]) -> list[Allocation]:
    """A department gives up what it was allocated during a block of its own that no dean has approved."""
    return [a for a in held if not problem.blocks_on("department", a.department, a.slot.time, a.slot.part)]


def _keep_spares(problem: Problem, earlier: Timetable, used: list[Allocation]) -> list[Allocation]:
    """The earlier spares that still stand, and that no section has taken."""
    ledger, kept = Ledger(problem, used), []
    for spare in find_spares(problem, earlier):
        if not any(check_known(problem, spare)) and not any(ledger.check(spare)):
            ledger.add(spare)
            kept.append(spare)
    return kept
