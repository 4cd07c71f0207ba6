"""Run `fairslot solve` as a user would, and have the outside checker judge the result."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.report import require
from tests.processes import FAIRSLOT, SHARED


def workbook(name: str) -> Path:
    files = (SHARED / "data" / folder / f"{name}.xlsx" for folder in ("bench", "real", "report"))
    return next(file for file in files if file.exists())


def solve(
    name: str, limit: float, *options: str, model: tuple[str, ...] = (), file: Path | None = None
) -> dict[str, Any]:
    """The result, with the checker's figures and the peak memory in `mebibytes`. `model` goes to the checker too.

    A `file` stands in for the named workbook, and is of the same kind.
    """
    script = "check_full_term.py" if workbook(name).parent.name == "real" else "check_result.py"
    file = file or workbook(name)
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "result.json"
        command = [*FAIRSLOT, "solve", file, "--time-limit", str(limit), "--json", out, *options, *model]
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        if status:
            raise SystemExit(f"fairslot solve failed on {name}")
        checker = [sys.executable, SHARED / script, file, out, *model]
        figures = json.loads(subprocess.run(checker, capture_output=True, text=True).stdout.splitlines()[-1])
        result: dict[str, Any] = json.loads(out.read_text()) | figures
    tallies = result["figures"]["departments"].values()
    result["lowest_share"] = min((t["competing"] / t["alone"] for t in tallies if t["alone"]), default=None)
    require(not figures["faults"], f"{name}: no fault")
    require(result["seconds"] <= limit, f"{name}: within {limit} s")
    return result | {"mebibytes": usage.ru_maxrss // (2**20 if sys.platform == "darwin" else 2**10)}
