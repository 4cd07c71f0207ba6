"""Upload a file, confirm how it is read, preview what it does, and apply it. A worker does so for a large file."""

import uuid

import msgspec
from django.db import transaction
from django.db.models import Q
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode
from django_htmx.http import HttpResponseClientRefresh

from optimizer.errors import InvalidInputError
from optimizer.wording import counted, listed
from scheduler.domain._queue.uploads import cancel_step, count_ahead, queue_step, queue_upload
from scheduler.domain._uploads import keeping
from scheduler.domain._uploads.steps import Attempt, Imported, Preview, check_upload, read_upload
from scheduler.models import Run, Upload, to_json
from scheduler.operations import pulse
from scheduler.views.forms.imports import ImportForm
from surveys.access import FORM, PLANNERS, SignedInRequest, allow, is_dean
from surveys.downloads import download
from surveys.imports.importing import require_may_import
from surveys.imports.storing import Outcome
from surveys.reading import files
from surveys.reading.reader import KINDS
from surveys.reading.values import to_text
from surveys.views.pages import done
from surveys.writing.spreadsheets import XLSX
from surveys.writing.workbooks import write_template

MOST_UPLOADS_KEPT = keeping.MOST_UPLOADS_KEPT


@allow(PLANNERS, FORM)
def upload(request: SignedInRequest) -> HttpResponse:
    if request.method != "POST":
        return _ask_for_file(request)
    try:
        staged = _stage(request)
    except InvalidInputError as error:
        return _ask_for_file(request, str(error))
    query = _from_query(request, "term", "department", "kind")
    if not staged.status:
        # The file has been read as that kind already.
        query.pop("kind", None)
    return redirect(f"{reverse('confirm-import', args=[staged.pk])}?{urlencode(query)}")


def _from_query(request: SignedInRequest, *names: str) -> dict[str, str]:
    return {name: request.GET.get(name, "") for name in names if name in request.GET}


def _ask_for_file(request: SignedInRequest, error: str = "") -> HttpResponse:
    context = {
        "errors": error.splitlines(),
        "kinds": KINDS if is_dean(request.user) else {"sections": KINDS["sections"]},
        "limit": files.MAX_BYTES // 2**20,
        "query": urlencode(_from_query(request, "term", "department", "kind")),
        "unfinished": _unfinished(request),
    }
    return render(request, "scheduler/upload.html", context)


def _unfinished(request: SignedInRequest) -> list[Upload]:
    """Large files, which someone may well leave and come back to."""
    open_ones = Upload.objects.filter(Q(status__in=Run.ACTIVE) | ~Q(preview_json=""), user=request.user)
    return list(open_ones.only("name", "created_at").order_by("-created_at"))


def _stage(request: SignedInRequest) -> Upload:
    """A file that cannot be imported is not kept, and neither are students' ids."""
    file = request.FILES.get("file")
    if file is None:
        raise InvalidInputError("Choose a file first.")
    files.check_size(file.size or 0)
    name, data = to_text(file.name)[:255], file.read()
    if keeping.is_large(data):
        keeping.make_room(request.user)
        return queue_upload(request.user, name, data, _from_query(request, "term", "department", "kind"))
    kept, _, _ = check_upload(request.user, data, request.GET.get("kind", ""))
    keeping.make_room(request.user)
    return Upload.objects.create(user=request.user, name=name, data=kept)


@allow(PLANNERS, FORM)
def confirm(request: SignedInRequest, upload_id: uuid.UUID) -> HttpResponse:
    staged = get_object_or_404(Upload.objects.defer("data"), pk=upload_id, user=request.user)
    if staged.status:
        return _follow_worker(request, staged)
    # Read together, as another click may import the file at any moment.
    staged.refresh_from_db(fields=["data", "imported_json"])
    if staged.imported_json:
        return _land_again(request, staged)
    posted = request.POST if request.method == "POST" else request.GET
    attempt = read_upload(request.user, staged.name, bytes(staged.data), posted)
    if request.method == "POST" and attempt.may_apply() and (landing := _import_once(request, staged, attempt)):
        return landing
    return _show_preview(request, staged, *attempt.preview())


@transaction.atomic
def _import_once(request: SignedInRequest, staged: Upload, attempt: Attempt) -> HttpResponse | None:
    """The second click of two waits for the first. What was imported is then kept in place of the file."""
    held = get_object_or_404(Upload.objects.select_for_update().defer("data"), pk=staged.pk)
    if held.imported_json:
        return _land_again(request, held)
    if imported := attempt.apply():
        Upload.objects.filter(pk=held.pk).update(data=b"", imported_json=to_json(imported))
        return _land(request, held, imported)
    return None


def _follow_worker(request: SignedInRequest, staged: Upload) -> HttpResponse:
    """A post only queues its step, so reloading the page repeats nothing."""
    if request.method == "POST":
        if "cancel" in request.POST:
            cancel_step(staged)
        else:
            queue_step(staged, {name: request.POST[name] for name in request.POST})
        return redirect(request.get_full_path())
    if staged.status in Run.ACTIVE:
        return _show_progress(request, staged)
    if request.headers.get("HX-Request"):
        return HttpResponseClientRefresh()
    if staged.imported_json:
        return _land(request, staged, msgspec.json.decode(staged.imported_json, type=Imported))
    if not staged.preview_json:
        return _ask_for_file(request, staged.message)
    preview = msgspec.json.decode(staged.preview_json, type=Preview)
    if preview.digest:
        require_may_import(request.user, preview.findings.kind)
    return _show_preview(request, staged, preview)


def _show_progress(request: SignedInRequest, staged: Upload) -> HttpResponse:
    ahead = zip(count_ahead(staged), ("solve", "other import"), strict=True)
    context = {
        "upload": staged,
        "ahead": listed(counted(number, noun) for number, noun in ahead if number),
        "worker_alive": pulse.is_alive("worker"),
        "elapsed": (timezone.now() - staged.queued_at).total_seconds(),
    }
    page = "_progress.html" if request.headers.get("HX-Request") else "waiting.html"
    return render(request, f"scheduler/importing/{page}", context)


def _show_preview(
    request: SignedInRequest, staged: Upload, preview: Preview, outcome: Outcome | None = None
) -> HttpResponse:
    form = ImportForm(request.user, staged, preview.findings, preview.values)
    form.stamp = preview.digest.stamp if preview.digest else ""
    context = {
        "upload": staged,
        "form": form,
        "kind": preview.findings.kind,
        "title": KINDS[preview.findings.kind],
        "found": preview.findings,
        "outcome": outcome,
        "digest": preview.digest,
        "error": preview.error,
        "look_again": preview.look_again,
    }
    return render(request, "scheduler/confirm_import.html", context)


def _land_again(request: SignedInRequest, staged: Upload) -> HttpResponse:
    return _land(request, staged, msgspec.json.decode(staged.imported_json, type=Imported), "Already imported")


def _land(request: SignedInRequest, staged: Upload, imported: Imported, verb: str = "Imported") -> HttpResponse:
    message = f"{verb} {staged}: {imported.summary}."
    if imported.term_id:
        page = {"rooms": "rooms", "enrolments": "programmes"}.get(imported.kind, "term")
        return done(request, message, page, imported.term_id)
    return done(request, message, "school-rooms" if imported.kind == "rooms" else "history")


@allow(PLANNERS)
def template(request: SignedInRequest, kind: str) -> HttpResponse:
    if kind not in KINDS:
        raise Http404
    return download(write_template(kind), f"fairslot-{kind}-template.xlsx", XLSX)
