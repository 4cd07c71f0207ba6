"""The entry point. A word that is none of Fairslot's own commands goes to Django's."""

import argparse
import io
import os
import sys
from importlib.metadata import version

from optimizer.errors import InvalidInputError, NoAllocationError
from scheduler.commands import inspecting, operating, solving
from scheduler.operations.data_dir import start_django

BAD_INPUT, NO_ALLOCATION = 2, 3


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(
        prog="fairslot",
        description="Share out a school's rooms and hours fairly.",
        epilog="Django's commands, such as migrate, check and changepassword, work here too.",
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
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _is_django_command(word: str) -> bool:
    from django.core.management import get_commands

    from_apps = (
        "changepassword",
        "createsuperuser",
        "clearsessions",
        "axes_reset",
        "axes_reset_username",
        "spectacular",
    )
    return word in (*get_commands(), *from_apps, "help")


def _run_django(arguments: list[str]) -> int:
    from django.core.management import execute_from_command_line

    start_django()
    execute_from_command_line(["fairslot", *arguments])
    return 0
