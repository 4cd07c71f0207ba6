"""What a person has said on the import page, with Fairslot's guesses for the rest. A worker reads it as a view does."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from django.contrib.auth.models import User

from scheduler.domain._uploads.findings import HALVES, Findings
from surveys.access import departments_of
from surveys.imports.importing import Target
from surveys.models import PastTerm, Term
from surveys.reading.days import Notation
from surveys.reading.reader import LAYOUTS, Choices
from surveys.reading.values import parse_list

Posted = Mapping[str, Any]

# The value of a select that nobody has touched, since an empty one says “no column”.
UNDECIDED = "?"
_SEASON = re.compile(r"(spring|summer|fall|autumn|winter)\W?(\d{4})", re.IGNORECASE)


def find_choices(data: Posted) -> Choices:
    """When the kind has just been changed, the columns that were chosen for the old one are dropped."""
    kind = data.get("kind", "")
    same_kind = kind in LAYOUTS and kind != "enrolments" and kind == data.get("shown_kind")
    mapping = _find_mapping(data, kind) if same_kind else {}
    notation = None
    if data.get("notation") != data.get("guessed_notation"):
        notation = next((way for way in Notation if way == data.get("notation")), None)
    sessions = None
    if "first_half" in data and _join_halves(data) != data.get("guessed_sessions"):
        sessions = {code: part for field, part in HALVES.items() for code in parse_list(data.get(field))}
    return Choices(kind, mapping, notation, sessions)


def _find_mapping(data: Posted, kind: str) -> dict[str, str]:
    """An ignored column that is put to use takes its field from whichever had it."""
    chosen = {name.removeprefix("map_"): data[name] for name in data if name.startswith("map_")}
    chosen |= {data[name]: f"${name.removeprefix('use_')}" for name in data if name.startswith("use_")}
    if data.get("other_column"):
        chosen[data.get("other_field", "")] = data["other_column"]
    fields = LAYOUTS[kind].headers
    return {field: column for field, column in chosen.items() if field in fields and column != UNDECIDED}


def _join_halves(halves: Posted) -> str:
    return "|".join(halves.get(name, "") for name in HALVES)


class Answers:
    """`values` has each field of the page that bears on the import, other than the columns."""

    def __init__(self, user: User, file_name: str, findings: Findings, data: Posted) -> None:
        self._user, self._findings, self._data = user, findings, data
        self.values: dict[str, Any] = {"kind": findings.kind}
        self._add_target(PurePath(file_name).stem[:100])
        if findings.adjustable and findings.kind != "rooms":
            self.values["notation"] = findings.notation
        self.values |= findings.halves
        if findings.kind == "timetable" and data.get("remove_missing"):
            self.values["remove_missing"] = "on"

    def _add_target(self, stem: str) -> None:
        findings, data = self._findings, self._data
        if findings.kind == "rooms":
            self.values["term"] = data.get("term", "")
        elif findings.kind in ("sections", "enrolments"):
            first = Term.objects.filter(stated_problem="").values_list("pk", flat=True).first()
            self.values["term"] = data.get("term") or first or ""
        if findings.kind == "sections":
            own = list(departments_of(self._user).values_list("pk", flat=True))
            self.values["department"] = data.get("department") or (own[0] if len(own) == 1 else "")
        elif findings.term_name is not None:
            self.values["name"] = data.get("name", findings.term_name or stem)
        elif findings.lacks_term:
            season = _SEASON.search(stem.replace("_", " "))
            guess = f"{season[1].title()} {season[2]}" if season else str(PastTerm.objects.last() or stem)
            self.values["name"] = data.get("name", guess)

    def guesses(self) -> dict[str, str]:
        """The page sends these back, so that what was only shown is not taken for the person's own word."""
        findings, guessed = self._findings, {}
        if findings.notation and not findings.choices.notation:
            guessed["guessed_notation"] = findings.notation
        if findings.halves and findings.choices.sessions is None:
            guessed["guessed_sessions"] = _join_halves(findings.halves)
        return guessed

    def unsettled(self) -> list[str]:
        """The fields in doubt for which nobody has chosen a column, or none."""
        findings = self._findings
        in_doubt = [field for field in findings.doubts if field in LAYOUTS[findings.kind].headers]
        return [field for field in in_doubt if field not in findings.choices.mapping]

    def describe(self) -> str:
        """Settling a doubt in the way that the preview assumed changes nothing here, so it needs no second look."""
        columns = {f"map_{field}": column for field, column in self._findings.used.items()}
        return "|".join(f"{name}={value}" for name, value in sorted((self.values | columns).items()))

    def previewed(self) -> str:
        """The stamp of the preview that was on the page, unless the choices have changed since."""
        choices, _, stamp = self._data.get("previewed", "").rpartition("#")
        return str(stamp) if choices == self.describe() else ""

    def has_changed_removal(self) -> bool:
        return ("remove_missing" in self.values) != ("|remove_missing=" in self._data.get("previewed", ""))

    def target(self) -> Target:
        term, department = (str(self.values.get(name, "")) for name in ("term", "department"))
        return Target(
            Term.objects.filter(pk=term).first() if term.isdecimal() else None,
            departments_of(self._user).filter(pk=department).first() if department.isdecimal() else None,
            self.values.get("name", ""),
            remove_missing="remove_missing" in self.values,
        )
