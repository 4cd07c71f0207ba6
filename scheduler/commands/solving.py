"""`fairslot solve` and `fairslot replay`, which need no database."""

import argparse
import sys
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec
from msgspec import structs

from optimizer.engine.search import Progress, Search
from optimizer.errors import InvalidInputError
from optimizer.schedule.figures import Figures
from optimizer.schedule.job import Cause, Job, Result, _Burden, _thaw_job
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Timetable
from optimizer.term.problem import Problem
from optimizer.term.settings import CapScope, Method, Settings
from optimizer.wording import counted, listed, name_key
from scheduler.commands.output import check_outputs, write_output
from scheduler.domain._run_settings import Origin, build_settings
from scheduler.exports._demands import describe_demands, describe_pair
from scheduler.exports._registry import EXPORTS, Subject
from scheduler.exports._room_changes import list_room_changes
from scheduler.exports.result_json import describe_result, read_timetable
from surveys.reading.files import read_file
from surveys.reading.reader import read_workbook
from surveys.reading.tables import Remark
from surveys.reading.term_details import TermDetails
from surveys.scoring import with_scores

MOST_UNPLACED_SHOWN = 20
_MOST_PAIRS_SHOWN = 5
_MOST_NOTES_SHOWN = 10


def omega(text: str) -> float | None:
    return None if text.lower() in ("none", "off") else float(text)


def add_commands(commands: Any) -> None:
    usual = Settings()
    solve = commands.add_parser("solve", help="solve a term workbook or a score workbook")
    solve.set_defaults(run=run_solve)
    solve.add_argument("workbook", type=Path)
    replay = commands.add_parser("replay", help="solve again the frozen input that a run's page offers")
    replay.set_defaults(run=run_replay)
    replay.add_argument("input", type=Path)
    for parser in (solve, replay):
        parser.add_argument("--json", type=Path, metavar="OUT.json", help="write the result as JSON")
        for ending, export in EXPORTS.items():
            parser.add_argument(f"--{ending}", type=Path, metavar=f"OUT.{ending}", help=f"export as {export.label}")
    add = solve.add_argument
    add("--method", choices=[method.value for method in Method], default=usual.method.value)
    add("--lambda", dest="weight", type=float, default=usual.fairness_weight, help="the fairness weight (100)")
    add("--student-weight", type=float, default=usual.student_weight, help="time points for one student's clash (1)")
    add("--omega", type=omega, default=usual.omega, help="room for spare slots, or none (1.5)")
    add("--cap-scope", choices=[scope.value for scope in CapScope], help="school for scores, department for a term")
    add("--time-limit", type=float, default=usual.time_limit, help="seconds, for all stages together (30)")
    add("--gap", type=float, default=usual.gap, help="stop this close to the bound; 0 asks for a proof (0.0001)")
    add("--seed", type=int, default=usual.seed)
    add("--prime-share", type=float, metavar="SHARE", help="cap each department's share of sections in prime time")
    add("--prime-time", default=usual.prime_time.label, metavar="HOURS", help=f"({usual.prime_time})")
    add("--few-days", action="store_true", help="wish that each instructor teach on few days")
    add("--own-cost", action="store_true", help="make each department pay for its own restrictions")
    add("--favour", dest="favoured", action="append", default=[], metavar="DEPARTMENT", help="let it win ties")
    add("--earlier", type=Path, metavar="RESULT.json", help="move as little as possible from this result")
    add("--pin", action="append", default=[], metavar="SECTION", help="keep a section where --earlier has it")


def run_solve(options: argparse.Namespace) -> None:
    check_outputs(options.workbook, options.json, *_exports_asked_for(options).values())
    workbook = read_workbook(read_file(options.workbook))
    _print_notes(workbook.remarks)
    problem = workbook.problem
    if not problem.section_counts:
        raise InvalidInputError("The workbook has no sections, so there is nothing to solve.")
    if problem.sections:
        problem = with_scores(problem, workbook.details.scoring if workbook.details else None)
    asked = vars(options) | {"fairness_weight": options.weight, "favoured": _find_favoured(options, problem)}
    if options.cap_scope is None:
        del asked["cap_scope"]
    settings = build_settings(Origin.COMMAND, problem, asked)
    _solve(Job(problem, settings, _read_earlier(options, problem)), options, options.workbook.stem, workbook.details)


def _find_favoured(options: argparse.Namespace, problem: Problem) -> tuple[str, ...]:
    codes = {name_key(code): code for code in problem.departments}
    if unknown := [name for name in options.favoured if name_key(name) not in codes]:
        raise InvalidInputError(f"Cannot favour {unknown[0]}: it is not a department of this workbook.")
    return tuple(codes[name_key(name)] for name in options.favoured)


def _print_notes(notes: list[Remark]) -> None:
    for note in notes[:_MOST_NOTES_SHOWN]:
        print(f"Note: {note}", file=sys.stderr)
    if (more := len(notes) - _MOST_NOTES_SHOWN) > 0:
        print(f"And {more:,} more; `fairslot inspect --json` has them all.", file=sys.stderr)


