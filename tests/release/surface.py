"""What a program can rely on: names and their calls, flags, and routes.

`python -m tests.release.surface FILE` writes the list for a release.
"""

import argparse
import ast
import importlib
import inspect
import json
import os
import sys
from enum import Enum, EnumType
from pathlib import Path

import django
from django.db.models import Model
from django.urls import URLResolver, get_resolver

PACKAGES = ("optimizer", "surveys", "scheduler")
NO_DEFAULT, SOME_DEFAULT = "required", "optional"


def is_public(dotted):
    return not any(part.startswith("_") for part in dotted.split("."))


def public_modules():
    """The file of each, by its import path."""
    found = {}
    for package in PACKAGES:
        folder = Path(importlib.import_module(package).__file__).parent
        for file in sorted(folder.rglob("*.py")):
            parts = file.relative_to(folder.parent).with_suffix("").parts
            path = ".".join(parts).removesuffix(".__init__")
            if is_public(path) and "migrations" not in parts:
                found[path] = file
    return found


def defined_names(file):
    """The public names that a module defines, as opposed to those that it imports."""
    names = []
    for statement in ast.parse(file.read_text()).body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            names.append(statement.name)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            for target in targets:
                items = target.elts if isinstance(target, ast.Tuple) else [target]
                names += [item.id for item in items if isinstance(item, ast.Name)]
    return list(filter(is_public, names))


def describe_call(thing):
    """Each parameter's name, kind and default. None for what has no call of its own."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[parameter.name, parameter.kind.name, _describe_default(parameter.default)] for parameter in parameters]


def _describe_default(default):
    if default is inspect.Parameter.empty:
        return NO_DEFAULT
    return repr(default) if isinstance(default, int | float | str | None) else SOME_DEFAULT


def _is_ours(thing):
    return getattr(thing, "__module__", "").split(".")[0] in PACKAGES


def _members(owner):
    if issubclass(owner, Model):
        ours = [name for name, member in vars(owner).items() if isinstance(member, property) or _is_ours(member)]
        return ours + [field.name for field in owner._meta.fields]
    if issubclass(owner, Enum):
        return [*owner.__members__, *vars(owner)]
    return [name for base in owner.__mro__ if _is_ours(base) for name in vars(base)]


def describe_names():
    """`module`, `module:name` and `module:Class.member`, each with its call."""
    described = {}
    for path, file in public_modules().items():
        module = importlib.import_module(path)
        described[path] = None
        for name in defined_names(file):
            thing = getattr(module, name)
            # How an enum is called is Python's own affair, and differs between its versions.
            callable_here = _is_ours(thing) and callable(thing) and not isinstance(thing, EnumType)
            described[f"{path}:{name}"] = describe_call(thing) if callable_here else None
            if inspect.isclass(thing) and _is_ours(thing):
                for member in sorted(set(filter(is_public, _members(thing)))):
                    found = getattr(thing, member)
                    described[f"{path}:{name}.{member}"] = describe_call(found) if inspect.isroutine(found) else None
    return described


def describe_values():
    """The members of enums, whose values are stored and sent."""
    described = {}
    for path, file in public_modules().items():
        for name in defined_names(file):
            if isinstance(thing := getattr(importlib.import_module(path), name), EnumType):
                described |= {f"{path}:{name}.{member.name}": member.value for member in thing}
    return described


def describe_flags():
    """For each argument of each command: whether it is required, how many values it takes, and its choices."""
    from scheduler.commands import inspecting, operating, solving

    commands = argparse.ArgumentParser().add_subparsers()
    for module in (operating, solving, inspecting):
        module.add_commands(commands)
    described = {}
    for command, parser in commands.choices.items():
        for argument in parser._actions:
            for flag in argument.option_strings or [argument.dest]:
                described[f"{command} {flag}"] = {
                    "required": argument.required,
                    "values": argument.nargs,
                    "default": _describe_default(argument.default),
                    "choices": sorted(argument.choices or ()),
                }
    return described


def describe_routes(patterns=None, prefix=""):
    """Each address with its name and, in the API, with each of its methods."""
    described = []
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        address = prefix + str(pattern.pattern)
        if isinstance(pattern, URLResolver):
            described += describe_routes(pattern.url_patterns, address)
        else:
            methods = sorted(set(getattr(pattern.callback, "actions", ())) - {"head"})
            described += [f"{pattern.name} {address} {method}".strip() for method in methods or [""]]
    return described


def _one_to_a_line(entries):
    if isinstance(entries, dict):
        return "{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()) + "\n}"
    return json.dumps(entries, indent=0)


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    surface = {
        "names": describe_names(),
        "values": describe_values(),
        "flags": describe_flags(),
        "routes": describe_routes(),
    }
    parts = (f'"{part}": {_one_to_a_line(entries)}' for part, entries in surface.items())
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(parts) + "\n}\n")
