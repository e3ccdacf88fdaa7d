"""A closing time and a study that suit a queue, at any time scale and within a bounded amount of work."""

import math

from queuetail import numerals
from queuetail.laws import Law
from queuetail.models.day import Day

_SERVICES_A_DAY = 2_000  # that the servers could finish together
_SERVICES_EACH = 50  # and that each should, or the day ends before a line can form
_MOST_A_DAY = 200_000
_MOST_A_STUDY = 1e8
_SERVICE_SHARES = (0.5, 0.75, 1)
_STEPS = (1, 2, 5, 10, 30)  # in hundredths of the highest arrival rate


def closing_time(arrival_rate: float, service: Law, servers: int) -> float:
    """A round time in which some thousands could be served."""
    wanted = max(_SERVICES_A_DAY / servers, _SERVICES_EACH) * service.mean
    time = min(wanted, _MOST_A_DAY / max(arrival_rate, servers / service.mean)) * (1 + 1e-9)
    exponent = math.floor(math.log10(time))
    return max(round_ for digit in (0.5, 1, 2, 5) if (round_ := float(f"{digit}e{exponent}")) <= time)


def service_rates(day: Day) -> str:
    """The day's own, and two slower ones, as text for `study`."""
    return ", ".join(f"{share / day.service.mean:.4g}" for share in _SERVICE_SHARES)


def arrival_rates(day: Day, days: int) -> str:
    """From a tenth of the servers' capacity, or of the day's own rate if that is more, up to all of it.

    The steps lengthen where short ones would take more than a few seconds.
    """
    highest = max(day.arrival_rate, day.servers / day.service.mean)
    top = float(f"{highest:.2g}")
    if top < highest * (1 - 1e-9):
        top = float(f"{top + 10.0 ** (math.floor(math.log10(top)) - 1):.2g}")
    each_rate = days * len(_SERVICE_SHARES) * (1 + 0.55 * top * day.closing_time)
    step = next((step for step in _STEPS if (90 / step + 1) * each_rate <= _MOST_A_STUDY), _STEPS[-1])
    return ":".join(numerals.exact(float(f"{top * share / 100:.6g}")) for share in (10, 100, step))
