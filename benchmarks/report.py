"""Print figures as Markdown tables, and keep count of the targets that were missed."""

import math
import os
import platform
from collections.abc import Sequence
from importlib.metadata import version

MISSED: list[str] = []


def describe_machine() -> str:
    versions = f"Python {platform.python_version()}, OR-Tools {version('ortools')}, numba {version('numba')}"
    return f"{os.cpu_count()} cores ({platform.machine()}), {versions}"


def begin_table(title: str, *header: str) -> None:
    print(f"\n## {title}\n")
    row(*header)
    row(*["---"] * len(header))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def require(met: bool, target: str) -> None:
    if not met:
        MISSED.append(target)


def percentile(values: Sequence[float], share: float = 0.95) -> float:
    return sorted(values)[math.ceil(share * len(values)) - 1]
