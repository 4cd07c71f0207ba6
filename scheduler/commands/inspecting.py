"""`fairslot inspect`: what an import would read from a file."""

import argparse
import textwrap
from pathlib import Path
from typing import Any

import msgspec

from optimizer.errors import InvalidInputError
from optimizer.term.problem import Problem
from optimizer.wording import counted, listed
from scheduler.commands.output import check_outputs, write_output
from surveys.reading.days import Notation
from surveys.reading.files import read_file
from surveys.reading.reader import KINDS, LAYOUTS, Choices, describe_cell, describe_rows, read
from surveys.reading.values import parse_part

MOST_SHOWN = 15
_LONGEST_SHOWN = 80
_RARE = {field for layout in LAYOUTS.values() for field in layout.rare}


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} has no equals sign")
    return name.strip(), value.strip()


def add_commands(commands: Any) -> None:
    inspect = commands.add_parser("inspect", help="show what an import would read from a file, and store nothing")
    inspect.set_defaults(run=run_inspect)
    add = inspect.add_argument
    add("file", type=Path)
    add("--map", type=pair, action="extend", nargs="+", default=[], metavar="FIELD=COLUMN", help="by title or letter")
    add("--kind", choices=list(LAYOUTS), default="", help="in place of the guess")
    add("--days", choices=[way.value for way in Notation], help="TH is Tue and Thu in letters, and Thu in pairs")
    add("--session", type=pair, action="append", default=[], metavar="CODE=PART", help="such as '8W1=first half'")
    add("--json", type=Path, metavar="OUT.json", help="write every row and problem as JSON")


def run_inspect(options: argparse.Namespace) -> None:
    check_outputs(options.file, options.json)
    mapping = {field.lower(): column for field, column in options.map}
    sessions = {code: parse_part(part) for code, part in options.session} or None
    reading = read(
        read_file(options.file), Choices(options.kind, mapping, options.days and Notation(options.days), sessions)
    )
    rows, table = [] if reading.question else list(describe_rows(reading)), reading.table
    problems = reading.remarks
    if reading.question and table:
        unmapped = table.layout.missing(table.columns)
        advice = (
            f"Name it with --map {unmapped[0]}=COLUMN."
            if unmapped
            else "Say which with --days letters or --days pairs."
        )
        table.remark(table.header_row, "" if unmapped else "days", f"{reading.question} {advice}")
        problems = reading.remarks
    if options.json:
        write_output(options.json, {"kind": reading.kind, "rows": rows, "problems": msgspec.to_builtins(problems)})
    if reading.question:
        raise InvalidInputError(str(next(remark for remark in problems if remark.level == "error")))
    errors = [remark for remark in problems if remark.level == "error"]
    notes = len(problems) - len(errors)
    print(
        f"{KINDS[reading.kind]}: {counted(len(rows), 'row')}, {counted(len(errors), 'error')}, {counted(notes, 'note')}"
    )
    if table:
        print("Columns:", ", ".join(f"{field}={table.header[column]}" for field, column in table.columns.items()))
    if reading.workbook and (others := _count_other_sheets(reading.workbook.problem)):
        print(f"Also read: {listed(others)}")
    for shown in (rows, sorted(problems, key=lambda remark: remark.level)):
        for item in shown[:MOST_SHOWN]:
            print(" ", _describe_row(item) if isinstance(item, dict) else item)
        if len(shown) > MOST_SHOWN:
            print(f"  ... and {len(shown) - MOST_SHOWN:,} more; --json has them all")


def _describe_row(row: dict[str, object]) -> str:
    """A field that only some rows have is named, and cut short."""
    cells = {field: describe_cell(value) for field, value in row.items()}
    return " | ".join(
        f"{field}={textwrap.shorten(text, _LONGEST_SHOWN, placeholder=' ...')}" if field in _RARE else text
        for field, text in cells.items()
    )


def _count_other_sheets(problem: Problem) -> list[str]:
    sheets = {"travel time": problem.travel, "rule": problem.relations, "student group": problem.students}
    return [counted(len(rows), noun) for noun, rows in sheets.items() if rows]
