"""Runs as points on a plot. Every position is in percent of the plot, from its lower left corner."""

from typing import NamedTuple

from scheduler.models import Run

# What a label takes up in the plot on a phone, where it is narrowest.
LABEL_WIDTH, LABEL_HEIGHT = 28, 6.5


class Dot(NamedTuple):
    x: float
    y: float


class Label(NamedTuple):
    """It is to the right of `x`, unless that would leave the plot."""

    x: float
    y: float
    run: Run

    @property
    def is_left(self) -> bool:
        return self.x > 100 - LABEL_WIDTH

    @property
    def start(self) -> float:
        return self.x - LABEL_WIDTH if self.is_left else self.x

    def overlaps(self, other: "Label") -> bool:
        return abs(self.start - other.start) < LABEL_WIDTH and abs(self.y - other.y) < LABEL_HEIGHT - 0.1


class Plot(NamedTuple):
    dots: list[Dot]
    labels: list[Label]
    across: list[tuple[int, str]]
    up: list[tuple[int, str]]


def plot_points(points: dict[Run, tuple[float, float]], style: str) -> Plot | None:
    """`style` formats the ticks."""
    if not points:
        return None
    across, up = (_find_axis(values) for values in zip(*points.values(), strict=True))
    dots = {run: Dot(_locate(x, across), _locate(y, up)) for run, (x, y) in points.items()}
    labels: list[Label] = []
    for run, dot in dots.items():
        labels.append(_place_label(run, dot, labels))
    return Plot(list(dots.values()), labels, _list_ticks(across, style), _list_ticks(up, style))


def _find_axis(values: tuple[float, ...]) -> tuple[float, float]:
    margin = (max(values) - min(values)) * 0.15 or 0.005
    return max(0, min(values) - margin), max(values) + margin


def _locate(value: float, axis: tuple[float, float]) -> float:
    low, high = axis
    return round(100 * (value - low) / (high - low), 1)


def _list_ticks(axis: tuple[float, float], style: str) -> list[tuple[int, str]]:
    low, high = axis
    return [(step, style.format(low + (high - low) * step / 100)) for step in range(0, 101, 25)]


def _place_label(run: Run, dot: Dot, placed: list[Label]) -> Label:
    """Beside its dot, or else as little above or below as keeps it clear of the others."""
    heights = (round(dot.y + step * LABEL_HEIGHT, 1) for step in sorted(range(-15, 16), key=abs))
    labels = (Label(dot.x, y, run) for y in heights if 0 < y < 100)
    return next((label for label in labels if not any(map(label.overlaps, placed))), Label(*dot, run))
