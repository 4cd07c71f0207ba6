"""Many short lists of numbers, kept end to end in one array."""

from collections.abc import Iterable

import numpy as np

from optimizer.engine.placement._annealing.kernel.arrays import Array


class Lists:
    def __init__(self) -> None:
        self._numbers: list[int] = []

    def add(self, numbers: Iterable[int]) -> tuple[int, int]:
        """Returns where they begin and end."""
        first = len(self._numbers)
        self._numbers += numbers
        return first, len(self._numbers)

    def to_array(self) -> Array:
        return np.array(self._numbers, np.int32)
