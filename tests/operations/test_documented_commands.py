"""Every command in the README and the guides has a way to run here. A new one fails until it is given one."""

import re
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress

import pytest
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.core.management import get_commands

from scheduler.commands import main
from surveys.writing.workbooks import write_template
from tests.operations.databases import PostgreSQL, SQLite
from tests.processes import FAIRSLOT, PASSWORD, ROOT, environment, fairslot
from tests.services import SECRETS, compose

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BACKUP = ROOT / "tests/operations/stored/1.0.0.json.gz"
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
# test_command_line.py runs the Python.
NOT_SHELL = ("python", "json", "text")
PROGRAMS = r"fairslot|make|docker|pip|python3?|pytest|ruff|mypy|git|curl|openssl|cp|mv|psql|\./[\w./]+|\.venv/bin/\S+"
IN_PROSE = re.compile(rf"(\w+=\S+ )*({PROGRAMS}) .+")


def shell_blocks(page):
    blocks = [body for language, body in FENCE.findall(page.read_text()) if language not in NOT_SHELL]
    blocks = [re.sub(r"(^|\s+)# .*", "", body.replace("\\\n", ""), flags=re.MULTILINE) for body in blocks]
    return [list(filter(None, body.splitlines())) for body in blocks]


def commands_of(page):
    """From shell blocks, from code in sentences, and from the first column of a table of Fairslot's commands."""
    prose = FENCE.sub("", page.read_text())
    spans = [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose)]
    for table in re.findall(r"^\| Command \|.*\n((?:\|.*\n)+)", prose, re.MULTILINE):
        for row in table.splitlines():
            listed = re.findall(r"`([^`]+)`", row.split("|")[1])
            spans += [f"fairslot {span.removeprefix('fairslot ')}" for span in listed]
    return [line for block in shell_blocks(page) for line in block] + list(filter(IN_PROSE.fullmatch, spans))


DOCUMENTED = sorted({command for page in PAGES for command in commands_of(page)})
COMPOSE_BLOCKS = [block for page in PAGES for block in shell_blocks(page) if "docker compose" in "".join(block)]


def shell(line, folder, env, typed=""):
    """In a session of its own, so that a prompt for a password reads what is typed."""
    programs = f'fairslot() {{ {shlex.join(FAIRSLOT)} "$@"; }}; python() {{ {shlex.quote(sys.executable)} "$@"; }}; '
    options = {"capture_output": True, "text": True, "start_new_session": True, "timeout": 400}
    finished = subprocess.run(["sh", "-c", programs + line], cwd=folder, env=environment(**env), input=typed, **options)
    assert finished.returncode == 0, f"{line}\n{finished.stdout}{finished.stderr}"
    return finished.stdout


@pytest.fixture(scope="module")
def first_school(tmp_path_factory):
    return SQLite(tmp_path_factory.mktemp("documented") / "school").run("restore", BACKUP)


@pytest.fixture
def school(first_school, tmp_path):
    return SQLite(shutil.copytree(first_school.folder, tmp_path / "fairslot-data"))


def on_a_school(command, request, folder):
    request.getfixturevalue("school")
    shell(command.replace("NAME", "dean"), folder, {}, typed=f"{PASSWORD}\n" * 2)


def on_files(command, request, folder):
    for name in ("term.xlsx", "WORKBOOK"):
        (folder / name).write_bytes(write_template("term"))
    for name in ("registrar.csv", "FILE"):
        (folder / name).write_text("Course,Section,Days,Time,Quota\nA-1,1,MW,10:00-11:00,30\n")
    shutil.copy(ROOT / "tests/release/stored/1.0.0/run-input.json", folder / "INPUT.json")
    request.getfixturevalue("monkeypatch").chdir(folder)
    assert main.main(shlex.split(command)[1:]) == 0


def on_postgresql(command, request, folder):
    shutil.copy(BACKUP, folder / "school.json.gz")
    url = request.getfixturevalue("postgres").new_database()
    shell(command.replace("postgres://…", url).replace("…", SECRETS["SECRET_KEY"]), folder, {})
    assert PostgreSQL(url).rows()["surveys_section"]


def in_the_checkout(extra=""):
    def run(command, request, folder):
        line = command.replace(".venv/bin/fairslot", "fairslot").replace(".venv/bin/", "python -m ")
        line = re.sub("^pip", "python -m pip", line).replace("FOLDER", str(folder))
        shell(f"{line} {extra}", ROOT, {"FAIRSLOT_DATA_DIR": str(folder / "data")})

    return run


def only_its_help(command, request, folder):
    """The command and each of the flags that are shown exist."""
    output = request.getfixturevalue("capsys")
    with suppress(SystemExit):
        main.main([command.split()[1], "--help"])
    usage = output.readouterr().out
    assert usage.startswith(f"usage: fairslot {command.split()[1]}")
    assert [flag for flag in re.findall(r"--[\w-]+", command) if flag not in usage] == []


def run_by(file, test):
    """A server takes seconds to start, so the test that does so anyway stands for it."""

    def run(command, request, folder):
        assert f"def {test}(" in (ROOT / "tests/operations" / file).read_text()
        only_its_help(command, request, folder)

    return run


