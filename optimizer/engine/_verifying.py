"""The last word on a solver's result belongs to the rules, which need no solver."""

from collections.abc import Iterable

from optimizer.schedule.rules import BrokenRule


def verify(broken: Iterable[BrokenRule]) -> None:
    if messages := [fault.message for fault in broken]:
        raise RuntimeError(f"The solver's result breaks a rule, so it was discarded: {messages[0]}")
