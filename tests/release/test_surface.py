"""A program written against a release keeps working. `stored/` has each release's list, so never edit one."""

import importlib
import json
import re
import subprocess
import sys
from collections import Counter
from contextlib import contextmanager
from functools import reduce
from pathlib import Path
from unittest import mock

import pytest

from optimizer._old_paths import HOMES
from optimizer.engine.placement.steps import PLACED_WEIGHT
from scheduler.celery import app
from tests.processes import ROOT
from tests.release import surface

MOST_MODULES = 15
STORED = Path(__file__).parent / "stored"
POSITIONAL, VARIADIC = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"), ("VAR_POSITIONAL", "VAR_KEYWORD")
PATCHING = """
from unittest.mock import patch
from optimizer.engine.placement import steps
with patch("optimizer.engine.placement.PLACED_WEIGHT", 7):
    assert steps.PLACED_WEIGHT == 7
assert steps.PLACED_WEIGHT == 1000
"""


@pytest.fixture(params=sorted(STORED.glob("*/surface.json")), ids=lambda file: file.parent.name)
def released(request):
    return json.loads(request.param.read_text())


def find(entry):
    path, _, name = entry.partition(":")
    return reduce(getattr, re.findall(r"\w+", name), importlib.import_module(path))


def find_breaks(old, new):
    """The ways in which a call that suited the old parameters would now fail, or mean something else."""
    new_by_name = {name: (kind, default) for name, kind, default in new}
    old_order, new_order = ([name for name, kind, _ in call if kind in POSITIONAL] for call in (old, new))
    if new_order[: len(old_order)] != old_order:
        yield f"the positional arguments were {old_order}"
    for name, kind, default in old:
        new_kind, new_default = new_by_name.pop(name, (None, None))
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is gone, or is passed in another way"
        elif default not in (surface.NO_DEFAULT, new_default):
            yield f"the default of {name} was {default}"
    for name, (kind, default) in new_by_name.items():
        if default == surface.NO_DEFAULT and kind not in VARIADIC:
            yield f"{name} is new and has no default"


def test_every_released_name_imports_by_its_old_path_and_takes_its_old_calls(released):
    breaks = []
    for entry, call in released["names"].items():
        try:
            thing = find(entry)
        except (ImportError, AttributeError) as error:
            breaks.append((entry, str(error)))
        else:
            if call is not None:
                breaks += [(entry, fault) for fault in find_breaks(call, surface.describe_call(thing) or [])]
    assert breaks == []


def test_every_released_flag_is_there_and_no_new_one_is_required(released):
    flags = surface.describe_flags()
    for flag, old in released["flags"].items():
        new = flags.pop(flag)
        assert set(old["choices"]) <= set(new["choices"]), flag
        assert old | {"choices": new["choices"]} == new, flag
    commands = {flag.split()[0] for flag in released["flags"]}
    assert [flag for flag, new in flags.items() if new["required"] and flag.split()[0] in commands] == []


def each_alternative(routes):
    """A route that ends in `(?P<type>a|b)` is one route for a and one for b."""
    for route in routes:
        choice = re.search(r">(\w+(?:\|\w+)+)\)", route)
        yield from [route.replace(choice[1], one) for one in choice[1].split("|")] if choice else [route]


def test_every_released_route_is_there(released):
    assert set(each_alternative(released["routes"])) - set(each_alternative(surface.describe_routes())) == set()


def test_every_released_choice_keeps_its_value(released):
    assert {entry: find(entry).value for entry in released["values"]} == released["values"]


def test_a_message_that_a_release_left_in_the_queue_finds_its_task():
    app.loader.import_default_modules()
    assert "scheduler.execute_run" in app.tasks


def test_no_name_becomes_public_by_accident():
    """Start a new name, or its module's, with an underscore. If outside programs need it, list it in `added.txt`."""
    entries = {entry for file in STORED.glob("*/surface.json") for entry in json.loads(file.read_text())["names"]}
    promised = {line for line in (STORED.parent / "added.txt").read_text().splitlines() if not line.startswith("#")}
    for entry in entries:
        path, _, name = entry.partition(":")
        promised |= {f"{home}:{name}" for home in (path, *HOMES.get(path, ()))}
    modules = surface.public_modules()
    public = {f"{path}:{name}" for path, file in modules.items() for name in surface.defined_names(file)}
    assert public - promised == set()


@pytest.mark.parametrize(
    "program",
    [
        "from optimizer.clock import *; from optimizer.term import clock; assert Part is clock.Part",
        "from optimizer.switching import *; assert Wish().seats == 0",
        "import optimizer.engine.placement as old; from optimizer.engine import options; old.place, options.lottery",
        "import optimizer.engine.solve; optimizer.job.Job, optimizer.engine.greedy.seat_greedily",
        PATCHING,
        "import pickle; assert pickle.loads(b'coptimizer.settings\\nSettings\\n.')().seed == 0",
        "import surveys.workbooks, surveys.writing.workbooks as new; assert surveys.workbooks is new",
        "import sys; from scheduler.data_dir import start_django; assert 'django' not in sys.modules",
    ],
)
def test_an_old_path_works_as_the_first_import_of_a_program(program, tmp_path):
    finished = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr


@contextmanager
def patch_with_pytest(module, name, value):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, name, value)
        yield


@contextmanager
def patch_by_hand(module, name, value):
    before = getattr(module, name)
    setattr(module, name, value)
    yield
    setattr(module, name, before)


@pytest.mark.parametrize("outer", [mock.patch.object, patch_with_pytest, patch_by_hand])
@pytest.mark.parametrize("inner", [mock.patch.object, patch_with_pytest, patch_by_hand])
@pytest.mark.parametrize(("first", "second"), [(7, 8), (7, PLACED_WEIGHT), (PLACED_WEIGHT, 8)])
def test_a_patch_through_an_old_path_reaches_the_new_home_and_is_undone(outer, inner, first, second):
    old, home, name = find("optimizer.engine.placement"), find("optimizer.engine.placement.steps"), "PLACED_WEIGHT"

    def values():
        return {getattr(old, name), getattr(home, name)}

    with outer(old, name, first):
        with inner(old, name, second):
            assert values() == {second}
        assert values() == {first}
    assert values() == {PLACED_WEIGHT}
    with inner(home, name, 9):
        assert values() == {9}


def test_no_folder_is_crowded():
    folders = Counter(file.parent for package in surface.PACKAGES for file in (ROOT / package).rglob("*.py"))
    assert {folder: count - 1 for folder, count in folders.items() if count - 1 > MOST_MODULES} == {}