WAYS = {
    r"fairslot (solve|inspect|replay|backup|restore|health)": only_its_help,
    r"fairslot (solve|inspect|replay) .+": on_files,
    r"fairslot (serve|demo)( \[.*\])?": run_by(
        "test_deployment.py", "test_the_demo_opens_published_stops_whole_and_keeps_its_data"
    ),
    r"fairslot (web( \[.*\])?|worker|reaper|health (worker|reaper))": run_by(
        "test_faults.py", "test_the_health_checks_of_the_compose_file_pass"
    ),
    r"fairslot (help|migrate|invite-dean|axes_reset|backup .+)": on_a_school,
    r"fairslot (axes_reset_username|changepassword|unbind) NAME": on_a_school,
    r"DATABASE_URL=postgres://… SECRET_KEY=… fairslot restore school\.json\.gz": on_postgresql,
    r"python -m tests\.release\.\w+ FOLDER\S*|pip freeze .+": in_the_checkout(),
    # Stand-ins: in full, these would change the checkout, need the network, or run these tests again.
    r"\.venv/bin/fairslot makemigrations": in_the_checkout("--dry-run"),
    r"make [a-z]+( ARGS=\"[^\"]*\")?": in_the_checkout("--dry-run"),
    r"pip install --constraint constraints\.txt \.": in_the_checkout(
        "--dry-run --no-index --no-deps --no-build-isolation"
    ),
    r"(FUZZ_\w+=\d+ )*\.venv/bin/pytest tests/.+": in_the_checkout("--collect-only -p no:cacheprovider"),
}


@pytest.mark.parametrize("command", [c for c in DOCUMENTED if not any(c in block for block in COMPOSE_BLOCKS)])
def test_o16_a_documented_command_runs(command, request, tmp_path):
    way = next((way for pattern, way in WAYS.items() if re.fullmatch(pattern, command)), None)
    assert way, "Add a way to run this command to WAYS."
    way(command, request, tmp_path)


class ComposeStandIn:
    """Runs a container's command on this machine, against real PostgreSQL. test_faults.py starts the servers."""

    def __init__(self, postgres, folder):
        self.postgres, self.folder, self.up = postgres, folder, False
        self.database, self.services = PostgreSQL(postgres.new_database()), compose()["services"]
        shutil.copy(ROOT / ".env.example", folder)

    def follow(self, block):
        """The shell keeps its umask from one line to the next."""
        umask = ""
        for step in (step for line in block for step in line.split(" && ")):
            if step.startswith("umask"):
                umask = f"{step}; "
            elif line := self._translate(step):
                shell(umask + line, self.folder, self.database.env)

    def _translate(self, step):
        if not step.startswith("docker"):
            return step
        if re.fullmatch(r"docker compose up( --build)? --detach", step):
            self.up = True
            return shlex.join(self.services["migrate"]["command"])
        if step == "docker compose down --volumes":
            self.up, self.database = False, PostgreSQL(self.postgres.new_database())
            return None
        inside = re.fullmatch(r"docker compose (exec|run --rm)( -T)? (\w+) (fairslot .+)", step)
        assert inside, f"There is no stand-in for {step}"
        how, no_terminal, service, command = inside.groups()
        assert "build" in self.services[service]
        assert self.up or how != "exec", "exec needs a running container"
        assert no_terminal or not re.search("[<>|]", command), "a terminal would alter the bytes"
        if "restore" in command:
            assert not self.up, "the site could write during the restore"
            assert list(self.services[service]["depends_on"]) == ["postgres"]
        return command


def test_o15_the_steps_under_compose_start_back_up_and_restore_a_school(postgres, tmp_path):
    assert len(COMPOSE_BLOCKS) == 3, "Follow each block of compose commands here."
    start, back_up, restore = COMPOSE_BLOCKS
    stand_in = ComposeStandIn(postgres, tmp_path)
    stand_in.follow(start)
    original, before = stand_in.database, stand_in.database.rows()
    stand_in.follow(back_up)
    assert (tmp_path / "school.json.gz").stat().st_mode & 0o077 == 0
    stand_in.follow(restore)
    assert stand_in.database is not original
    assert before["surveys_invitation"]
    assert (stand_in.up, stand_in.database.rows()) == (True, before)


def test_o16_a_password_is_changed_and_locks_are_lifted_in_the_folder_that_is_named(school, tmp_path):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    shell("fairslot changepassword dean", elsewhere, school.env, typed=f"{PASSWORD}\n" * 2)
    [dean] = school.sql("SELECT password FROM auth_user WHERE username = 'dean'")
    assert PBKDF2PasswordHasher().verify(PASSWORD, dean["password"])
    assert "No attempts found" in shell(f"fairslot axes_reset --data-dir {school.folder}", elsewhere, {})
    assert list(elsewhere.iterdir()) == []


def test_the_commands_of_every_app_are_known():
    assert [name for name in get_commands() if not main._is_django_command(name)] == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["slove"], "invalid choice"),
        (["axes_reset", "--data-dir", "missing"], "There is no folder missing"),
        (["axes_reset", "--data-dir", "empty"], "The database is not ready"),
    ],
)
def test_a_mistyped_command_or_folder_is_named_and_makes_no_folder(arguments, cause, tmp_path):
    (tmp_path / "empty").mkdir()
    refused = fairslot(*arguments, cwd=tmp_path)
    assert (refused.returncode, list(tmp_path.iterdir())) == (2, [tmp_path / "empty"])
    assert cause in refused.stderr
