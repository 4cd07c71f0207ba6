"""Inputs of our own, and ways to keep a long form short."""

from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from surveys.views._clock import uses_twelve_hours


class ClockInput(forms.TextInput):
    """A browser's own field for a time follows the browser's clock, so a school with 12 hours gets plain text."""

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        context = super().get_context(name, value, attrs)
        if uses_twelve_hours():
            context["widget"]["attrs"]["placeholder"] = "Such as 2:00 pm"
        else:
            context["widget"]["type"] = "time"
        return context


class _TickList(forms.CheckboxSelectMultiple):
    """Hundreds of boxes that scroll and can be searched. Those that are ticked come first."""

    def render(self, name: str, value: Any, attrs: dict[str, Any] | None = None, renderer: Any = None) -> SafeString:
        ticked = set(value or ())
        ordered = sorted(self.choices, key=lambda choice: choice[0] not in ticked)
        boxes = ((name, key, " checked" * (key in ticked), label) for key, label in ordered)
        listed = format_html_join("", '<label><input type="checkbox" name="{}" value="{}"{}> {}</label>', boxes)
        search = format_html('<input type="search" data-filter placeholder="Search" aria-label="Search the {}">', name)
        return format_html('{}<div class="tick-list">{}</div>', search, listed)


class Ticks(forms.MultipleChoiceField):
    widget = _TickList

    def __init__(self, label: str, help: str = "") -> None:
        super().__init__(label=label, help_text=help, required=False)

    def valid_value(self, value: str) -> bool:
        """The function that takes it knows why a value is no longer on offer."""
        return True


class Folding(forms.Form):
    """Fields that few schools need stay folded away, under `fold_title`, until one has a value or an error."""

    fold_title = ""
    folded: tuple[str, ...] = ()

    def open_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in self.folded]

    def folded_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name in self.folded]

    def is_unfolded(self) -> bool:
        return any(field.value() or field.errors for field in self.folded_fields())
