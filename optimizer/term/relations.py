"""A rule as a school states it."""

from collections.abc import Callable

from msgspec import Struct

from optimizer.errors import InvalidInputError
from optimizer.term._rule_kinds import IN_ORDER, KINDS
from optimizer.wording import listed

EVERY_INSTRUCTOR = "all"
_WEIGHTS = (0.01, 10_000)


class Relation(Struct, frozen=True, omit_defaults=True):
    """A rule among some `sections`, or among those of an `instructor`, who may be `EVERY_INSTRUCTOR` in turn.

    With a `weight` it is a wish, and each breach costs that many time points. Without one it is required.
    """

    kind: str
    sections: tuple[str, ...] = ()
    instructor: str = ""
    amount: int | None = None
    weight: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InvalidInputError(f"“{self.kind}” is not a rule. The rules are {listed(KINDS, len(KINDS))}.")
        kind = KINDS[self.kind]
        if bool(self.sections) == bool(self.instructor):
            raise InvalidInputError("A rule names either sections or an instructor.")
        if kind is IN_ORDER and self.instructor:
            raise InvalidInputError("The rule “in order” needs a list of sections, in their order.")
        if self.weight is not None and not _WEIGHTS[0] <= self.weight <= _WEIGHTS[1]:
            raise InvalidInputError(f"A wish's weight must be from {_WEIGHTS[0]} to {_WEIGHTS[1]:,}.")
        self._check_amount()

    def sentence(self, label: Callable[[str], str] = str, most: int = 4) -> str:
        """Without its full stop. `label` words a section's name."""
        who = listed(map(label, self.sections), most)
        if self.instructor:
            everyone = self.instructor == EVERY_INSTRUCTOR
            who = "Each instructor's sections" if everyone else f"The sections of {self.instructor}"
        return KINDS[self.kind].say(who, self.amount, required=self.weight is None)

    def _check_amount(self) -> None:
        kind = KINDS[self.kind]
        amount = kind.usual_amount if self.amount is None else self.amount
        if kind.amounts is None:
            if amount is not None:
                raise InvalidInputError(f"The rule “{kind.name}” takes no amount.")
        elif amount is None or not kind.amounts[0] <= amount <= kind.amounts[1]:
            least, most = kind.amounts
            raise InvalidInputError(f"The rule “{kind.name}” needs an amount from {least} to {most:,}.")