def _read_earlier(options: argparse.Namespace, problem: Problem) -> Timetable | None:
    earlier = read_timetable(read_file(options.earlier), problem) if options.earlier else Timetable()
    if missing := set(options.pin) - {placement.section for placement in earlier.placements}:
        why = "it has no place in a schedule given with --earlier, or its room there is no longer in the workbook"
        if min(missing) not in problem.section_named:
            why = "it is not a section of this workbook"
        raise InvalidInputError(f"Cannot pin {min(missing)}: {why}.")
    placements = (structs.replace(p, pinned=p.pinned or p.section in options.pin) for p in earlier.placements)
    return Timetable.of(earlier.allocations, placements, earlier.enrolments) if options.earlier else None


def run_replay(options: argparse.Namespace) -> None:
    check_outputs(options.input, options.json, *_exports_asked_for(options).values())
    try:
        job = _thaw_job(msgspec.json.decode(read_file(options.input), type=dict[str, Any]))
    except msgspec.MsgspecError as error:
        raise InvalidInputError(f"{options.input} is not the frozen input of a run: {error}") from error
    _solve(job, options, options.input.stem)


def _exports_asked_for(options: argparse.Namespace) -> dict[str, Path]:
    return {ending: path for ending in EXPORTS if (path := getattr(options, ending, None))}


def _solve(job: Job, options: argparse.Namespace, title: str, details: TermDetails | None = None) -> None:
    """Ctrl-C ends the search, and keeps the best so far."""
    from optimizer.engine.solve import solve

    asked = _exports_asked_for(options)
    colours = {name: place for place, name in enumerate(job.problem.departments)}
    subject = Subject(Review(job.problem, Timetable(), job.settings), details or TermDetails(title), title, colours)
    for ending in asked:
        EXPORTS[ending].check(subject)
    search = Search(job.settings.time_limit)
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(solve, job, search)
        try:
            _watch(future, search)
        except KeyboardInterrupt:
            while not future.done():
                search.stop()
                wait([future], timeout=0.1)
    result = future.result()
    review = Review(job.problem, result.timetable, job.settings)
    result = structs.replace(result, timetable=structs.replace(result.timetable, relocations=review.relocations))
    if options.json:
        write_output(options.json, describe_result(result))
    subject = replace(subject, review=review)
    for ending, path in asked.items():
        write_output(path, EXPORTS[ending].write(subject))
    print(*_summarise(job.problem, result), *list_room_changes(review)[:MOST_UNPLACED_SHOWN], sep="\n")


def _watch(future: Future[Result], search: Search) -> None:
    """Wait for the result, and explain the one long pause that there can be."""
    while wait([future], timeout=0.2).not_done:
        if search.progress.stage == Progress.COMPILING:
            message = f"{Progress.COMPILING}. This happens once, and is not part of the time limit."
            print(message, file=sys.stderr, flush=True)
            wait([future])


def _summarise_demands(figures: Figures) -> list[str]:
    lines = [f"{name}: {value}" for name, value in describe_demands(figures)]
    if figures.students and (pairs := figures.students.worst_pairs[:_MOST_PAIRS_SHOWN]):
        lines += ["Worst pairs of courses:", *(f"  {describe_pair(pair)}" for pair in pairs)]
    return ["", *lines] if lines else []


def _describe_burden(burden: _Burden) -> str:
    own = f"{counted(burden.own_points, 'time point')} and {counted(burden.own_unplaced, 'unplaced section')}"
    text = f"The restrictions of {burden.department} cost it {own}."
    if burden.imposed:
        text += f" They also bind these sections of others: {listed(burden.imposed)}."
    if burden.others_points is None:
        return text
    return f"{text} Without --own-cost they would cost the others about {counted(burden.others_points, 'point')}."


def _summarise(problem: Problem, result: Result) -> list[str]:
    figures, width = result.figures, max(12, *map(len, problem.departments))
    lines = [f"{result.status}: objective {result.objective:.4f}, bound {result.bound:.4f}, {result.seconds:.1f} s", ""]
    columns = {"sections": "d", "slots": "d", "score": ".2f", "mean_score": ".4f"}
    if problem.sections:
        columns = dict.fromkeys(("sections", "placed", "spares"), "d")
        columns |= dict.fromkeys(("first_choice", "satisfaction", "share", "first_room", "seat_fill"), ".1%")
    lines.append(" " * width + "".join(f"{name.replace('_', ' '):>14}" for name in columns))
    for name, tally in (*figures.departments.items(), ("Whole school", figures.school)):
        cells = (
            "-" if (value := getattr(tally, field)) is None else format(value, style)
            for field, style in columns.items()
        )
        lines.append(name.ljust(width) + "".join(f"{cell:>14}" for cell in cells))
    lines += _summarise_demands(figures)
    remarks = [*result.notes, *map(_describe_burden, result.burdens[:MOST_UNPLACED_SHOWN])]
    remarks += [
        f"Section {u.section} is not placed. {u.reason} {u.remedy}" for u in result.unplaced[:MOST_UNPLACED_SHOWN]
    ]
    if (more := len(result.unplaced) - MOST_UNPLACED_SHOWN) > 0:
        remarks.append(f"{more} more are not placed; --json and --xlsx give every reason.")
    restricted = {name for burden in result.burdens for name in (*burden.sections, *burden.imposed)}
    crowded_out = any(u.cause is Cause.LOST and u.section not in restricted for u in result.unplaced)
    if crowded_out and int(result.objective) < int(result.bound):
        remarks.append("A longer --time-limit may place more.")
    return [*lines, "", *remarks] if remarks else lines
