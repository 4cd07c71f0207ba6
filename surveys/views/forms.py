"""Forms gather text. The functions that they feed do the checking, and their refusals are shown on the form."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib.auth.forms import BaseUserCreationForm, PasswordResetForm
from django.contrib.auth.models import User
from django.forms.utils import flatatt
from django.template.loader import render_to_string
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from optimizer.errors import InvalidInputError
from optimizer.term.clock import Format
from optimizer.term.problem import Problem
from surveys.domain.notices import queue_mail
from surveys.errors import FieldError
from surveys.models import Department, Role
from surveys.presets import PRESETS
from surveys.reading._section_fields import SECTION_FIELDS, SectionField, in_column_order
from surveys.reading.records import ROOM_FIELDS, TIME_FIELDS, Cells
from surveys.reading.term_details import DETAIL_LABELS
from surveys.views._clock import on_the_clock
from surveys.views._widgets import ClockInput, Folding

# A workbook's columns keep their own titles, such as “First time”.
_CHOICE_LABELS = {
    f"{kind}_{number}": f"{rank} choice of {kind}"
    for kind in ("time", "room")
    for number, rank in enumerate(("1st", "2nd", "3rd"), 1)
}


def text(
    label: str, help: str = "", *, required: bool = False, kind: str = "text", **attributes: object
) -> forms.CharField:
    widget = forms.TextInput({"type": kind, **attributes})
    return forms.CharField(label=label, help_text=help, required=required, widget=widget)


def _time_of_day(label: str, help: str = "", *, required: bool = False) -> forms.CharField:
    return forms.CharField(label=label, help_text=help, required=required, widget=ClockInput)


class LongSelect(forms.Select):
    """Django draws each option with a template, which takes a second for a large school's instructors."""

    def render(self, name: str, value: Any, attrs: dict[str, Any] | None = None, renderer: Any = None) -> SafeString:
        chosen = "" if value is None else str(value)
        options = ((key, " selected" * (str(key) == chosen), label) for key, label in self.choices)
        listed = format_html_join("", '<option value="{}"{}>{}</option>', options)
        return format_html('<select name="{}"{}>{}</select>', name, flatatt(attrs or {}), listed)


def select(label: str, help: str = "", choices: list[tuple[Any, str]] | None = None) -> forms.CharField:
    return forms.CharField(label=label, help_text=help, required=False, widget=LongSelect(choices=choices or []))


def offer(form: forms.BaseForm, field: str, choices: list[tuple[Any, str]]) -> None:
    """Fill a `select`. Its present value stays on offer, so that showing a form never changes it."""
    value = form[field].value()
    missing = (
        [(value, on_the_clock(value))] if value and str(value) not in {str(choice) for choice, _ in choices} else []
    )
    form.fields[field].widget.choices = choices + missing


def submit(form: forms.BaseForm, action: Callable[[dict[str, Any]], object]) -> Any:
    """Run an action on a valid form. Returns its result (True for None), or False with the refusal on the form."""
    if not form.is_valid():
        return False
    try:
        result = action(form.cleaned_data)
    except FieldError as error:
        for field, message in error.errors.items():
            form.add_error(field if field in form.fields else None, message)
        return False
    except InvalidInputError as error:
        form.add_error(None, str(error))
        return False
    return True if result is None else result


class TermForm(Folding):
    fold_title, folded = "Advanced", ("size_classes", "history_weight", "epsilon", "beta", "draw_seed")

    name = text("Name", "Such as Fall 2027.", required=True)
    time_zone = text("Time zone", "For calendars. Such as America/Los_Angeles.")
    starts_on = text(DETAIL_LABELS["starts_on"], "Calendars need the first and the last day.", kind="date")
    ends_on = text(DETAIL_LABELS["ends_on"], kind="date")
    second_half_on = text(DETAIL_LABELS["second_half_on"], "If empty, the middle of the term.", kind="date")
    holidays = text("Holidays", "Calendars skip them. Such as 2027-09-06; 2027-11-24 to 2027-11-26")
    size_classes = text(
        "Room sizes (size classes)", "Supply and demand are counted by these. Such as Small up to 42; Large"
    )
    history_weight = text(
        "Pull of past terms (history weight)", "Added to a slot's score for each past term in which it was used."
    )
    epsilon = text("Score of a slot that nobody asked for (ε)", "Small, so that such a slot is a last resort.")
    beta = text("Bonus for a ranked room (β₀)", "Added to a room's scores for each section that ranks it.")
    draw_seed = text(
        "Lottery number for rooms (seed)", "Best left empty. With a number, a section that ranks no room draws three."
    )

    def is_unfolded(self) -> bool:
        """These always have values."""
        return any(field.errors for field in self.folded_fields())


class ConfirmForm(forms.Form):
    confirmation = text("Type the term's name to confirm", required=True)


class SurveyForm(forms.Form):
    deadline = forms.DateField(
        label="Last day to submit", required=False, widget=forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")
    )
    closed = forms.BooleanField(label="Closed to coordinators", required=False)


class RoomForm(Folding):
    fold_title, folded = "Building, parts and owners", ("building", "parts", "owners")

    room = text("Name", required=True)
    capacity = text("Seats", required=True, kind="number", min=1)
    features = text("Features", "Separate them with semicolons: lecture capture; lab")
    building = text("Building")
    parts = text("Made of", "If it divides: the smaller rooms, such as 101A; 101B. It is never used while they are.")
    owners = text("Only for", "The departments that own it, such as ACCT; FBE. Empty is everyone.")


