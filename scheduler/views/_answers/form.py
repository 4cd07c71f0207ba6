"""The form that an instructor fills in."""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.http import QueryDict

from optimizer.term.clock import MeetingTime
from optimizer.term.school import Section
from surveys.domain._answers.content import Answer, list_offered
from surveys.domain._answers.hours import EVERY_CELL, cells_of
from surveys.domain._answers.roster import Roster, Teacher
from surveys.reading.values import to_text
from surveys.views._clock import on_the_clock

LONGEST_NOTE = 2_000

_RANKS = ("First choice", "Second choice", "Third choice")
_CELLS = {str(cell): cell for cell in EVERY_CELL}


def read_cells(text: str) -> frozenset[int]:
    """Whatever is no half hour of the week is left out."""
    return frozenset(_CELLS[word] for word in text.split() if word in _CELLS)


def _write_cells(cells: frozenset[int]) -> str:
    return " ".join(map(str, sorted(cells)))


def _require_cells(text: str) -> None:
    if not _CELLS.keys() >= set(text.split()):
        raise forms.ValidationError("Some of the painted hours could not be read. Check them, and send this again.")


@dataclass(frozen=True)
class Question:
    """`lost` are the times that they ranked earlier, and that the section can no longer take."""

    section: Section
    identity: int
    offered: dict[str, MeetingTime]
    fields: list[forms.BoundField]
    lost: list[MeetingTime]


class AnswerForm(forms.Form):
    preferred = forms.CharField(required=False, widget=forms.HiddenInput, validators=[_require_cells])
    cannot = forms.CharField(required=False, widget=forms.HiddenInput, validators=[_require_cells])
    note = forms.CharField(
        label="Anything else?",
        help_text="Optional. Only your department's coordinators and the deans read it.",
        required=False,
        widget=forms.Textarea({"rows": 3, "maxlength": LONGEST_NOTE}),
    )

    def __init__(self, data: QueryDict | None, roster: Roster, teacher: Teacher, earlier: Answer) -> None:
        initial = {
            "preferred": _write_cells(earlier.preferred),
            "cannot": _write_cells(earlier.cannot),
            "note": earlier.note,
        }
        super().__init__(data, initial=initial)
        self.questions = [self._ask_about(section, roster, earlier) for section in teacher.sections]

    def _ask_about(self, section: Section, roster: Roster, earlier: Answer) -> Question:
        identity, offered = roster.identities[section.name], list_offered(roster.problem, section)
        choices = [("", "No choice"), *((time.label, on_the_clock(time.label)) for time in offered)]
        gone = {"invalid_choice": "This section can no longer meet at the time that you chose. Choose another."}
        names = [f"time-{identity}-{rank}" for rank, _ in enumerate(_RANKS, 1)]
        for name, label in zip(names, _RANKS, strict=True):
            self.fields[name] = forms.ChoiceField(label=label, choices=choices, required=False, error_messages=gone)
        for name, time in zip(names, earlier.ranked_among(identity, offered), strict=False):
            self.initial[name] = time.label
        lost = [time for time in earlier.ranks.get(identity, ()) if time not in offered]
        by_label = {time.label: time for time in offered}
        return Question(section, identity, by_label, [self[name] for name in names], lost)

    def clean_note(self) -> str:
        """A browser counts a line break as one character, and sends it as two."""
        note = "\n".join(map(to_text, self.cleaned_data["note"].splitlines()))
        if len(note) > LONGEST_NOTE:
            raise forms.ValidationError(f"This has {len(note):,} characters. Keep it to {LONGEST_NOTE:,}.")
        return note

    def list_cells(self) -> dict[str, list[int]]:
        """Those of each time on offer, for static/answer.js."""
        return {label: sorted(cells_of(time)) for each in self.questions for label, time in each.offered.items()}

    def to_answer(self, data: dict[str, Any]) -> Answer:
        """An empty rank is closed up, and a choice that is repeated counts once."""
        ranks = {}
        for question in self.questions:
            labels = dict.fromkeys(data[field.name] for field in question.fields if data[field.name])
            if labels:
                ranks[question.identity] = tuple(question.offered[label] for label in labels)
        cannot = read_cells(data["cannot"])
        return Answer(read_cells(data["preferred"]) - cannot, cannot, ranks, data["note"])
