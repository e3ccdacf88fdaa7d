"""The fewest servers with which few enough customers wait too long.

The best solution of one queue may take a second, so the search goes from the cheap to the good: Erlang's C formula,
then Tijms's approximation from its answer, then that approximation corrected by one good solution, and last the best
method, which by then has little left to try.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from queuetail import limits
from queuetail.errors import QueueError
from queuetail.laws import Law, parse_law
from queuetail.models import Queue, check_arrival_rate
from queuetail.planning.server_search import Search, fewest
from queuetail.planning.targets import Chance, check_miss, check_seconds, check_wait, verdict
from queuetail.theory.solution import LN10

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 9


@dataclass(frozen=True, eq=False, repr=False)
class Staffing:
    """`servers` is the fewest with P(W > wait) ≤ miss. `certain` says that the method's error cannot change it."""

    queue: Queue
    wait: float
    miss: float
    erlang_c_servers: int | None  # what exponential service of the same mean would need; None if above the limit
    certain: bool
    note: str
    _search: Search

    @property
    def _chances(self) -> dict[int, Chance]:
        return self._search.decisive

    @property
    def servers(self) -> int:
        return self.queue.servers

    @property
    def p_wait_exceeds(self) -> float:
        return self._chances[self.servers].value

    @property
    def service_level(self) -> float:
        """The share of the customers who wait no longer than `wait`."""
        return -math.expm1(self._chances[self.servers].log)

    @property
    def p_wait_exceeds_with_one_fewer(self) -> float:
        """1 if the queue would be unstable."""
        return self._chances[self.servers - 1].value if self.servers - 1 in self._chances else 1.0

    @property
    def method(self) -> str:
        return self._chances[self.servers].method

    @property
    def exact(self) -> bool:
        return self._chances[self.servers].exact

    @property
    def relative_error(self) -> float:
        """That of `p_wait_exceeds`; NaN where it is unknown."""
        return self._chances[self.servers].error

    def summary(self) -> dict[str, object]:
        names = (
            *("servers", "wait", "miss", "p_wait_exceeds", "service_level", "p_wait_exceeds_with_one_fewer"),
            *("erlang_c_servers", "method", "exact", "relative_error", "certain", "note"),
        )
        return {name: getattr(self, name) for name in names} | {"load": self.queue.load}

    def columns(self) -> dict[str, NDArray[Any]]:
        """A row for each of about ten numbers of servers around the answer. They are solved on first use."""
        servers, own, erlang = zip(*self._rows, strict=True)
        logs, erlang_logs = (np.array([chance.log for chance in chances]) for chances in (own, erlang))
        return {
            "servers": np.array(servers),
            "service_level": -np.expm1(logs),
            "p_wait_exceeds": np.exp(logs),
            "log10_p_wait_exceeds": logs / LN10,
            "relative_error": np.array([chance.error for chance in own]),
            "method": np.array([chance.method for chance in own]),
            "exact": np.array([chance.exact for chance in own]),
            "erlang_c_service_level": -np.expm1(erlang_logs),
            "log10_erlang_c_p_wait_exceeds": erlang_logs / LN10,
        }

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.columns())

    @cached_property
    def _rows(self) -> list[tuple[int, Chance, Chance]]:
        rate, service = self.queue.arrival_rate, self.queue.service
        least, answers = fewest_stable(rate, service), (self.servers, self.erlang_c_servers or self.servers)
        spare = max(3, math.ceil(min(max(answers) - least, math.sqrt(self.servers)) * 0.75))
        low, high = max(least, min(answers) - spare), min(max(answers) + spare, limits.MAX_SERVERS)
        spaced = np.linspace(low, high, _MOST_ROWS).round().astype(int).tolist()
        return [
            (s, self._search.quick(s), self._search.erlang_c(s))
            for s in sorted({*spaced, *answers, max(self.servers - 1, least)})
            if rate * service.mean / s >= limits.MIN_LOAD
        ]

    def __repr__(self) -> str:
        return (
            f"<Staffing: servers={self.servers}{'' if self.certain else ' (not certain)'}, P(W > {self.wait:.6g}) = "
            f"{self.p_wait_exceeds:.6g} ≤ {self.miss:.6g}, {self.method}, erlang_c_servers={self.erlang_c_servers}>"
        )


def staff(
    arrival_rate: float | str, service: Law | str, wait: float | str, miss: float | str, *, seconds: float | None = None
) -> Staffing:
    """The fewest servers with which at most the share `miss` of the customers wait longer than `wait`.

    `seconds` is the time allowed for each of the two or three queues that decide the answer. By default it is short,
    and longer only for a close call.
    """
    rate, law = check_arrival_rate(arrival_rate), parse_law(service)
    wait, miss, seconds = check_wait(wait), check_miss(miss), check_seconds(seconds)
    least = fewest_stable(rate, law)
    search = Search(rate, law, wait, miss, seconds)
    erlang = fewest(lambda s: search.erlang_c(s).meets(miss), least, least)
    guess = fewest(lambda s: search.guide(s).meets(miss), erlang or limits.MAX_SERVERS, least)
    search.anchor(guess or limits.MAX_SERVERS)
    guess = fewest(lambda s: search.corrected(s).meets(miss), guess or limits.MAX_SERVERS, least)
    servers = fewest(lambda s: search.best(s).meets(miss), guess or limits.MAX_SERVERS, least)
    chances = search.decisive
    if servers is None:
        raise QueueError(
            f"Even with {limits.MAX_SERVERS:,} servers, the most there can be, {chances[limits.MAX_SERVERS].value:.3g} "
            f"of the customers wait longer than {wait:.6g}, and the target is {miss:.6g}. Loosen the target."
        )
    certain, note = verdict(miss, chances[servers], chances.get(servers - 1), "server")
    return Staffing(Queue(rate, law, servers), wait, miss, erlang, certain, note, search)


def fewest_stable(rate: float, service: Law) -> int:
    offered = rate * service.mean
    if offered / limits.MAX_SERVERS > limits.MAX_LOAD:
        raise QueueError(
            f"The load {offered:.6g} (arrival rate × mean service time) needs more than {limits.MAX_SERVERS:,} "
            "servers, the limit. Check that the arrival rate and the service time use the same unit of time."
        )
    servers = max(math.floor(offered), 1)
    while offered / servers > limits.MAX_LOAD:
        servers += 1
    return servers
