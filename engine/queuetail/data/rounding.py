"""The step to which times were rounded."""

import numpy as np

from queuetail.compiled import Floats

_DECIMAL = [digit * 10.0**power for power in range(-12, 10) for digit in (1, 2.5, 5)]
_OF_A_CLOCK = [15, 30, 60, 300, 600, 900, 1_800, 3_600, 86_400, 60_000, 1 / 3, 1 / 6, 1 / 12]
_STEPS = sorted({*_DECIMAL, *_OF_A_CLOCK, *(1 / n for n in (24, 60, 1_440, 3_600, 60_000, 86_400))}, reverse=True)
_SAMPLE = 5_000


def resolution(values: Floats) -> float:
    """The largest usual step of which all the values are multiples; 0 if there is none."""
    some = values[:: 1 + values.size // _SAMPLE]
    largest = float(values.max())
    for step in _STEPS:
        if largest < step / 2:
            continue
        if largest > 1e11 * step:  # a double no longer tells multiples from others
            break
        if all(np.abs(part / step - np.round(part / step)).max() < 1e-4 for part in (some[:50], some, values)):
            return step if values.size > 2 or step >= 1e-3 * largest else 0.0
    return 0.0