class TimeForm(forms.Form):
    days = text("Days", "Such as Mon/Wed.", required=True)
    start = _time_of_day("Start", required=True)
    end = _time_of_day("End", required=True)


def _list_presets() -> list[tuple[str, str]]:
    return [(key, on_the_clock(label)) for key, (label, _) in PRESETS.items()]


class PresetForm(forms.Form):
    preset = forms.ChoiceField(label="A ready-made list", required=False, choices=_list_presets)


class BlockForm(Folding):
    fold_title, folded = "Only some dates or weeks", ("dates", "last_date", "weeks")

    subject = select("Who or what")
    days = text("Days", "Such as Mon/Wed. Empty is every day.")
    start = _time_of_day("From", "Empty is the whole day.")
    end = _time_of_day("Until")
    reason = text("Reason", "Only you and the deans see it, unless it is a room's: that shows in the grid.")
    dates = text("First date", "For a room. Sections keep it, and just those meetings get other rooms.", kind="date")
    last_date = text("Last date", "Empty is the one day.", kind="date")
    weeks = text("Weeks", "Such as 1-7; 9. No section that meets in one of these weeks can take the time.")

    def cells(self) -> Cells:
        kind, _, name = self.cleaned_data["subject"].partition(":")
        ends = self.cleaned_data.get("dates"), self.cleaned_data.get("last_date")
        return {**self.cleaned_data, kind: name, "dates": " to ".join(filter(None, ends))}


def format_key(format: Format) -> str:
    return f"{format.meetings}x{format.minutes}"


def format_choices(problem: Problem) -> list[tuple[Any, str]]:
    formats = sorted({*problem.times_by_format, *(section.format for section in problem.sections)})
    timed = [(format_key(format), f"{format.meetings} × {format.minutes} min") for format in formats]
    return [*timed, (format_key(Format(0, 0)), "No set time")]


def unpack_format(cells: Cells) -> dict[str, object]:
    """Pages send a format as one field, `2x110`."""
    unpacked = dict(cells)
    if "format" in unpacked:
        unpacked["meetings"], _, unpacked["minutes"] = str(unpacked.pop("format")).partition("x")
    return unpacked


def _input_for(field: SectionField) -> forms.CharField:
    label = field.label or field.title
    if field.codec.choices:
        return select(label, field.help, [(choice, choice.capitalize()) for choice in field.codec.choices])
    return text(label, field.help)


class SectionForm(Folding):
    fold_title = "Title, labs, online, weeks and limits"
    folded = tuple(field.name for field in SECTION_FIELDS if field.rare)

    version = forms.IntegerField(widget=forms.HiddenInput, required=False)
    section = text("Section", "Its number, unique in the term.", required=True)
    seats = text("Seats", required=True, kind="number", min=0)
    format = select("Meetings a week × minutes")
    time_1, time_2, time_3 = (select(_CHOICE_LABELS[field]) for field in TIME_FIELDS)
    room_1, room_2, room_3 = (select(_CHOICE_LABELS[field]) for field in ROOM_FIELDS)

    def __init__(self, problem: Problem, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = dict(self.initial)
        self.fields = in_column_order(self.fields | {field.name: _input_for(field) for field in SECTION_FIELDS})
        self.fields["reason"] = text(
            "Reason for its restrictions",
            "For its features, Not at, group or limits. Until a dean approves them, they are at your own cost.",
        )
        for field in ("not_at", "only_at"):
            self.initial[field] = on_the_clock(self.initial.get(field, ""))
        offer(self, "format", format_choices(problem))
        for field in (*TIME_FIELDS, *ROOM_FIELDS):
            offer(self, field, [("", "–")])
        if features := sorted({feature for room in problem.rooms for feature in room.features}):
            self.fields["features"].help_text = f"Rooms have: {'; '.join(features)}."


class DepartmentForm(forms.Form):
    code = text("Code", "Short, such as ACCT. It cannot be changed later.", required=True)
    name = text("Name")


class AccessForm(forms.Form):
    role = forms.TypedChoiceField(
        choices=Role.choices,
        coerce=Role,
        initial=Role.COORDINATOR,
        help_text="A dean runs everything, a coordinator speaks for departments, and a viewer sees what is published.",
    )
    departments = forms.ModelMultipleChoiceField(
        Department.objects.all(),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        label="A coordinator's departments",
    )


class MemberForm(AccessForm):
    active = forms.BooleanField(label="May sign in", required=False)


class InviteForm(AccessForm):
    email = forms.EmailField(label="E-mail", required=False, help_text="Leave it empty to get a link to pass on.")
    field_order = ("email",)


class AccountForm(BaseUserCreationForm):  # type: ignore[type-arg]
    class Meta:
        model = User
        fields = ("username", "email")
        help_texts = {"username": "", "email": "For notices, and for resetting your password."}  # noqa: RUF012

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["password1"].help_text = "At least 8 characters, and not a common one."

    def clean_username(self) -> str:
        if User.objects.filter(username__iexact=self.cleaned_data["username"]).exists():
            raise forms.ValidationError("That name is taken.")
        return str(self.cleaned_data["username"])

    def clean_email(self) -> str:
        if self.cleaned_data["email"] and User.objects.filter(email__iexact=self.cleaned_data["email"]).exists():
            raise forms.ValidationError("That address already has an account.")
        return str(self.cleaned_data["email"])


class ResetForm(PasswordResetForm):
    def send_mail(self, *arguments: Any, **_: Any) -> None:
        """Through the outbox, like all other mail."""
        _subject, _body, context, _sender, address = arguments
        queue_mail(address, "Reset your password", render_to_string("registration/reset_mail.txt", context))
