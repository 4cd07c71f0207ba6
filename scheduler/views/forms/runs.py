"""The form that starts a run."""

from django import forms
from django.http import QueryDict

from optimizer.term.problem import Problem
from optimizer.term.settings import RANGES, CapScope, Method, Settings
from scheduler.domain._run_settings import Origin, build_settings, default_settings
from surveys.views._clock import on_the_clock
from surveys.views.forms import text

USUAL = (Method.SECTIONS_FIRST, CapScope.DEPARTMENT, None, False)
_MAIN = ("fairness_weight", "time_limit", "own_cost")
_NEED_SECTIONS = ("own_cost", "favour_lost_out", "method", "prime_percent", "prime_time", "few_days")


def _number(field: str, label: str, help: str, *, required: bool = True) -> forms.FloatField:
    _, least, most = RANGES[field]
    return forms.FloatField(label=label, help_text=help, required=required, min_value=least, max_value=most)


class RunForm(forms.Form):
    fairness_weight = _number(
        "fairness_weight",
        "Fairness weight (λ)",
        "Higher does more for the department with the lowest share: what it got, out of what it could get alone.",
    )
    omega = _number(
        "omega",
        "Room for spare slots (Ω)",
        "A spare is an empty slot that a department holds, to move a section into. "
        "1 gives none, and 1.5 up to half as many as it has sections. Empty is no limit.",
        required=False,
    )
    time_limit = _number("time_limit", "Time limit in seconds", "Ten is enough for 500 sections.")
    own_cost = forms.BooleanField(
        label="Each department pays for its own restrictions",
        required=False,
        help_text=(
            "Unless you have approved them, they cost no other department a time that it asked for, "
            "except through a shared instructor or a cross-listing."
        ),
    )
    favour_lost_out = forms.BooleanField(
        label="Departments that lost out last term win ties",
        required=False,
        help_text="Those whose share was clearly below the others'. The run says who they are.",
    )
    method = forms.TypedChoiceField(
        choices=[(Method.SECTIONS_FIRST, "Sections first"), (Method.DEPARTMENTS_FIRST, "Departments first")],
        coerce=Method,
        required=False,
        help_text="Departments first hands each department its slots and then fills them. It places fewer sections.",
    )
    cap_scope = forms.TypedChoiceField(
        label="The limit on spares holds for",
        choices=[(CapScope.DEPARTMENT, "Each department"), (CapScope.SCHOOL, "The school as a whole")],
        coerce=CapScope,
        required=False,
        help_text="As a whole, one department may get most of the spares.",
    )
    prime_percent = forms.FloatField(
        label="Prime-time cap, in percent",
        help_text="The most of a department's sections that may meet in prime time. Empty is no cap.",
        required=False,
        min_value=0,
        max_value=100,
    )
    prime_time = text("Prime time", "Days and hours. A meeting that overlaps them counts.")
    few_days = forms.BooleanField(
        label="Keep each instructor's teaching to few days",
        required=False,
        help_text="Ranked after the times asked for.",
    )

    student_weight = _number(
        "student_weight",
        "Weight of a student's clash",
        "At 1, one clash is as bad as one section dropping to its next choice of time.",
        required=False,
    )

    def __init__(self, problem: Problem, last: Settings | None, data: QueryDict | None) -> None:
        self._problem = problem
        last = last or default_settings(Origin.PAGE, problem)
        initial: dict[str, object] = {name: getattr(last, name, None) for name in self.base_fields}
        initial |= {"prime_time": last.prime_time.label, "prime_percent": last.prime_share and 100 * last.prime_share}
        # The last run may be from the API, where this is off unless asked for.
        initial["own_cost"] = default_settings(Origin.PAGE, problem).own_cost
        initial["favour_lost_out"] = bool(last.favoured)
        initial["prime_time"] = on_the_clock(initial["prime_time"])
        super().__init__(data, initial={name: f"{v:g}" if isinstance(v, float) else v for name, v in initial.items()})
        for name in _NEED_SECTIONS if problem.stated_demand else ():
            del self.fields[name]
        if not problem.students:
            del self.fields["student_weight"]
        is_usual = (last.method, last.cap_scope, last.prime_share, last.few_days) == USUAL
        self.has_unusual_settings = not is_usual or bool(last.favoured)
        if problem.stated_demand:
            self.fields["fairness_weight"].help_text = "Higher narrows the gap between the best and the worst served."

    def main_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name in _MAIN]

    def folded_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in _MAIN]

    def is_unfolded(self) -> bool:
        return self.has_unusual_settings or any(field.errors for field in self.folded_fields())

    def settings(self) -> Settings:
        asked = {name: value for name, value in self.cleaned_data.items() if value != ""}
        if asked.get("student_weight") is None:
            asked.pop("student_weight", None)
        if (percent := asked.get("prime_percent")) is not None:
            asked["prime_share"] = round(percent / 100, 6)
        return build_settings(Origin.PAGE, self._problem, asked)
