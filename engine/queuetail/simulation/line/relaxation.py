"""Where a run starts, and for how long it remembers. These size the warm-up and the batches, and no estimate."""

import math

import numpy as np

from queuetail.laws import Law
from queuetail.models.birth_death import Rates
from queuetail.models.queue import Queue
from queuetail.numerics.logarithms import log_sum
from queuetail.simulation.line.rules import Rules

_LARGEST_LOG = 600.0
WILD_GAPS = (
    "The gaps have infinite variance, so the intervals for what the clock sees and for the idle period are too narrow, "
    "however long the run. Those for what customers see are sound."
)
_WILDEST_SCV = 50.0  # stands in for an infinite one, where a long time empties the line or leaves it


def memory(queue: Queue) -> float:
    """Roughly for how many customers the queue remembers its state.

    The first term is the relaxation time of the diffusion that the queue resembles, which room or patience may cut
    short. The second is the arrivals during what is left of a service, which rules when the servers are many.
    """
    service, load, gaps = queue.service.scv, queue.load, _tamed(queue.gaps.scv)
    spread = (gaps + service) / 2
    line = load * spread / (1 - math.sqrt(load)) ** 2 if load < 1 else math.inf
    if queue.is_plain:
        return line + queue.offered_load * spread + 1
    if queue.patience is not None:
        line = min(line, 2 * queue.offered_load / queue.service.mean * queue.patience.mean * _remainder(queue.patience))
    if queue.highest_level is not None:
        room = queue.highest_level - queue.servers + 1
        line = min(line, room * max(load, 1) + min(room**2 / max(spread, 0.1), room / max(abs(1 - load), 1e-9)))
    first = 0.0 if queue.first_service is None else queue.arrival_rate * queue.first_service.mean / max(1 - load, 0.05)
    return line + queue.offered_load * (1 + service) / 2 + gaps + first + 1


def _tamed(scv: float) -> float:
    return scv if scv < math.inf else _WILDEST_SCV


def _remainder(law: Law) -> float:
    """The mean of what is left of a time met at a random moment, in means."""
    return (1 + min(law.scv, 3)) / 2


def start_level(rates: Rates) -> int:
    """The level that the rates drive the system to. From empty, a large one would take too long to get there."""
    return int(np.argmax(rates.log_weights()))


def memory_by_rules(rules: Rules) -> float:
    """Roughly for how many customers the system remembers its state; infinite if a law's variance is."""
    births, deaths, endless = rules.rates
    if rules.interarrival is not None:  # it must also meet the long gaps
        load, scv = float(births[-1] / deaths[-1]), rules.interarrival.scv
        return load * (1 + scv) / 2 / (1 - math.sqrt(load)) ** 2 + scv + 1
    laws = [law for law in (rules.service, rules.first_service) if law is not None]
    spread = max(((1 + law.scv) / 2 for law in laws), default=1.0)
    level, load = start_level(rules.rates), float(births[-1 if endless else -2] / deaths[-1])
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
