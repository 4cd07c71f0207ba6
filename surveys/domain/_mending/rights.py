"""Whether someone may make a concession, and if not, who may."""

from collections.abc import Iterator
from functools import cached_property

from django.contrib.auth.models import User

from optimizer.schedule._remedies.concessions import AddOwner, AddTimes, Concession, EditField, MakeWish, Unblock
from surveys.access import codes_of, is_dean
from surveys.domain._instructors.sharing import Employers, find_employers
from surveys.domain._mending.rows import TermRows
from surveys.domain.blocks import _find_lifters


class Rights:
    """For choosing what to offer. The function that makes a change has the last word."""

    def __init__(self, user: User, rows: TermRows) -> None:
        self._user, self._rows = user, rows
        self.is_dean = is_dean(user)

    def may_act_for(self, department: str) -> bool:
        return self.is_dean or department in self._open_codes

    def refuse(self, owners: set[str], deed: str) -> list[str]:
        """Nothing if this person may do what is for these departments or a dean to do. Otherwise, who can."""
        if self.is_dean or owners & self._open_codes:
            return []
        if owners & self._codes:
            return ["The survey has closed. A dean can reopen it, or make the change."]
        who = " or ".join([*sorted(owners), "a dean"]) if owners else "A dean"
        return [f"{who} can {deed}."]

    def refuse_concession(self, concession: Concession) -> Iterator[str]:
        """A refusal leaves out the details, which may be another department's own business."""
        if self.is_dean:
            return
        match concession:
            case EditField(section=section):
                yield from self.refuse({section.department}, f"change {section.label}")
            case Unblock(block=block):
                for row in self._rows.blocks[block]:
                    yield from self.refuse(_find_lifters(row, self._employers), f"lift the block on {block.name}")
            case MakeWish(relation=relation):
                for rule in self._rows.rules[relation]:
                    yield from self.refuse({rule.owner.code} if rule.owner else set(), f"change the rule “{rule.kind}”")
            case AddOwner():
                yield from self.refuse(set(), concession.words)
            case AddTimes():
                yield from self.refuse(set(), "add meeting times")

    @cached_property
    def _codes(self) -> set[str]:
        return codes_of(self._user)

    @cached_property
    def _open_codes(self) -> set[str]:
        surveys = self._rows.term.surveys.select_related("department")
        return {survey.department.code for survey in surveys if survey.is_open} & self._codes

    @cached_property
    def _employers(self) -> Employers:
        return find_employers(self._rows.term)
