"""Random numbers from a state's own generator, xorshift64*, so that threads share nothing."""

import math

import numpy as np

from optimizer.engine.placement._annealing.kernel.arrays import Array
from optimizer.engine.placement._annealing.kernel.compiling import inlined

_MULTIPLIER = np.uint64(0x2545F4914F6CDD1D)


@inlined
def uniform(gauges: Array) -> float:
    """From 0 up to 1."""
    bits = gauges[0].chance
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    gauges[0].chance = bits
    return float(np.int64((bits * _MULTIPLIER) >> np.uint64(11))) * 2.0**-53


@inlined
def between(gauges: Array, first: int, end: int) -> int:
    return first + int(uniform(gauges) * (end - first))


@inlined
def draw_allowance(gauges: Array, temperature: float) -> float:
    """How much worse the next move may make things. Knowing it first lets most moves be dropped half way."""
    return -temperature * math.log(1.0 - uniform(gauges))
