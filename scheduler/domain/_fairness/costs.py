"""What unapproved restrictions cost, according to a solve in which departments paid for their own."""

from dataclasses import dataclass

import msgspec

from optimizer.schedule.job import _Burden
from optimizer.term._restrictions import Restrictions
from optimizer.term.settings import Method, Settings
from scheduler.models import Run, RunKind, RunStatus
from surveys.domain._restrictions.listing import load_unapproved
from surveys.models import Term


class _Given(msgspec.Struct):
    """Of a run's input."""

    unapproved: Restrictions | None = None


class _Found(msgspec.Struct):
    """Of a run's result."""

    burdens: tuple[_Burden, ...] = ()


@dataclass(frozen=True)
class Costs:
    """It is `outdated` once the term or an approval has changed."""

    run: Run
    burdens: dict[str, _Burden]
    outdated: bool


def measures_costs(settings: Settings) -> bool:
    """Departments first places no section without its restrictions, so it has nothing to compare with."""
    return settings.own_cost and settings.method == Method.SECTIONS_FIRST


def read_burdens(run: Run) -> dict[str, _Burden]:
    """Only of the departments whose restrictions made a difference."""
    return {burden.department: burden for burden in msgspec.json.decode(run.result_json, type=_Found).burdens}


def find_costs(term: Term) -> Costs | None:
    """From the latest full solve. A repair or a later round shows only a part, and a sweep tries odd weights."""
    solves = term.runs.filter(kind=RunKind.SOLVE, status=RunStatus.DONE, sweep=None)
    settings = solves.values_list("pk", "settings_json")
    latest = next((pk for pk, text in settings if measures_costs(msgspec.json.decode(text, type=Settings))), 0)
    run = solves.filter(pk=latest).first()
    if run is None:
        return None
    unapproved = msgspec.json.decode(run.input_json, type=_Given).unapproved
    outdated = run.snapshot_id != term.revision or unapproved != load_unapproved(term)
    return Costs(run, read_burdens(run), outdated)
