"""A run's settings from what was asked for, whether on a page, through the API or on the command line."""

from collections.abc import Callable, Mapping
from enum import Enum, auto
from typing import Any

from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term.problem import Problem
from optimizer.term.settings import CapScope, Method, Settings
from surveys.errors import FieldError
from surveys.reading.times import parse_window

PAGE_TIME_LIMIT = 10

_PARSERS: dict[str, Callable[[Any], object]] = {"method": Method, "cap_scope": CapScope, "prime_time": parse_window}


class Origin(Enum):
    PAGE = auto()
    API = auto()
    COMMAND = auto()


def default_settings(origin: Origin, problem: Problem) -> Settings:
    """The defaults are those of `Settings`. Every exception is here, and is part of a release's promise."""
    if origin is Origin.PAGE:
        # Someone is watching, and this is enough for one school.
        return Settings(time_limit=PAGE_TIME_LIMIT, own_cost=not problem.stated_demand)
    if origin is Origin.COMMAND and not problem.sections:
        # The report's own model.
        return Settings(cap_scope=CapScope.SCHOOL)
    return Settings()


def build_settings(origin: Origin, problem: Problem, asked: Mapping[str, Any]) -> Settings:
    """`asked` may have any field of `Settings`, and others are ignored. One that is missing takes its default."""
    fields = structs.asdict(default_settings(origin, problem))
    for name in fields.keys() & asked.keys():
        try:
            fields[name] = _PARSERS[name](asked[name]) if name in _PARSERS else asked[name]
        except InvalidInputError as error:
            raise FieldError({name: str(error)}) from error
    return Settings(**fields)
