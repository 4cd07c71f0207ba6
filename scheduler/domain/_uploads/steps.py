"""The steps of an import: read, and then preview or apply. They are the same in a request and in a worker."""

from collections.abc import Callable
from dataclasses import dataclass

from django.contrib.auth.models import User
from django.db import transaction
from msgspec import Struct

from optimizer.errors import InvalidInputError
from scheduler.domain._uploads.answers import Answers, Posted, find_choices
from scheduler.domain._uploads.digests import Digest, sum_up
from scheduler.domain._uploads.findings import Findings, examine
from scheduler.domain._uploads.memory import read_as_remembered, remember
from surveys.errors import StaleError
from surveys.imports._staging import forget_students
from surveys.imports.importing import apply_import, preview_import, require_may_import
from surveys.imports.storing import Outcome
from surveys.reading.reader import Choices, Reading, read

Progress = Callable[[float], None] | None

# What the page's hidden field `memory` may say: that it started from remembered choices, or was told not to.
REMEMBERED, SET_ASIDE = "used", "off"
_OF_THE_TARGET = ("term", "department", "name")


class Preview(Struct):
    """All that the page shows. `values` are its fields'."""

    findings: Findings
    values: dict[str, str]
    digest: Digest | None = None
    error: str = ""
    look_again: str = ""


class Imported(Struct, frozen=True):
    kind: str
    term_id: int | None
    summary: str


def check_upload(
    user: User, data: bytes, kind: str, progress: Progress = None
) -> tuple[bytes, Reading, Choices | None]:
    """What may be kept of a file, and how it was read. One that cannot be imported is refused."""
    choices = Choices(kind="enrolments" if kind == "enrolments" else "")
    reading, recalled = read_as_remembered(user, data, choices, progress)
    require_may_import(user, reading.kind)
    if reading.workbook:
        reading.workbook.check()
    return forget_students(data, reading), reading, recalled


def read_upload(user: User, name: str, data: bytes, posted: Posted, progress: Progress = None) -> "Attempt":
    if "guess" in posted:
        posted = {field: posted[field] for field in _OF_THE_TARGET if field in posted} | {"memory": SET_ASIDE}
    choices = find_choices(posted)
    if choices.mapping or posted.get("memory") == SET_ASIDE:
        return Attempt(user, name, posted, read(data, choices, progress=progress), None)
    return Attempt(user, name, posted, *read_as_remembered(user, data, choices, progress))


@dataclass
class Attempt:
    """A file as it reads under what was `posted`, or under the choices that were `recalled`."""

    user: User
    name: str
    posted: Posted
    reading: Reading
    recalled: Choices | None

    def __post_init__(self) -> None:
        self.reading.file_name = self.name
        self._choices = self.recalled or find_choices(self.posted)
        self._findings = examine(self.reading, self._choices, remembered=bool(self.recalled))
        self._answers = Answers(self.user, self.name, self._findings, self.posted)
        self._error, self._look_again = self.reading.question, ""

    def may_apply(self) -> bool:
        """Whether Import was pressed on a preview of just these choices, with every doubt settled."""
        if "apply" not in self.posted:
            return False
        if self._answers.unsettled():
            self._look_again = "Nothing has been imported yet. Answer what is asked above."
        elif not self._answers.previewed():
            change = "what is removed" if self._answers.has_changed_removal() else "how the file is read"
            self._look_again = f"You changed {change}, so nothing has been imported yet. Check this preview first."
        return not self._look_again

    def apply(self) -> Imported | None:
        """If it is refused, the preview that follows says why."""
        try:
            with transaction.atomic():
                outcome = apply_import(self.user, self.reading, self._answers.target(), self._answers.previewed())
                remember(self.user, self.reading, self._choices)
        except StaleError as stale:
            self._look_again = f"{stale} Check this preview first."
        except InvalidInputError as refusal:
            self._error = str(refusal)
        else:
            return Imported(self.reading.kind, outcome.term.pk if outcome.term else None, outcome.summary)
        return None

    def preview(self) -> tuple[Preview, Outcome | None]:
        outcome, error = None, self._error
        if not error:
            try:
                outcome = preview_import(self.user, self.reading, self._answers.target())
            except InvalidInputError as refusal:
                error = str(refusal)
        values = {name: str(value) for name, value in self._answers.values.items()}
        values["memory"] = self.posted.get("memory", "")
        digest = sum_up(outcome) if outcome else None
        return Preview(self._findings, values, digest, error, self._look_again), outcome
