"""Forms that name something."""

from django import forms

from surveys.views.forms import select, text


class NewTermForm(forms.Form):
    name = text("Name", "Such as Fall 2027.", required=True)
    source = select(
        "Start from", "An earlier term brings its rooms, times and sections, each asking first for where it ran."
    )


class NameForm(forms.Form):
    name = text("Name", required=True)
