import re
import subprocess
import sys
import tomllib

import pytest
from django.core.management import call_command
from packaging.specifiers import SpecifierSet

from tests.processes import FAIRSLOT, ROOT, Visitor, children, environment, fairslot, running, stop
from tests.services import SECRETS, compose

PRODUCTION = {"SECRET_KEY": SECRETS["SECRET_KEY"], "DATABASE_URL": "postgres://nobody@127.0.0.1:1/none"}


def test_the_compose_file_has_every_service_checked_and_no_default_password():
    file, text = compose(), (ROOT / "docker-compose.yml").read_text()
    services = file["services"]
    assert {name for name, service in services.items() if "healthcheck" in service} == {
        "web",
        "worker",
        "reaper",
        "postgres",
        "redis",
    }
    assert all(needed in services for service in services.values() for needed in service.get("depends_on", ()))
    assert {volume.split(":")[0] for service in services.values() for volume in service.get("volumes", ())} == set(
        file["volumes"]
    )
    assert {name: service["ports"] for name, service in services.items() if "ports" in service} == {
        "web": ["127.0.0.1:8000:8000"]
    }
    assert (
        {name for name, rule in re.findall(r"\$\{(\w+)(..)", text) if rule == ":?"}
        == set(re.findall(r"\$\{(\w+)", text))
        > set(SECRETS)
    )
    assert all(f"\n{name}=\n" in (ROOT / ".env.example").read_text() for name in SECRETS)
    assert re.findall(r"^USER (\w+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE) == ["fairslot"]


def _make_on(minor, folder):
    """Make's answer when asked for an environment on a Python that claims this version, and makes none."""
    python = folder / "python"
    python.write_text(
        f"#!{sys.executable} -S\nimport sys\nsys.version_info = (3, {minor}, 0)\n"
        "if sys.argv[1] == '-c':\n    exec(sys.argv[2])\n"
    )
    python.chmod(0o700)
    command = ["make", "--file", ROOT / "Makefile", f"PYTHON={python}", ".venv/bin/python"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_o14_the_makefile_the_package_and_the_docs_name_the_same_pythons(tmp_path):
    required = SpecifierSet(tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["requires-python"])
    answers = {f"3.{minor}": _make_on(minor, tmp_path) for minor in range(9, 18)}
    supported = list(required.filter(answers))
    # Every pin has wheels for these. Check again when the pins change.
    assert supported == ["3.11", "3.12", "3.13", "3.14"]
    assert [version for version, answer in answers.items() if answer.returncode == 0] == supported
    stated = f"Python {supported[0]} to {supported[-1]}"
    assert f"needs {stated}, not 3.15" in answers["3.15"].stderr
    for page in ("README.md", "docs/deployment.md"):
        text = (ROOT / page).read_text()
        assert stated in text
        assert "Intel" in text
    assert re.search(r"FROM python:(3\.\d+)", (ROOT / "Dockerfile").read_text())[1] in supported


def test_the_deployment_check_is_clean(tmp_path):
    command = [sys.executable, ROOT / "manage.py", "check", "--deploy", "--fail-level", "WARNING"]
    checked = subprocess.run(command, env=environment(**PRODUCTION), cwd=tmp_path, capture_output=True, text=True)
    assert (checked.returncode, checked.stdout.strip()) == (0, "System check identified no issues (0 silenced)."), (
        checked.stderr
    )


def test_there_is_no_default_secret_key(tmp_path):
    refused = fairslot("check", env={"DATABASE_URL": PRODUCTION["DATABASE_URL"]}, cwd=tmp_path)
    assert refused.returncode
    assert "Set SECRET_KEY" in refused.stderr


def test_the_web_process_never_loads_the_solver():
    script = "import sys, scheduler.wsgi; sys.exit('ortools' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], env=environment(**PRODUCTION)).returncode == 0


@pytest.mark.django_db
def test_models_and_migrations_agree():
    call_command("makemigrations", "--check", "--dry-run", verbosity=0)


def test_the_database_tests_pass_on_postgresql(postgres):
    files = [f"tests/site/test_{name}.py" for name in ("survey", "imports", "runs", "schedules", "switches", "api")]
    files += [file for name in ("faults_*", "races") for file in sorted(ROOT.glob(f"tests/site/test_{name}.py"))]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *files]
    # These take minutes, and try more of what the rest try on this database.
    command += ["-k", "not (schemathesis or publishes_only_itself or one_button)"]
    finished = subprocess.run(
        command, env=environment(TEST_DATABASE_URL=postgres.new_database()), cwd=ROOT, capture_output=True, text=True
    )
    assert finished.returncode == 0, finished.stdout[-5000:]


def test_the_demo_opens_published_stops_whole_and_keeps_its_data(started, tmp_path):
    with running("demo", started("demo", tmp_path / "demo")) as site:
        assert b"<strong>mkt</strong>" in Visitor(site.url).request("/")[1]
        dean = Visitor(site.url).sign_in("dean")
        [published] = dean.api("schedules/?number=1")["results"]
        placed = dean.api(f"schedules/{published['id']}/timetable/")["placements"]
        assert len(placed) == dean.api(f"sections/?term={published['term']}")["count"] == 493
        assert b"See the schedule" in dean.request("/")[1]
        assert not re.search("warning|error|Message-ID", site.log.read_text(), re.IGNORECASE)
        dean.api("departments/", {"code": "NEW"})
        assert "Another Fairslot" in fairslot("serve", "--data-dir", site.folder).stderr
        assert "is in use" in fairslot("serve", "--data-dir", tmp_path / "other", "--port", site.port).stderr
        family = children(site.process.pid)
        family |= {pid: command for child in family for pid, command in children(child).items()}
        stop(site.process)
        assert (site.process.returncode, len(family)) == (0, 4)
        assert not subprocess.run(["ps", "-o", "pid=", "-p", ",".join(map(str, family))], capture_output=True).stdout
    with running("demo", tmp_path / "demo", port=site.port) as site:
        dean = Visitor(site.url).sign_in("dean")
        assert [dean.api(f"{name}/")["count"] for name in ("departments", "sections", "terms", "runs")] == [
            8,
            993,
            2,
            1,
        ]


def test_an_installed_copy_serves_its_own_templates_and_static_files(tmp_path):
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        tmp_path / "installed",
        ROOT,
    ]
    subprocess.run(install, check=True, capture_output=True)
    where = [*FAIRSLOT[:1], "-P", "-c", "import scheduler; print(scheduler.__file__)"]
    path = {"PYTHONPATH": str(tmp_path / "installed")}
    assert str(tmp_path) in subprocess.run(where, env=environment(**path), capture_output=True, text=True).stdout
    with running(
        "serve", tmp_path / "school", program=[sys.executable, tmp_path / "installed/bin/fairslot"], **path
    ) as site:
        assert b"Create the first dean" in Visitor(site.url).request("/")[1]
        assert Visitor(site.url).request("/static/fairslot.css")[0] == 200
