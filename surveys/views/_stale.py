"""A page that was left open must not undo what has happened since."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.http import HttpRequest

from surveys.errors import StaleError
from surveys.models import Term


def remember_shown(form: forms.BaseForm, names: Iterable[str]) -> None:
    """Have the form send back, beside each of these fields, what it showed at first."""
    for name in names:
        form.fields[name].show_hidden_initial = True


def only_touched(form: forms.BaseForm) -> dict[str, Any]:
    """Its data, less the remembered fields that were left as they were shown."""
    untouched = {field.name for field in form if field.html_initial_name in form.data} - set(form.changed_data)
    return {name: value for name, value in form.cleaned_data.items() if name not in untouched}


def require_same_names(request: HttpRequest, term: Term) -> None:
    """An edit names rooms and sections, so it could mean others after a rename."""
    if request.POST.get("names", str(term.calendar_revision)) != str(term.calendar_revision):
        raise StaleError("A name or a date in the term has changed since this page was opened, so nothing was done.")
