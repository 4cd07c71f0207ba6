"""python -m benchmarks [NAME...] runs those named, or all. Exits 1 if a target is missed."""

import importlib
import sys

from benchmarks.report import MISSED, describe_machine
from tests.processes import SHARED

NEED_OUTSIDE_DATA = ("engine", "seeds", "baseline", "switching", "picking", "registrar", "fairness")
ALL = (*NEED_OUTSIDE_DATA, "pages", "load", "reading")

if unknown := set(sys.argv[1:]) - set(ALL):
    sys.exit(f"There is no benchmark {min(unknown)}. Choose from {', '.join(ALL)}.")
print(describe_machine())
# Always in this order: a child's peak memory counts this process's, which the later benchmarks raise.
for name in sorted(sys.argv[1:] or ALL, key=ALL.index):
    if name in NEED_OUTSIDE_DATA and not (SHARED / "data").is_dir():
        print(f"\nSkipped {name}: ../shared/data is absent.")
    else:
        importlib.import_module(f"benchmarks.{name}").main()
print("\nMissed: " + "; ".join(MISSED) if MISSED else "\nEvery target was met.")
sys.exit(bool(MISSED))
