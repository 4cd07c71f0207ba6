"""The school's choice of clock."""

from django import forms
from django.http import HttpResponse

from surveys.access import DEANS, FORM, SignedInRequest, allow
from surveys.domain.log import record
from surveys.models import Preferences
from surveys.views.pages import done, form_page, posted

CLOCKS = {"24": "24-hour: 14:00-15:50", "12": "12-hour: 2:00-3:50 pm"}


class PreferencesForm(forms.Form):
    clock = forms.ChoiceField(
        choices=CLOCKS,
        help_text="For every page and printout. Downloaded files keep 24 hours, and either kind of time can be typed.",
    )


@allow(DEANS, FORM)
def edit(request: SignedInRequest) -> HttpResponse:
    preferences = Preferences.load()
    before = "12" if preferences.twelve_hours else "24"
    form = PreferencesForm(posted(request), initial={"clock": before})
    if not form.is_valid():
        return form_page(request, form, "The school's settings", "Save")
    after = form.cleaned_data["clock"]
    if after != before:
        preferences.twelve_hours = after == "12"
        preferences.save()
        record(request.user, None, "Changed the school's clock", f"{before}-hour", f"{after}-hour")
    return done(request, f"Pages now use a {after}-hour clock.", "preferences")
