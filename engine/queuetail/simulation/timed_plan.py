"""Where a timed run starts, and for how long it remembers. These size the warm-up and the batches, and no estimate."""

import math

import numpy as np

from queuetail.laws.numerics.quadrature import log_sum
from queuetail.simulation.timed_stream import Rules

_LARGEST_LOG = 600.0


def start_level(rules: Rules) -> int:
    """The level that the rates drive the system to. From empty, a large one would take too long to get there."""
    return int(np.argmax(rules.rates.log_weights()))


def memory(rules: Rules) -> float:
    """Roughly for how many customers the system remembers its state; infinite if a service's variance is."""
    births, deaths, endless = rules.rates
    laws = [law for law in (rules.service, rules.first_service) if law is not None]
    spread = max(((1 + law.scv) / 2 for law in laws), default=1.0)
    level, load = start_level(rules), float(births[-1 if endless else -2] / deaths[-1])
    customers = _chain_memory(rules) + max(level - rules.servers, 0) / 2  # all in one line wait for about as long
    if endless:
        customers = max(customers, load / (1 - math.sqrt(load)) ** 2)
    if rules.first_service is not None:  # those who pile up behind a first service take this long to clear
        piled = float(births[0]) * rules.first_service.mean
        room = math.inf if endless else births.size
        customers += min(piled, room) / max(abs(1 - load), 1 / room)
    if rules.service is not None and 1 < rules.servers <= level and load > 1:
        # Regular services that never pause keep their spacing, and only a pause or their own scatter changes it.
        pause = math.exp(-min(2 * (level - rules.servers + 1) * math.log(load), _LARGEST_LOG))
        customers += rules.servers / 2 / (rules.service.scv + pause)
    return spread * customers + 1


def _chain_memory(rules: Rules) -> float:
    """Twice the autocorrelation time of the level, in customers, if services were exponential.

    It is the same few customers for most chains, but huge for one with two likely regions and a rare one between.
    """
    rates = rules.rates.lengthened(rules.rates.births.size + 1_000)
    log_pi = rates.log_weights()
    log_pi -= log_sum(log_pi)
    offsets = np.arange(log_pi.size) - float(np.argmax(log_pi))
    offsets -= float(np.exp(log_pi) @ offsets)
    log_flows = (log_pi + np.log(np.maximum(rates.births, 1e-300)))[:-1]
    with np.errstate(divide="ignore"):
        log_pulls = log_pi + np.log(np.abs(offsets))
        log_variance = log_sum(log_pulls + np.log(np.abs(offsets)))
    below, above = np.logaddexp.accumulate(log_pulls)[:-1], np.logaddexp.accumulate(log_pulls[::-1])[::-1][1:]
    log_sums = np.where(offsets[:-1] < 0, below, above)
    return 2 * math.exp(min(log_sum(2 * log_sums - log_flows) - log_variance + log_sum(log_flows), _LARGEST_LOG))
