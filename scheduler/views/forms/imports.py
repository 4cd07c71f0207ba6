"""The step of an import at which a person confirms or corrects the reader's guesses."""

import re
from pathlib import PurePath
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.http import QueryDict
from openpyxl.utils import get_column_letter

from optimizer.term.clock import Part
from scheduler.models import Upload
from surveys.access import departments_of, is_dean
from surveys.imports.importing import Target
from surveys.models import PastTerm, Term
from surveys.reading.days import Notation
from surveys.reading.reader import KINDS, LAYOUTS, Choices, Reading
from surveys.reading.values import join_list, parse_list
from surveys.views.forms import select, text

HALVES = {"first_half": Part.FIRST, "second_half": Part.SECOND}


def read_choices(data: QueryDict) -> Choices:
    """When the kind has just been changed, the columns that were chosen for the old one are dropped."""
    kind = data.get("kind", "")
    same_kind = kind in LAYOUTS and kind != "enrolments" and kind == data.get("shown_kind")
    mapping = {field: data.get(f"map_{field}", "") for field in LAYOUTS[kind].headers} if same_kind else {}
    sessions = {code: part for field, part in HALVES.items() for code in parse_list(data.get(field))}
    notation = next((way for way in Notation if way == data.get("notation")), None)
    return Choices(kind, mapping, notation, sessions if "first_half" in data else None)


class ImportForm(forms.Form):
    """It is built from a reading, and shows what that reading used."""

    def __init__(self, user: User, upload: Upload, reading: Reading, data: QueryDict) -> None:
        super().__init__()
        self._user, self._data, self._reading = user, data, reading
        self.stamp = ""
        # Enrolments are told apart on upload, when their ids are dropped, so there is nothing left to choose.
        adjustable = reading.table and reading.kind != "enrolments"
        if adjustable and is_dean(user):
            kinds = [(kind, KINDS[kind]) for kind in LAYOUTS if kind != "enrolments"]
            self._add("kind", select("Read it as", choices=kinds), reading.kind)
        else:
            self._add("kind", forms.CharField(widget=forms.HiddenInput), reading.kind)
        self._add_target(upload)
        if adjustable:
            self._add_reading_choices()

    def _add(self, name: str, field: forms.Field, value: object) -> None:
        self.fields[name], self.initial[name] = field, value

    def _add_target(self, upload: Upload) -> None:
        reading, data = self._reading, self._data
        stem = PurePath(upload.name).stem[:100]
        if reading.kind in ("rooms", "sections", "enrolments"):
            terms: list[tuple[Any, str]] = [(term.pk, term.name) for term in Term.objects.filter(stated_problem="")]
            choices = [("", "The school's list of rooms")] * (reading.kind == "rooms") + terms
            self._add(
                "term", select("Import into", choices=choices), data.get("term") or (choices[0][0] if choices else "")
            )
        if reading.kind == "sections":
            own: list[tuple[Any, str]] = [(department.pk, department.code) for department in departments_of(self._user)]
            field = select("Department", "For rows that name none.", [("", "–"), *own])
            self._add("department", field, data.get("department") or (own[0][0] if len(own) == 1 else ""))
        elif reading.workbook:
            own_name = reading.workbook.details.name if reading.workbook.details else stem
            self._add(
                "name",
                text("Name of the term", "A term that has this name is updated.", required=True),
                data.get("name", own_name),
            )
        elif not all(row.term for row in reading.meetings or reading.holdings):
            season = re.search(r"(spring|summer|fall|autumn|winter)\W?(\d{4})", stem.replace("_", " "), re.IGNORECASE)
            guess = f"{season[1].title()} {season[2]}" if season else str(PastTerm.objects.last() or stem)
            self._add(
                "name", text("Which term it is from", "The file does not say.", required=True), data.get("name", guess)
            )

    def _add_reading_choices(self) -> None:
        reading, table = self._reading, self._reading.table
        assert table
        if reading.kind != "rooms":
            ways = [("", "Not decided"), (Notation.LETTERS, "Tuesday and Thursday"), (Notation.PAIRS, "Thursday")]
            self._add("notation", select("In this file, TH means", choices=ways), reading.notation or "")
        if reading.kind == "timetable" and "part" in table.columns:
            for name, part in HALVES.items():
                codes = sorted({m.session for m in reading.meetings if m.part is part and m.session})
                if reading.meetings:
                    self._add(
                        name, text(f"Sessions of the {part}", "Separate codes with semicolons."), join_list(codes)
                    )
        letters = [get_column_letter(index + 1) for index in range(len(table.header))]
        columns = [
            ("", "–"),
            *((f"${letter}", f"{letter}: {title[:40]}") for letter, title in zip(letters, table.header, strict=True)),
        ]
        for field in table.layout.headers:
            if field in table.layout.rare and field not in table.columns:
                continue
            chosen = f"${letters[table.columns[field]]}" if field in table.columns else ""
            self._add(f"map_{field}", select(table.layout.label(field), choices=columns[:200]), chosen)

    def general(self) -> list[forms.BoundField]:
        return [field for field in self if not field.name.startswith("map_")]

    def columns(self) -> list[forms.BoundField]:
        return [field for field in self if field.name.startswith("map_")]

    def _describe_choices(self) -> str:
        return "|".join(f"{name}={value}" for name, value in sorted(self.initial.items()))

    def fingerprint(self) -> str:
        """An import goes ahead only with the choices whose preview was shown, and only to the `stamp` of that."""
        return f"{self._describe_choices()}#{self.stamp}"

    def previewed(self) -> str:
        """The stamp of the preview that was on the page, unless the choices have changed since."""
        choices, _, stamp = self._data.get("previewed", "").rpartition("#")
        return stamp if choices == self._describe_choices() else ""

    def target(self) -> Target:
        term, department = (str(self.initial.get(name, "")) for name in ("term", "department"))
        return Target(
            Term.objects.filter(pk=term).first() if term.isdecimal() else None,
            departments_of(self._user).filter(pk=department).first() if department.isdecimal() else None,
            self.initial.get("name", ""),
        )
