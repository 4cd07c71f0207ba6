from contextlib import nullcontext
from datetime import timedelta

import pytest
from django.utils import timezone

from optimizer.errors import InvalidInputError
from optimizer.term.settings import Settings
from scheduler import tasks
from scheduler.domain import runs
from scheduler.models import Run, Schedule
from scheduler.operations import pulse
from surveys.domain.sections import change_section
from surveys.models import Term
from surveys.writing.workbooks import write_template
from tests.reading.files import changed
from tests.site.test_imports import import_file


@pytest.fixture
def run(school):
    return runs.launch_solve(school.dean, school.term, Settings())


def during_the_solve(monkeypatch, action):
    """Once only, so that a later try is left alone."""
    solve = tasks.solve

    def interrupted(*arguments):
        monkeypatch.setattr(tasks, "solve", solve)
        action()
        return solve(*arguments)

    monkeypatch.setattr(tasks, "solve", interrupted)


def test_a_dean_launches_a_run_with_settings_and_gets_a_draft(school, dean):
    dean.post(
        f"/terms/{school.term_id}/runs/", {"fairness_weight": 30, "omega": "", "time_limit": 20, "prime_percent": 50}
    )
    run = school.work(Run.objects.get())
    assert (run.settings.fairness_weight, run.settings.omega, run.settings.prime_share) == (30, None, 0.5)
    assert (run.status, dean.get(f"/runs/{run.pk}/").status_code) == ("done", 200)
    assert len(school.places(run.schedule)) == 4


@pytest.mark.parametrize(
    "fields",
    [
        {"fairness_weight": "nan"},
        {"omega": "inf"},
        {"omega": "0.5"},
        {"time_limit": "-1"},
        {"time_limit": "1e9"},
        {"prime_time": "x"},
    ],
)
def test_senseless_settings_start_nothing(school, dean, fields):
    page = dean.post(f"/terms/{school.term_id}/runs/", {"fairness_weight": 100, "time_limit": 5} | fields)
    assert "errorlist" in page.text
    assert not Run.objects.exists()


def test_a_run_keeps_its_input_and_replays_from_it(school, run):
    change_section(school.dean, school.survey("ACCT"), school.section("a1"), {"seats": 900}, 1)
    first, again = school.work(run), school.work(runs.replay_run(school.dean, run))
    assert runs.frozen_input(again).problem.section_named["a1"].seats == 20
    assert first.objective == again.objective > 4
    assert [fault.rule for fault in school.review(first.schedule).broken] == ["seats"]


def test_a_message_delivered_again_does_nothing(school, run, monkeypatch):
    during_the_solve(monkeypatch, lambda: tasks.execute_run(run.pk))
    school.work(run)
    assert (school.work(run).attempts, Schedule.objects.count()) == (1, 1)


def test_a_cancelled_run_stores_nothing(school, run, monkeypatch):
    during_the_solve(monkeypatch, lambda: runs.cancel_run(school.dean, run))
    assert (school.work(run).status, Schedule.objects.count()) == ("cancelled", 0)


def test_a_worker_that_was_given_up_on_cannot_store_its_result(school, run, monkeypatch):
    during_the_solve(monkeypatch, lambda: (runs.reap_runs(silence=timedelta()), tasks.execute_run(run.pk)))
    finished = school.work(run)
    assert (finished.status, finished.attempts, Schedule.objects.count()) == ("done", 2, 1)


@pytest.mark.parametrize(("silent", "attempts", "status"), [(1, 1, "running"), (60, 1, "queued"), (60, 3, "failed")])
def test_the_reaper_requeues_a_silent_run_up_to_a_cap(run, silent, attempts, status):
    Run.objects.update(status="running", attempts=attempts, heartbeat_at=timezone.now() - timedelta(seconds=silent))
    runs.reap_runs()
    assert Run.objects.get().status == status


def test_a_fault_in_the_solver_fails_the_run_and_says_so(school, run, monkeypatch):
    during_the_solve(monkeypatch, lambda: 1 / 0)
    failed = school.work(run)
    assert failed.status == "failed"
    assert "fault of its own" in failed.message


def test_unmet_demand_fails_a_run_with_the_bottleneck(school, dean):
    import_file(dean, changed(write_template("scores"), "Course_SizeCredit_Breakdown", B2=99, B6=99), name="Scores")
    failed = school.work(runs.launch_solve(school.dean, Term.objects.get(name="Scores"), Settings()))
    assert "Medium, twice a week: 99 needed, 16 available" in dean.get(f"/runs/{failed.pk}/").text


def test_only_so_many_runs_may_wait(school):
    for _ in range(3):
        runs.launch_sweep(school.dean, school.term, Settings())
    with pytest.raises(InvalidInputError, match="At most 20"):
        runs.launch_sweep(school.dean, school.term, Settings())
    assert Run.objects.count() == 18


def test_a_sweep_links_each_point_to_its_run(school, dean):
    swept = [school.work(run) for run in runs.launch_sweep(school.dean, school.term, Settings())]
    page = dean.get(f"/sweeps/{swept[0].sweep}/").text
    assert all(f'<a href="/runs/{run.pk}/">λ {run.settings.fairness_weight:g}</a>' in page for run in swept)


def test_the_dean_is_told_when_no_worker_is_alive(school, dean, run):
    pages = (f"/terms/{school.term_id}/", f"/terms/{school.term_id}/runs/", f"/runs/{run.pk}/")
    assert all("No worker is running" in dean.get(page).text for page in pages)
    pulse.show_life("worker")
    assert not any("No worker is running" in dean.get(page).text for page in pages)


def test_compiling_is_explained_and_does_not_count_as_time_used(school, dean, run, monkeypatch):
    beats, pages, solve = [], [], tasks.solve

    def compile_for_a_minute(job, search):
        Run.objects.update(started_at=timezone.now() - timedelta(minutes=1))
        search.begin("Compiling the search")
        beats[0]()
        pages.append(dean.get(f"/runs/{run.pk}/"))
        return solve(job, search)

    monkeypatch.setattr(tasks, "_repeating", lambda beat, seconds: nullcontext(beats.append(beat)))
    monkeypatch.setattr(tasks, "solve", compile_for_a_minute)
    tasks.execute_run(run.pk)
    assert "This happens once" in pages[0].text
    assert pages[0].context["elapsed"] < run.settings.time_limit
