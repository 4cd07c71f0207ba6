"""Forms that name something."""

from django import forms

from surveys.views.forms import select, text


class NewTermForm(forms.Form):
    name = text("Name", "Such as Fall 2027.", required=True)
    source = select(
        "Start from",
        "A term that was planned here brings its rooms, times, rules and sections with their choices, "
        "and the weekly blocks of instructors and departments.",
    )
    where_they_ran = forms.BooleanField(
        label="Make where each section was published its first choice",
        help_text="Only for a copy of a term. Otherwise this is done just for sections that asked for nothing.",
        required=False,
    )
    room_blocks = forms.BooleanField(
        label="Copy the weekly blocks of rooms too", help_text="Only for a copy of a term.", required=False
    )


class NameForm(forms.Form):
    name = text("Name", required=True)
