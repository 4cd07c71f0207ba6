"""The form that starts a run."""

from django import forms
from django.http import QueryDict

from optimizer.errors import InvalidInputError
from optimizer.term.problem import Problem
from optimizer.term.settings import RANGES, CapScope, Method, Settings
from surveys.errors import FieldError
from surveys.reading.times import parse_window
from surveys.views.forms import text

PAGE_TIME_LIMIT = 10
USUAL = (Method.SECTIONS_FIRST, CapScope.DEPARTMENT, None, False)


def _number(field: str, label: str, help: str, *, required: bool = True) -> forms.FloatField:
    _, least, most = RANGES[field]
    return forms.FloatField(label=label, help_text=help, required=required, min_value=least, max_value=most)


class RunForm(forms.Form):
    fairness_weight = _number(
        "fairness_weight", "Fairness weight (λ)", "Higher favours the department that fares worst."
    )
    omega = _number(
        "omega",
        "Room for spare slots (Ω)",
        "1 gives no spares, 1.5 up to half as many again. Empty is no limit.",
        required=False,
    )
    time_limit = _number("time_limit", "Time limit in seconds", "Ten is enough for 500 sections.")
    method = forms.TypedChoiceField(
        choices=[(Method.SECTIONS_FIRST, "Sections first"), (Method.DEPARTMENTS_FIRST, "Departments first")],
        coerce=Method,
        required=False,
        help_text="Departments first is the report's method, and places fewer sections.",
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

    def __init__(self, problem: Problem, last: Settings | None, data: QueryDict | None) -> None:
        last = last or Settings(time_limit=PAGE_TIME_LIMIT)
        initial: dict[str, object] = {name: getattr(last, name, None) for name in self.base_fields}
        initial |= {"prime_time": last.prime_time.label, "prime_percent": last.prime_share and 100 * last.prime_share}
        super().__init__(data, initial={name: f"{v:g}" if isinstance(v, float) else v for name, v in initial.items()})
        for name in ("method", "prime_percent", "prime_time", "few_days") if problem.stated_demand else ():
            del self.fields[name]
        self.has_unusual_settings = (last.method, last.cap_scope, last.prime_share, last.few_days) != USUAL

    def settings(self) -> Settings:
        data = {name: value for name, value in self.cleaned_data.items() if value != ""}
        if (percent := data.pop("prime_percent", None)) is not None:
            data["prime_share"] = round(percent / 100, 6)
        try:
            data |= {"prime_time": parse_window(data["prime_time"])} if "prime_time" in data else {}
        except InvalidInputError as error:
            raise FieldError({"prime_time": str(error)}) from error
        return Settings(**data)
