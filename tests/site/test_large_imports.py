"""Files that a worker reads. Here every file counts as large, and the test is the worker."""

import io
import zipfile
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from optimizer.term.settings import Settings
from scheduler import tasks
from scheduler.celery import app
from scheduler.domain._queue.uploads import reap_uploads
from scheduler.domain._uploads import keeping, steps
from scheduler.domain._uploads.keeping import is_large
from scheduler.domain.runs import launch_solve
from scheduler.models import RunStatus, Upload
from surveys.models import LogEntry, Member, Role, Room
from tests.site.test_imports import ROOMS, apply


@pytest.fixture
def send(monkeypatch, dean):
    monkeypatch.setattr(keeping, "is_large", lambda _: True)
    return lambda content: dean.post("/import/", {"file": SimpleUploadedFile("big.csv", content)}).url


def work():
    tasks._execute_upload(str(Upload.objects.get().pk))


@pytest.fixture
def page(send, dean):
    address = send(ROOMS)
    work()
    return dean.get(address)


def reload(dean, page):
    return dean.get(page.request["PATH_INFO"])


def listed_rooms():
    return Room.objects.filter(term=None).count()


def test_a_file_is_large_by_its_lines_or_by_what_it_unpacks_to():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet", bytes(6 * 2**20))
    files = (ROOMS, packed.getvalue()[:99], ROOMS * 5000, packed.getvalue())
    assert list(map(is_large, files)) == [False, False, True, True]


def test_no_request_reads_the_file_and_a_double_click_imports_once(send, dean, monkeypatch):
    def in_a_request(action):
        with monkeypatch.context() as patched:
            patched.setattr("surveys.reading.reader.read_sheets", None)
            return action()

    address = in_a_request(lambda: send(ROOMS))
    assert "<progress" in in_a_request(lambda: dean.get(address)).text
    work()
    assert dean.get(address, headers={"HX-Request": "true"})["HX-Refresh"] == "true"
    page = in_a_request(lambda: dean.get(address))
    assert ("2 added" in page.text, listed_rooms()) == (True, 0)
    for _ in range(2):
        in_a_request(lambda: [apply(dean, page), apply(dean, page)])
        work()
        work()
    assert "Imported big.csv: 2 added" in dean.get(address, follow=True).text
    assert (listed_rooms(), LogEntry.objects.filter(what="Imported rooms").count()) == (2, 1)
    assert bytes(Upload.objects.get().data) == b""


def test_the_page_says_what_it_waits_for(school, send, dean, monkeypatch):
    launch_solve(school.dean, school.term, Settings())
    address = send(ROOMS)
    with monkeypatch.context() as patched:
        patched.setattr(app, "send_task", lambda *_, **__: 1 / 0)
        reap_uploads()
    text = dean.get(address).text
    assert all(words in text for words in ("No worker", "cannot be reached", "behind 1 solve"))
    reap_uploads()
    assert "cannot be reached" not in dean.get(address).text
    assert address.rstrip("?") in dean.get("/import/").text


def test_students_ids_are_never_stored_as_they_are(send, dean):
    address = send(b"Student ID,Course\nS-7001,ACCT-101\n")
    assert b"ACCT" not in bytes(Upload.objects.get().data)
    work()
    assert b"ACCT" in bytes(Upload.objects.get().data)
    assert "S-7001" not in repr([(row, bytes(row["data"])) for row in Upload.objects.values()])
    assert dean.get(address).context["kind"] == "enrolments"


def test_a_file_that_is_refused_is_not_kept(send, dean):
    address = send(b"%PDF-1.4")
    work()
    assert "not a spreadsheet" in dean.get(address).text
    assert bytes(Upload.objects.get().data) == b""


def test_a_stale_preview_is_shown_afresh(page, dean):
    apply(dean, page)
    Room.objects.create(name="R2", capacity=5)
    work()
    assert "since the preview" in reload(dean, page).text
    assert listed_rooms() == 1


@pytest.mark.parametrize("role", [Role.COORDINATOR, Role.VIEWER])
def test_the_role_is_checked_when_the_import_runs(school, page, dean, role):
    apply(dean, page)
    Member.objects.update_or_create(user=school.dean, defaults={"role": role})
    work()
    assert (Upload.objects.get().status, listed_rooms()) == (RunStatus.FAILED, 0)


@pytest.mark.parametrize("cancelled", [False, True])
def test_a_worker_that_has_lost_its_claim_stores_nothing(page, dean, monkeypatch, cancelled):
    def interrupt(attempt):
        if cancelled:
            dean.post(page.request["PATH_INFO"], {"cancel": ""})
        reap_uploads(silence=timedelta())
        return True

    apply(dean, page)
    with monkeypatch.context() as patched:
        patched.setattr(steps.Attempt, "may_apply", interrupt)
        work()
    assert listed_rooms() == 0
    work()
    assert listed_rooms() == (0 if cancelled else 2)


def test_an_import_fails_once_three_workers_have_died_and_can_be_tried_again(page, dean, monkeypatch):
    def die(*_):
        raise SystemExit

    apply(dean, page)
    with monkeypatch.context() as patched:
        patched.setattr(steps, "remember", die)
        for _ in range(3):
            with pytest.raises(SystemExit):
                work()
            reap_uploads(silence=timedelta())
    again = reload(dean, page)
    assert ("fell silent 3 times" in again.text, listed_rooms()) == (True, 0)
    apply(dean, again)
    work()
    assert listed_rooms() == 2
