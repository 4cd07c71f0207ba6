"""Before, during and after a solve."""

import uuid
from typing import Any

import msgspec
from django.contrib import messages
from django.contrib.auth.models import User
from django.db.models import F
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django_htmx.http import HttpResponseClientRefresh

from optimizer.engine.search import Progress
from optimizer.errors import InvalidInputError
from optimizer.schedule.figures import Figures
from optimizer.schedule.job import Job, Result
from optimizer.schedule.outlook import _SECONDS_FOR_A_PAGE, _list_findings, count_supply
from optimizer.schedule.policies import pool_counts
from optimizer.term.settings import CapScope, Settings
from scheduler.access import get_run, visible_runs
from scheduler.domain import runs
from scheduler.domain._fairness.costs import measures_costs
from scheduler.domain._fairness.memory import favour_losers
from scheduler.domain._published import show_schedule
from scheduler.domain.publishing import compare
from scheduler.domain.snapshots import thaw
from scheduler.domain.versions import require_published
from scheduler.downloads import export_input
from scheduler.exports.excel import describe_settings
from scheduler.models import Run, RunKind, RunStatus
from scheduler.operations import pulse
from scheduler.views._remedies.of_a_run import describe_problems
from scheduler.views._review.closeness import Closeness, describe_closeness
from scheduler.views.drawing._scatter import plot_points
from scheduler.views.drawing.reports import map_contest
from scheduler.views.forms.runs import RunForm
from surveys.access import DEANS, FORM, PLANNERS, POST, SignedInRequest, allow, get_term, is_dean
from surveys.domain.people import colours
from surveys.domain.term_data import load_unscored
from surveys.models import Term
from surveys.views._mending.advice import Adviser
from surveys.views.forms import submit
from surveys.views.pages import page_of, posted


def figures_of(run: Run) -> Figures | None:
    return msgspec.json.decode(run.figures_json, type=Figures) if run.figures_json else None


@allow(DEANS)
def outlook(request: SignedInRequest, term_id: int) -> HttpResponse:
    term = get_term(term_id)
    problem = load_unscored(term)
    demand = pool_counts(problem.demand, Settings(cap_scope=CapScope.SCHOOL))
    groups = [
        (problem.group_label(group), needed, count_supply(problem, group)) for (_, group), needed in demand.items()
    ]
    rows = sorted(((*group, group[1] / max(group[2], 0.5)) for group in groups), key=lambda row: -row[3])
    maps = map_contest(problem) if problem.sections else {}
    concerns = Adviser(request, term, problem).advise(_list_findings(problem, seconds=_SECONDS_FOR_A_PAGE))
    return render(request, "scheduler/outlook.html", {"term": term, "groups": rows, "maps": maps, "concerns": concerns})


@allow(DEANS, FORM)
def overview(request: SignedInRequest, term_id: int) -> HttpResponse:
    term = get_term(term_id)
    earlier = visible_runs(request.user).filter(term=term)
    last = earlier.filter(kind=RunKind.SOLVE, sweep=None).first()
    form = RunForm(load_unscored(term), last.settings if last else None, posted(request))

    def settings() -> Settings:
        return favour_losers(term, form.settings()) if form.cleaned_data.get("favour_lost_out") else form.settings()

    if "sweep" in request.POST:
        if swept := submit(form, lambda _: runs.launch_sweep(request.user, term, settings())):
            _say_if_nobody_is_favoured(request, swept[0])
            return redirect("sweep", swept[0].sweep)
    elif run := submit(form, lambda _: runs.launch_solve(request.user, term, settings())):
        _say_if_nobody_is_favoured(request, run)
        return redirect("run", run.pk)
    page = page_of(request, earlier, 25)
    proven = _find_proven(term, [run.pk for run in page])
    context = {
        "term": term,
        "form": form,
        "with_sections": not term.stated_problem,
        "page": page,
        "runs": [(run, figures_of(run), _describe_closeness(run, term, proven=run.pk in proven)) for run in page],
        "waiting": term.surveys.filter(submitted_at=None).values_list("department__code", flat=True),
        "worker_alive": pulse.is_alive("worker"),
    }
    return render(request, "scheduler/runs.html", context)


def _find_proven(term: Term, ids: list[int]) -> set[int]:
    """A result is large, and its status comes first in it, so it is not loaded."""
    at_bound = term.runs.filter(pk__in=ids, objective__gte=F("bound"))
    return set(at_bound.filter(result_json__startswith='{"status":"optimal"').values_list("pk", flat=True))


def _describe_closeness(run: Run, term: Term, *, proven: bool = False) -> Closeness | None:
    if run.kind == RunKind.MATCH or run.status in (RunStatus.FAILED, RunStatus.CANCELLED):
        return None
    return describe_closeness(run.objective, run.bound, with_sections=not term.stated_problem, proven=proven)


