"""Upload a file, confirm how it is read, preview what it does, and apply it."""

import uuid

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode

from optimizer.errors import InvalidInputError
from scheduler.models import Upload
from scheduler.views.forms.imports import ImportForm, read_choices
from surveys.access import FORM, PLANNERS, SignedInRequest, allow, is_dean
from surveys.downloads import download
from surveys.errors import StaleError
from surveys.imports._staging import forget_students
from surveys.imports.importing import apply_import, preview_import, require_may_import
from surveys.imports.storing import Outcome
from surveys.reading import files
from surveys.reading.reader import KINDS, Choices, describe_rows, read
from surveys.reading.values import to_text
from surveys.views.pages import done
from surveys.writing.spreadsheets import XLSX
from surveys.writing.workbooks import write_template

MOST_UPLOADS_KEPT = 5


@allow(PLANNERS, FORM)
def upload(request: SignedInRequest) -> HttpResponse:
    errors = []
    if request.method == "POST":
        try:
            staged = _stage(request)
        except InvalidInputError as error:
            errors = str(error).splitlines()
        else:
            kept = {name: request.GET[name] for name in ("term", "department") if name in request.GET}
            return redirect(f"{reverse('confirm-import', args=[staged.pk])}?{urlencode(kept)}")
    kinds = KINDS if is_dean(request.user) else {"sections": KINDS["sections"]}
    return render(
        request, "scheduler/upload.html", {"errors": errors, "kinds": kinds, "limit": files.MAX_BYTES // 2**20}
    )


def _stage(request: SignedInRequest) -> Upload:
    """A file that cannot be imported is not kept, and neither are students' ids."""
    file = request.FILES.get("file")
    if file is None:
        raise InvalidInputError("Choose a file first.")
    files.check_size(file.size or 0)
    data = file.read()
    reading = read(data, Choices(kind="enrolments" if request.GET.get("kind") == "enrolments" else ""))
    require_may_import(request.user, reading.kind)
    if reading.workbook:
        reading.workbook.check()
    older = (
        Upload.objects.filter(user=request.user)
        .order_by("-created_at")
        .values_list("pk", flat=True)[MOST_UPLOADS_KEPT:]
    )
    Upload.objects.filter(pk__in=list(older)).delete()
    return Upload.objects.create(user=request.user, name=to_text(file.name)[:255], data=forget_students(data, reading))


@allow(PLANNERS, FORM)
def confirm(request: SignedInRequest, upload_id: uuid.UUID) -> HttpResponse:
    staged = get_object_or_404(Upload, pk=upload_id, user=request.user)
    data = request.POST if request.method == "POST" else request.GET
    reading = read(bytes(staged.data), read_choices(data))
    form, outcome, error = ImportForm(request.user, staged, reading, data), None, reading.question
    applying = request.method == "POST" and "apply" in data
    look_again = "You changed how the file is read, so nothing has been imported yet." if applying else ""
    try:
        if applying and form.previewed():
            try:
                outcome = apply_import(request.user, reading, form.target(), form.previewed())
            except StaleError as stale:
                look_again = str(stale)
            else:
                staged.delete()
                return done(request, f"Imported {staged}: {outcome.summary}.", _landing(reading.kind, outcome))
        if not error:
            outcome = preview_import(request.user, reading, form.target())
            form.stamp = outcome.stamp
    except InvalidInputError as refusal:
        error = str(refusal)
    sample = (
        []
        if reading.workbook or reading.kind == "sections"
        else [row for row, _ in zip(describe_rows(reading), range(5), strict=False)]
    )
    context = {"upload": staged, "form": form, "kind": reading.kind, "title": KINDS[reading.kind], "sample": sample}
    return render(
        request,
        "scheduler/confirm_import.html",
        context | {"outcome": outcome, "error": error, "look_again": look_again},
    )


def _landing(kind: str, outcome: Outcome) -> str:
    if outcome.term:
        return reverse({"rooms": "rooms", "enrolments": "programmes"}.get(kind, "term"), args=[outcome.term.pk])
    return reverse("school-rooms" if kind == "rooms" else "history")


@allow(PLANNERS)
def template(request: SignedInRequest, kind: str) -> HttpResponse:
    if kind not in KINDS:
        raise Http404
    return download(write_template(kind), f"fairslot-{kind}-template.xlsx", XLSX)
