"""The step of an import at which a person confirms or corrects the reader's guesses."""

from typing import Any, NamedTuple

from django import forms
from django.contrib.auth.models import User

from scheduler.domain._uploads import findings
from scheduler.domain._uploads.answers import UNDECIDED, Answers, Posted, find_choices
from scheduler.domain._uploads.findings import Column, Findings, examine
from scheduler.domain._uploads.steps import REMEMBERED
from scheduler.models import Upload
from surveys.access import departments_of, is_dean
from surveys.imports.importing import Target
from surveys.models import Term
from surveys.reading.days import Notation
from surveys.reading.reader import KINDS, LAYOUTS, Choices, Reading
from surveys.views.forms import select, text

HALVES = findings.HALVES
# A template leaves these out, but many files have them.
_OFTEN_MISSED = ("title", "kind", "enrolled", "status", "instructor_id", "room_seats", "cross_list")


class _Row(NamedTuple):
    """A select, beside the column that it concerns. `doubt` says why it is asked."""

    field: forms.BoundField
    column: Column | None
    doubt: str = ""


def read_choices(data: Posted) -> Choices:
    return find_choices(data)


def _find_set(field: str) -> int:
    """The 2 of `room_2`."""
    number = field.rpartition("_")[2]
    return int(number) if number.isdigit() else 1


class ImportForm(forms.Form):
    """It is built from a reading, or from what was found in one, and shows what that reading used.

    Only the fields that are used, chosen or asked about have a select. The others are reached from the columns.
    """

    def __init__(self, user: User, upload: Upload, reading: Reading | Findings, data: Posted) -> None:
        super().__init__()
        found = reading if isinstance(reading, Findings) else examine(reading, read_choices(data))
        self._user, self._found = user, found
        self._answers = Answers(user, upload.name, found, data)
        self.stamp = ""
        self.asked: list[_Row] = []
        self.used: list[_Row] = []
        self.ignored: list[_Row] = []
        for name, value in self._answers.values.items():
            self._add(name, self._make_field(name), value)
        memory = REMEMBERED if found.remembered else data.get("memory", "")
        self.is_remembered = memory == REMEMBERED
        for name, value in (self._answers.guesses() | {"memory": memory}).items():
            self._add(name, forms.CharField(widget=forms.HiddenInput), value)
        # That tick stands beside the sections that it concerns.
        self._general = [name for name in self.fields if name != "remove_missing"]
        if found.adjustable:
            self._add_fields_of_the_file()
            self._add_ignored_columns()

    def _add(self, name: str, field: forms.Field, value: object = "") -> forms.BoundField:
        self.fields[name], self.initial[name] = field, value
        return self[name]

    def _make_field(self, name: str) -> forms.Field:
        found = self._found
        match name:
            case "kind" if found.adjustable and is_dean(self._user):
                return select("Read it as", choices=[(kind, KINDS[kind]) for kind in LAYOUTS if kind != "enrolments"])
            case "term":
                terms: list[tuple[Any, str]] = list(Term.objects.filter(stated_problem="").values_list("pk", "name"))
                school = [("", "The school's list of rooms")] if found.kind == "rooms" else []
                return select("Import into", choices=[*school, *terms])
            case "department":
                own = departments_of(self._user).values_list("pk", "code")
                return select("Department", "For rows that name none.", [("", "–"), *own])
            case "name" if found.term_name is not None:
                return text("Name of the term", "A term that has this name is updated.", required=True)
            case "name":
                return text("Which term it is from", "The file does not say.", required=True)
            case "notation":
                ways = [("", "Not decided"), (Notation.LETTERS, "Tuesday and Thursday"), (Notation.PAIRS, "Thursday")]
                return select("In this file, TH means", choices=ways)
            case "first_half" | "second_half":
                return text(f"Sessions of the {HALVES[name]}", "Separate codes with semicolons.")
        return forms.CharField(widget=forms.HiddenInput)

    def _add_fields_of_the_file(self) -> None:
        found, layout = self._found, LAYOUTS[self._found.kind]
        columns = {column.key: column for column in found.columns}
        options = [(key, str(column)) for key, column in columns.items()]
        doubts = dict.fromkeys(found.missing, "No column was found for this, and the file cannot be read without one.")
        doubts |= found.doubts
        for name in layout.headers:
            key = found.used.get(name, "")
            if name in found.missing:
                choices, value = [(UNDECIDED, "Choose a column…"), *options], UNDECIDED
            elif name in self._answers.unsettled():
                choices, value = [(UNDECIDED, "Choose…"), ("", "Go on without it"), *options], UNDECIDED
            elif key or name in found.choices.mapping:
                choices, value = [("", "Go on without it"), *options], key
            else:
                continue
            field = self._add(f"map_{name}", select(layout.label(name), choices=choices), value)
            rows = self.asked if name in doubts else self.used
            rows.append(_Row(field, columns.get(key), doubts.get(name, "")))

    def _add_ignored_columns(self) -> None:
        found, layout = self._found, LAYOUTS[self._found.kind]
        next_set = max(map(_find_set, found.used), default=1) + 1
        fields = [(name, layout.label(name)) for name in layout.headers if _find_set(name) <= max(3, next_set)]
        usual = [(name, label) for name, label in fields if name not in layout.rare or name in _OFTEN_MISSED]
        for column in found.columns:
            if column.key not in found.used.values():
                field = select(f"Use column {column} as", choices=[("", "Ignore"), *usual])
                self.ignored.append(_Row(self._add(f"use_{column.letter}", field), column))
        options = [(column.key, str(column)) for column in found.columns]
        self._add("other_column", select("Read the column", choices=[("", "–"), *options]))
        self._add("other_field", select("As the field", choices=[("", "–"), *fields]))

    def general(self) -> list[forms.BoundField]:
        return [self[name] for name in self._general]

    def columns(self) -> list[forms.BoundField]:
        return [field for field in self if field.name.startswith("map_")]

    def is_asking(self) -> bool:
        return any(row.field.value() == UNDECIDED for row in self.asked)

    def fingerprint(self) -> str:
        """An import goes ahead only with the choices whose preview was shown, and only to the `stamp` of that."""
        return f"{self._answers.describe()}#{self.stamp}"

    def previewed(self) -> str:
        return self._answers.previewed()

    def target(self) -> Target:
        return self._answers.target()