def _say_if_nobody_is_favoured(request: SignedInRequest, run: Run) -> None:
    if "favour_lost_out" in request.POST and not run.settings.favoured:
        messages.info(
            request, "Nobody is favoured: no department lost out in the last published term, if there is one."
        )


def _progress(run: Run) -> dict[str, Any]:
    limit = run.settings.time_limit
    elapsed = (
        min(limit, (timezone.now() - run.started_at).total_seconds())
        if run.started_at and run.status == "running"
        else 0
    )
    return {
        "run": run,
        "elapsed": elapsed,
        "limit": limit,
        "closeness": _describe_closeness(run, run.term),
        "compiling": run.stage == Progress.COMPILING,
        "worker_alive": pulse.is_alive("worker"),
        "ahead": Run.objects.filter(status__in=Run.ACTIVE, pk__lt=run.pk).count(),
    }


@allow(PLANNERS)
def detail(request: SignedInRequest, run_id: int) -> HttpResponse:
    run = get_run(request.user, run_id)
    if request.headers.get("HX-Request"):
        return (
            render(request, "scheduler/_progress.html", _progress(run)) if run.active else HttpResponseClientRefresh()
        )
    if request.GET.get("then") == "publish" and run.kind == RunKind.REPAIR and run.schedule_id:
        return redirect("publish", run.schedule_id)
    context = _progress(run) | {"term": run.term}
    if is_dean(request.user) and run.kind != RunKind.MATCH:
        problem = thaw(run.snapshot_id).problem
        context |= {
            "settings": describe_settings(run.settings, bool(problem.sections), with_students=bool(problem.students)),
            "with_sections": bool(problem.sections),
            "shows_costs": bool(problem.sections) and run.kind == RunKind.SOLVE and measures_costs(run.settings),
        }
        if run.result_json:
            result = msgspec.json.decode(run.result_json, type=Result)
            context |= describe_problems(request, run, result) | {
                "result": result,
                "figures": result.figures,
                "colours": colours(problem.departments),
                "closeness": _describe_closeness(run, run.term, proven=result.status == "optimal"),
                "movements": compare(show_schedule(run.base), show_schedule(run.schedule))
                if run.base and run.schedule
                else None,
            }
    return render(request, "scheduler/run.html", context)


def _run_again(actor: User, run: Run) -> Run:
    """The same kind of run, on the term as it is now."""
    if run.kind == RunKind.SOLVE:
        return runs.launch_solve(actor, run.term, run.settings)
    if run.kind == RunKind.ROUND:
        return runs.launch_round(actor, run.term)
    if run.kind != RunKind.REPAIR:
        raise InvalidInputError("Only a run that makes a draft can be run again.")
    if run.base is None:
        raise InvalidInputError(
            "The draft that this run began from has been deleted. Re-solve another, under Schedules."
        )
    if not run.base.number:
        return runs.launch_repair(actor, run.base)
    job = runs.frozen_input(run)
    only_pending = isinstance(job, Job) and bool(job.staying)
    return runs.launch_repair(actor, require_published(run.term), only_pending=only_pending)


@allow(DEANS, POST)
def control(request: SignedInRequest, run_id: int, verb: str) -> HttpResponse:
    run = get_run(request.user, run_id)
    if verb == "replay":
        return redirect("run", _run_again(request.user, run).pk)
    if run.active:
        (runs.stop_run if verb == "stop" else runs.cancel_run)(request.user, run)
    return redirect("run", run.pk)


@allow(DEANS)
def frozen_input(request: SignedInRequest, run_id: int) -> HttpResponse:
    return export_input(get_run(request.user, run_id))


@allow(DEANS)
def sweep(request: SignedInRequest, sweep_id: uuid.UUID) -> HttpResponse:
    swept = list(visible_runs(request.user).filter(sweep=sweep_id).order_by("pk"))
    if not swept:
        raise Http404
    by_score = not thaw(swept[0].snapshot_id).problem.sections
    finished = {run: figures for run in swept if (figures := figures_of(run))}
    # Runs from before there were shares have only their gap.
    by_share = not by_score and all(figures.lowest_share is not None for figures in finished.values())

    def locate(figures: Figures) -> tuple[float, float]:
        if by_score:
            return figures.score_gap, figures.school.score
        evenness = figures.lowest_share if by_share else figures.satisfaction_gap
        return evenness or 0, figures.school.satisfaction or 0

    points = {run: locate(figures) for run, figures in finished.items()}
    context = {
        "term": swept[0].term,
        "runs": [(run, points.get(run)) for run in swept],
        "active": any(run.active for run in swept),
        "by_score": by_score,
        "with_sections": not by_score,
        "by_share": by_share,
        "plot": plot_points(points, "{:,.3f}" if by_score else "{:.1%}"),
        "worker_alive": pulse.is_alive("worker"),
    }
    return render(request, "scheduler/sweep.html", context)
