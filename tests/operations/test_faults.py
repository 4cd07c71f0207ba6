"""Real processes, really killed. Each run must end exactly once, and nothing that was saved may be lost."""

import os
import signal
import subprocess
import sys

import pytest

from scheduler.operations.demo_school import generate_school
from surveys.writing.workbooks import write_template, write_workbook
from tests.processes import PASSWORD, Visitor, children, environment, fairslot, running, stop, wait_for, wait_until_up
from tests.services import Stack, close_connections

STALE = {"FAIRSLOT_STALE_SECONDS": "5"}


class Deployment:
    def settle_in(self, join_path):
        self.dean = Visitor(self.url)
        self.dean.request(join_path)
        self.dean.post(join_path, username="dean", password1=PASSWORD, password2=PASSWORD)
        self.large = self.dean.upload(write_workbook(generate_school()), "Large")
        self.small = self.dean.upload(write_template("term"), "Small")
        return self

    def start_long_run(self):
        """It is under way, and will not end until it is stopped."""
        run = self.dean.launch(self.large, time_limit=600, gap=0)
        self.await_progress(run, 1)
        return run

    def await_progress(self, run, attempt):
        wait_for(
            lambda: (state := self.dean.api(f"runs/{run}/"))["objective"] and state["attempts"] == attempt,
            "a first schedule",
        )

    def assert_ends_once(self, run, attempts=1):
        ended = self.dean.await_run(run)
        # The queue is in order, so once a later run is done, every repeat of this one has been heard.
        self.dean.await_run(self.dean.launch(self.small))
        assert (ended["status"], self.dean.api(f"runs/{run}/")["attempts"]) == ("done", attempts)
        assert [s["id"] for s in self.dean.api("schedules/")["results"] if s["name"] == f"Run {run}"] == [
            ended["schedule"]
        ]
        return ended

    def stop_run(self, run):
        self.dean.api(f"runs/{run}/stop/", {})


class Embedded(Deployment):
    def __init__(self, site):
        self.site, self.url, self.env = site, site.url, {"FAIRSLOT_DATA_DIR": str(site.folder)}

    def _child(self, word):
        return next((pid for pid, command in children(self.site.process.pid).items() if word in command), None)

    def kill_worker(self):
        os.kill(self._child("scheduler worker"), signal.SIGKILL)

    def restart_web(self):
        os.kill(old := self._child("gunicorn"), signal.SIGTERM)
        wait_for(lambda: self._child("gunicorn") not in (old, None), "a new web server")
        wait_until_up(self.url)


class Production(Deployment):
    def __init__(self, stack):
        self.stack, self.url, self.env = stack, stack.url, stack.env

    def kill_worker(self):
        self.stack.processes["worker"].kill()
        self.stack.processes["worker"].wait()
        self.stack.start("worker")

    def restart_web(self):
        stop(self.stack.processes["web"])
        self.stack.start("web")


@pytest.fixture(scope="module")
def embedded(started, tmp_path_factory):
    with running("serve", started("serve", tmp_path_factory.mktemp("embedded") / "school"), **STALE) as site:
        yield Embedded(site).settle_in("/accounts/welcome/")


@pytest.fixture(scope="module")
def production(postgres, tmp_path_factory):
    with Stack(postgres.new_database(), tmp_path_factory.mktemp("production"), **STALE) as stack:
        link = fairslot("invite-dean", env=stack.env).stdout.strip()
        yield Production(stack).settle_in(link.removeprefix(stack.url))


@pytest.fixture(params=["embedded", "production"])
def deployment(request):
    return request.getfixturevalue(request.param)


def test_the_worker_is_killed_during_a_solve(deployment):
    run = deployment.start_long_run()
    deployment.kill_worker()
    deployment.await_progress(run, 2)
    deployment.stop_run(run)
    deployment.assert_ends_once(run, attempts=2)


def test_a_task_is_delivered_three_times(deployment):
    run = deployment.start_long_run()
    resend = "import django; django.setup(); from scheduler.domain.runs import send_run as s"
    resend += f"; assert s({run}) and s({run})"
    subprocess.run(
        [sys.executable, "-c", resend],
        env=environment(**deployment.env, DJANGO_SETTINGS_MODULE="scheduler.settings"),
        check=True,
    )
    deployment.stop_run(run)
    deployment.assert_ends_once(run)


def test_the_survey_is_edited_and_the_web_server_restarts_during_a_run(deployment):
    dean, run = deployment.dean, deployment.start_long_run()
    section = dean.api(f"sections/?term={deployment.large}")["results"][0]
    dean.api(f"sections/{section['id']}/", {"version": section["version"], "seats": 999}, "PATCH")
    deployment.restart_web()
    deployment.stop_run(run)
    draft = deployment.assert_ends_once(run)["schedule"]
    assert dean.api(f"sections/{section['id']}/")["seats"] == 999
    assert section["section"] in {placement["section"] for placement in dean.api(f"runs/{run}/result/")["placements"]}
    assert "needs 999 seats" in dean.api(f"schedules/{draft}/timetable/")["broken_rules"][0]


def test_cancelling_frees_the_worker_and_stores_nothing(embedded):
    dean, run = embedded.dean, embedded.start_long_run()
    dean.api(f"runs/{run}/cancel/", {})
    assert dean.await_run(dean.launch(embedded.small))["status"] == "done"
    assert [dean.api(f"runs/{run}/")[field] for field in ("status", "schedule")] == ["cancelled", None]


def test_redis_is_down_at_launch_and_comes_back(production):
    stop(production.stack.processes["redis"])
    run = production.dean.launch(production.small)
    assert b"The queue cannot be reached" in production.dean.request(f"/runs/{run}/")[1]
    production.stack.start("redis")
    production.assert_ends_once(run)


def test_o5_postgresql_closes_every_connection_during_a_solve(production):
    run = production.start_long_run()
    close_connections(production.env["DATABASE_URL"])
    production.stop_run(run)
    wait_for(lambda: (state := production.dean.api(f"runs/{run}/"))["schedule"] or state["attempts"] > 1, "its end")
    assert production.dean.api(f"runs/{run}/")["attempts"] == 1
    production.assert_ends_once(run)


def test_the_health_checks_of_the_compose_file_pass(production):
    assert [production.stack.is_healthy(name) for name in ("web", "worker", "reaper")] == [True] * 3
