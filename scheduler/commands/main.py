"""The entry point. A word that is none of Fairslot's own commands goes to Django's."""

import argparse
import io
import os
import sys
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from optimizer.errors import InvalidInputError, NoAllocationError
from scheduler.commands import inspecting, operating, solving
from scheduler.operations._apps import APPS
from scheduler.operations.data_dir import start_django

BAD_INPUT, NO_ALLOCATION = 2, 3
_INTERRUPTED = 130


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(
        prog="fairslot",
        description="Share out a school's rooms and hours fairly.",
        epilog="Django's commands, such as migrate, check and changepassword, work here too, and take --data-dir.",
    )
    parser.add_argument("--version", action="version", version=f"Fairslot {version('fairslot')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (operating, solving, inspecting):
        module.add_commands(commands)
    try:
        if arguments and arguments[0] not in commands.choices and _is_django_command(arguments[0]):
            return _run_django(arguments)
        options = parser.parse_args(arguments)
        options.run(options)
    except (InvalidInputError, NoAllocationError) as error:
        print(f"fairslot: {error}", file=sys.stderr)
        return NO_ALLOCATION if isinstance(error, NoAllocationError) else BAD_INPUT
    except KeyboardInterrupt:
        print("fairslot: Stopped.", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _is_django_command(word: str) -> bool:
    """Django's `get_commands` would not do: called before set-up, it leaves the apps out and caches that answer."""
    from django.core.management import find_commands

    if word.startswith("-"):
        return False
    packages = filter(None, map(find_spec, ["django.core", *APPS]))
    folders = [Path(folder) for package in packages for folder in package.submodule_search_locations or ()]
    return word == "help" or any(word in find_commands(str(folder / "management")) for folder in folders)


def _run_django(arguments: list[str]) -> int:
    from django.core.management import execute_from_command_line
    from django.db import OperationalError, ProgrammingError

    parser = argparse.ArgumentParser(prog="fairslot", add_help=False, allow_abbrev=False)
    parser.add_argument("--data-dir", type=Path)
    options, for_django = parser.parse_known_args(arguments)
    migrating = arguments[0] == "migrate"
    if options.data_dir and not options.data_dir.is_dir() and not migrating:
        raise InvalidInputError(f"There is no folder {options.data_dir}.")
    start_django(options.data_dir)
    try:
        execute_from_command_line(["fairslot", *for_django])
    except (OperationalError, ProgrammingError) as error:
        if migrating or "--traceback" in arguments:
            raise
        raise InvalidInputError(
            f"The database is not ready ({error}). Check --data-dir or DATABASE_URL, or run `fairslot migrate`."
        ) from error
    return 0
