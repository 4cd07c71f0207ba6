"""Fairslot works whatever its data folder is called, and whatever lies in the folder where it starts."""

import subprocess
import sys
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

from surveys.writing.workbooks import write_template
from tests.processes import PASSWORD, Visitor, environment, running

# `python -m` puts the current folder on the path by itself.
INSTALLED = [str(Path(sys.executable).with_name("fairslot"))]
OPEN_THE_QUEUE = """
from scheduler.operations.data_dir import start_django
start_django()
from scheduler.celery import app
app.connection_for_write().default_channel.queue_declare("celery")
"""


@pytest.mark.parametrize("name", ["a%20b", "a;b", "a?b=c", "$a #é+@%"])
def test_o12_the_queue_is_inside_the_data_folder(tmp_path, name):
    command = [sys.executable, "-c", OPEN_THE_QUEUE]
    opened = subprocess.run(command, env=environment(FAIRSLOT_DATA_DIR=name), cwd=tmp_path, capture_output=True)
    assert opened.returncode == 0, opened.stderr.decode()
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert (tmp_path / name / "queue.sqlite3").exists()


def test_o12_a_school_solves_in_an_odd_folder_among_files_named_like_every_module(tmp_path):
    names = {"scheduler", "optimizer", "surveys", "gunicorn.conf", *sys.stdlib_module_names, *packages_distributions()}
    for name in names:
        (tmp_path / f"{Path(name).name}.py").write_text(f"raise SystemExit('The stray {name}.py was run.')")
    with running("serve", tmp_path / "a%20b; c?d#e", program=INSTALLED) as site:
        dean = Visitor(site.url)
        dean.request("/accounts/welcome/")
        dean.post("/accounts/welcome/", username="dean", password1=PASSWORD, password2=PASSWORD)
        run = dean.launch(dean.upload(write_template("term"), "Spring"))
        assert dean.await_run(run)["status"] == "done"
    assert "stray" not in site.log.read_text()
    assert {path for path in tmp_path.iterdir() if path.suffix != ".py"} == {site.folder, site.log}
