"""Rules as sentences to choose from, and the form that turns one into rows of a Rules sheet."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from django import forms

from optimizer.errors import InvalidInputError
from optimizer.term.relations import EVERY_INSTRUCTOR
from optimizer.term.school import Section
from optimizer.wording import name_key
from surveys.domain._ties.rules import STRONG_WISH, WISH
from surveys.errors import FieldError
from surveys.reading._term_parts.names import split_list
from surveys.reading._term_parts.sections import Roster
from surveys.reading.records import Cells
from surveys.reading.values import join_list, parse_count, parse_number
from surveys.views._widgets import Ticks
from surveys.views.forms import offer, select, text


class Sentence(NamedTuple):
    """`unit` is that of the number which it asks for."""

    words: str
    kinds: tuple[str, ...]
    unit: str = ""


AFTER = "after"
SENTENCES = {
    AFTER: Sentence("The lab comes after the lecture", ("in order",)),
    "in-one-room": Sentence("Back to back, in one room", ("back to back", "same room")),
    "back-to-back": Sentence("Back to back", ("back to back",)),
    "different-days": Sentence("On different days", ("different days",)),
    "same-days": Sentence("On the same days", ("same days",)),
    "same-hours": Sentence("At the same hours of the day", ("same hours",)),
    "same-room": Sentence("In the same room", ("same room",)),
    "apart": Sentence("Never at the same time", ("apart",)),
    "reachable": Sentence("Never at the same time, with time to walk between", ("same people",)),
    "break": Sentence("With a break of at least … minutes between", ("gap",), "minutes"),
    "within": Sentence("First start to last end within … hours a day", ("day within",), "hours"),
    "most-hours": Sentence("At most … hours a day", ("most minutes a day",), "hours"),
    "most-days": Sentence("On at most … days a week", ("most days",), "days"),
}
UNITS = {key: sentence.unit for key, sentence in SENTENCES.items()}
_WEIGHTS = {"must": None, "wish": WISH, "strong": STRONG_WISH}


class RuleForm(forms.Form):
    """A department ticks its own sections. A dean names an instructor, or types any sections."""

    instructor = select("For")
    numbers = text("Sections", "Their numbers, such as 14001; 14002. They may be of several departments.")
    sections = Ticks("Sections")
    rule = select("The rule", choices=[(key, sentence.words) for key, sentence in SENTENCES.items()])
    first = text("Which comes first", "The lecture's number. Leave it empty if Kind or “Goes with” says so.")
    amount = text("How many", kind="number", min=0, step="any")
    strength = select(
        "It is",
        "A must is never broken, even if a section then has no place. A wish is weighed against the times asked for.",
        [("must", "A must"), ("wish", "A wish"), ("strong", "A strong wish")],
    )
    reason = text("Reason", "For a must. Until a dean approves it, it is at your own cost.")

    def __init__(self, sections: Sequence[Section], *args: Any, for_dean: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._sections = {section.name: section for section in sections}
        if for_dean:
            del self.fields["sections"], self.fields["reason"]
            teachers = sorted({name for section in sections for name in section.instructors})
            everyone = [(EVERY_INSTRUCTOR, "Every instructor"), ("", "Some sections")]
            offer(self, "instructor", [*everyone, *((name, name) for name in teachers)])
        else:
            del self.fields["instructor"], self.fields["numbers"]
            labels = [(s.name, ", ".join(filter(None, (s.label, s.kind, *s.instructors)))) for s in sections]
            self.fields["sections"].widget.choices = labels

    def rows(self) -> list[Cells]:
        data = self.cleaned_data
        if data["rule"] not in SENTENCES or data["strength"] not in _WEIGHTS:
            raise InvalidInputError("Choose the rule, and whether it is a must or a wish.")
        sentence = SENTENCES[data["rule"]]
        terms = {"amount": self._read_amount(sentence.unit), "weight": _WEIGHTS[data["strength"]]}
        terms["reason"] = data.get("reason")
        if data.get("instructor"):
            if data["rule"] == AFTER or data["numbers"]:
                raise FieldError({"instructor": "For that, choose “Some sections” here."})
            subjects = [{"instructor": data["instructor"]}]
        else:
            chosen = self._read_sections(least=1 if data["rule"].startswith("most") else 2)
            groups = self._pair_up(chosen) if data["rule"] == AFTER else [chosen]
            subjects = [{"sections": join_list(section.name for section in group)} for group in groups]
        return [{"rule": kind, **subject, **terms} for subject in subjects for kind in sentence.kinds]

    def _read_amount(self, unit: str) -> int | None:
        typed = self.cleaned_data["amount"]
        try:
            if unit == "hours":
                return round(60 * parse_number(typed, 0.25, 24))
            return parse_count(typed, 1, 7 if unit == "days" else 24 * 60) if unit else None
        except InvalidInputError as error:
            raise FieldError({"amount": f"{error} Give the number of {unit}."}) from error

    def _read_sections(self, least: int) -> list[Section]:
        field = "sections" if "sections" in self.fields else "numbers"
        try:
            typed = self.cleaned_data[field] if field == "sections" else split_list(self.cleaned_data[field])
            names = dict.fromkeys(Roster(None, list(self._sections.values())).sections.find_each(typed))
        except InvalidInputError as error:
            raise FieldError({field: str(error)}) from error
        if len(names) < least:
            raise FieldError({field: f"This rule needs at least {'one section' if least == 1 else 'two sections'}."})
        return [self._sections[name] for name in names]

    def _pair_up(self, chosen: list[Section]) -> Iterator[list[Section]]:
        """Each lab comes after its own lecture. The labs may come in any order."""
        named = {name_key(section.name): section for section in chosen}
        if first := name_key(self.cleaned_data["first"]):
            if first not in named:
                raise FieldError({"first": "Give the number of one of the sections in the rule."})
            yield from ([named[first], section] for section in chosen if section is not named[first])
            return
        parents = {section.goes_with for section in chosen}
        lectures = [s for s in chosen if s.name in parents or name_key(s.kind).startswith("lec")]
        labs = [section for section in chosen if section not in lectures]
        for lab in labs or chosen:
            own = [lecture for lecture in lectures if lecture.name == lab.goes_with] or lectures
            if len(own) != 1:
                raise FieldError({"first": "Fairslot cannot tell which is the lecture. Give its number."})
            yield [own[0], lab]
