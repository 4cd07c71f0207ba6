"""The quality of schedules within a time limit."""

from benchmarks.report import begin_table, require, row
from benchmarks.solving import solve

FIGURES = ("placed", "satisfaction", "lowest_department", "lowest_share", "first_room", "seat_fill")
TERMS = {
    "term-contested": (10, (503, 0.795, 0.76, 0.84, 0.60, 0.87)),
    "term-as-run": (10, (503, 0.985, 0, 0, 0.90, 0.87)),
    "term-contested-x10": (180, (5005, 0.78, 0.70, 0, 0, 0)),
}
SCORES = {"scores-uniform": 7307.7, "scores-survey": 211.27}
TOY = {("--omega", "none"): 1706 / 21, (): 527 / 9, ("--cap-scope", "department"): 52, ("--lambda", "0"): 65}


def main() -> None:
    titles = (figure.replace("_", " ").capitalize() for figure in FIGURES)
    begin_table("Terms", "Input", "Method", "Seconds", "First schedule", "MiB", *titles, "Value / bound")
    for name, (limit, floors) in TERMS.items():
        for method in ("sections-first", "departments-first")[: 1 if limit > 10 else 2]:
            result = solve(name, limit, "--method", method)
            timing = f"{result['seconds']:.1f} of {limit}", f"{result['history'][0][0]:.1f} s", result["mebibytes"]
            figures = (f"{result[figure]:.3f}".removesuffix(".000") for figure in FIGURES)
            row(
                f"`{name}`",
                method.replace("-", " "),
                *timing,
                *figures,
                f"{result['objective']:.4f} / {result['bound']:.4f}",
            )
            require(result["mebibytes"] <= 4096, f"{name}: within 4 GiB")
            for figure, floor in zip(FIGURES, floors, strict=True):
                require(method == "departments-first" or result[figure] >= floor, f"{name}: {figure} at least {floor}")

    begin_table("Score workbooks", "Input", "Seconds", "Objective", "Bound", "Gap")
    for name, floor in SCORES.items():
        for limit in (4, 30):
            result = solve(name, limit)
            gap = f"{result['bound'] / result['objective'] - 1:.4%}"
            row(
                f"`{name}`",
                f"{result['seconds']:.1f} of {limit}",
                f"{result['objective']:.3f}",
                f"{result['bound']:.3f}",
                gap,
            )
            require(result["objective"] >= floor, f"{name}: at least {floor} in {limit} s")

    begin_table("The report's example", "Options", "Status", "Objective", "Seconds")
    for options, optimum in TOY.items():
        result = solve("toy", 30, "--gap", "0", model=options)
        row(
            f"`{' '.join(options)}`" if options else "The defaults",
            result["status"],
            result["objective"],
            f"{result['seconds']:.2f}",
        )
        require(
            result["status"] == "optimal" and abs(result["objective"] - optimum) < 1e-4, f"toy {options}: {optimum:.4f}"
        )
