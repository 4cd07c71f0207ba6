"""A term's own settings: its name, dates, size classes and how it turns choices into scores."""

import re
import zoneinfo
from datetime import date
from functools import partial
from itertools import pairwise

from msgspec import Struct

from optimizer.errors import InvalidInputError
from optimizer.term._calendar import dates_label
from optimizer.term.problem import check_size_classes
from optimizer.term.school import DEFAULT_SIZE_CLASSES, MAX_SEATS, SizeClass
from surveys.reading._term_parts.date_lists import MOST_DAYS, parse_dates
from surveys.reading.records import Cells, Fields
from surveys.reading.values import (
    join_list,
    parse_count,
    parse_date,
    parse_list,
    parse_number,
    parse_text,
    quoted,
    to_text,
)
from surveys.scoring import ScoreSettings

DETAIL_LABELS = {
    "name": "Name",
    "starts_on": "First day",
    "second_half_on": "First day of the second half",
    "ends_on": "Last day",
    "time_zone": "Time zone",
    "size_classes": "Size classes",
    "epsilon": "Score of a slot nobody named (ε)",
    "beta": "Bonus for a named room (β₀)",
    "history_weight": "Weight of history",
    "draw_seed": "Seed for drawing rooms",
    "holidays": "Holidays",
}


class TermDetails(Struct, frozen=True):
    name: str
    starts_on: date | None = None
    second_half_on: date | None = None
    ends_on: date | None = None
    time_zone: str = ""
    size_classes: tuple[SizeClass, ...] = DEFAULT_SIZE_CLASSES
    scoring: ScoreSettings = ScoreSettings()
    holidays: tuple[date, ...] = ()


def parse_details(cells: Cells) -> TermDetails:
    """What is left empty takes its default."""
    fields, usual = Fields(cells), ScoreSettings()

    def number(name: str, least: float, default: float) -> float:
        return (
            fields.read(name, partial(parse_number, least=least, most=1_000), default) if fields.has(name) else default
        )

    seed = partial(parse_count, least=0, most=2**31 - 1)
    dates = {name: fields.read(name, parse_date, None) for name in ("starts_on", "second_half_on", "ends_on")}
    given = [(name, day) for name, day in dates.items() if day]
    for (_, earlier), (name, later) in pairwise(given):
        if later <= earlier:
            fields.errors[name] = f"This must come after {earlier}."
    if len(given) > 1 and (given[-1][1] - given[0][1]).days > MOST_DAYS:
        fields.errors[given[-1][0]] = "A term cannot last more than two years."
    span = (None, None) if fields.errors else (dates["starts_on"], dates["ends_on"])
    details = TermDetails(
        name=fields.read("name", partial(parse_text, required=True), ""),
        starts_on=dates["starts_on"],
        second_half_on=dates["second_half_on"],
        ends_on=dates["ends_on"],
        time_zone=fields.read("time_zone", _parse_zone, ""),
        size_classes=fields.read("size_classes", parse_size_classes, DEFAULT_SIZE_CLASSES),
        scoring=ScoreSettings(
            epsilon=number("epsilon", 0.0001, usual.epsilon),
            beta=number("beta", 0, usual.beta),
            history_weight=number("history_weight", 0, usual.history_weight),
            draw_seed=fields.read("draw_seed", seed, 0) if fields.has("draw_seed") else None,
        ),
        holidays=fields.read("holidays", lambda cell: parse_dates(cell, *span), ()),
    )
    fields.finish()
    return details


def details_cells(details: TermDetails) -> dict[str, object]:
    return {
        "name": details.name,
        "starts_on": details.starts_on,
        "second_half_on": details.second_half_on,
        "ends_on": details.ends_on,
        "time_zone": details.time_zone,
        "size_classes": size_classes_label(details.size_classes),
        "epsilon": details.scoring.epsilon,
        "beta": details.scoring.beta,
        "history_weight": details.scoring.history_weight,
        "draw_seed": details.scoring.draw_seed,
        "holidays": dates_label(details.holidays),
    }


def parse_size_classes(cell: object) -> tuple[SizeClass, ...]:
    """`Small up to 42; Medium up to 75; Large`."""
    bands = []
    for item in parse_list(cell):
        band = re.fullmatch(r"(.+?):? (?:up to )?(\d+)", item, re.IGNORECASE)
        bands.append(SizeClass(band[1], parse_count(band[2], 1, MAX_SEATS)) if band else SizeClass(item))
    check_size_classes(tuple(bands) or DEFAULT_SIZE_CLASSES)
    return tuple(bands) or DEFAULT_SIZE_CLASSES


def size_classes_label(bands: tuple[SizeClass, ...]) -> str:
    return join_list(band.name if band.up_to is None else f"{band.name} up to {band.up_to}" for band in bands)


def _parse_zone(cell: object) -> str:
    name = to_text(cell)
    if name and name not in zoneinfo.available_timezones():
        raise InvalidInputError(f"{quoted(name)} is not a time zone. Write it like America/Los_Angeles.")
    return name
