"""Files to download, for the pages and the API alike."""

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from surveys.domain.term_data import load_unscored
from surveys.models import Term
from surveys.reading.values import to_text
from surveys.writing.spreadsheets import XLSX
from surveys.writing.workbooks import write_workbook


def download(content: bytes, name: str, content_type: str) -> HttpResponse:
    safe = "".join("-" if character in '\\/:*?"<>|' else character for character in to_text(name)).lstrip(".")
    return HttpResponse(
        content, content_type, headers={"Content-Disposition": content_disposition_header(True, safe) or ""}
    )


def export_workbook(term: Term) -> HttpResponse:
    names = dict(term.surveys.values_list("department__code", "department__name"))
    return download(write_workbook(load_unscored(term), term.details, names), f"{term}.xlsx", XLSX)
