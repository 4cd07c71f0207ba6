"""The form that asks to switch."""

from typing import Any

from django import forms

from optimizer.switching.requests import Wish
from optimizer.term.problem import Problem
from scheduler.domain.switch_requests import parse_wish
from surveys.errors import FieldError
from surveys.reading.records import Catalogue
from surveys.views.forms import offer, select, text

WISHES_ON_PAGE = 3


class SwitchForm(forms.Form):
    giving = select(
        "What you would give up", "A section's slot, or a spare: a slot that you hold with no section in it."
    )
    seats = forms.IntegerField(
        label="Its seats, if enrolment has changed",
        required=False,
        min_value=0,
        help_text="With no wishes, this asks for a larger room at the same time.",
    )
    offer = forms.BooleanField(
        label="Only open to offers",
        required=False,
        help_text="You are content, but would move to help another department. Wishes are optional.",
    )

    def __init__(self, problem: Problem, giving: list[tuple[Any, str]], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._catalogue = Catalogue(problem.room_named, problem.times)
        offer(self, "giving", giving)
        for rank in range(1, WISHES_ON_PAGE + 1):
            self.fields[f"when_{rank}"] = text("Days and hours", list="meeting-times", placeholder="Any time")
            self.fields[f"room_{rank}"] = text("Room", list="room-names", placeholder="Any room")
            self.fields[f"seats_{rank}"] = text("At least this many seats", kind="number", min=0)

    def wish_fields(self) -> list[list[forms.BoundField]]:
        return [[self[f"{name}_{rank}"] for name in ("when", "room", "seats")] for rank in range(1, WISHES_ON_PAGE + 1)]

    def wishes(self) -> list[Wish]:
        wishes = []
        for rank in range(1, WISHES_ON_PAGE + 1):
            cells = {name: self.cleaned_data[f"{name}_{rank}"] for name in ("when", "room", "seats")}
            try:
                wishes += [parse_wish(cells, self._catalogue)] if any(cells.values()) else []
            except FieldError as error:
                raise FieldError({f"{name}_{rank}": message for name, message in error.errors.items()}) from error
        return wishes
