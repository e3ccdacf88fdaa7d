"""How the effort of a deep run is spent.

A plain run counts the common levels. Where it seldom fills every server, *climbs* branch off it at the floor, and are
split as they rise. Wherever either takes the last server, *tilted runs* branch off, and shoot up through every level.

Each kind alone gives an unbiased count of its levels, magnified by a factor that is fixed in advance. So does any
mixture of them that is fixed in advance, and each level leans on the kind that should see it most. The guesses made
here, from the queue with exponential service, decide where the effort goes; no estimate depends on their being right.
"""

import math

import numpy as np
from scipy import special

from queuetail.compiled import Floats
from queuetail.laws.laplace import log_laplace
from queuetail.models import Queue
from queuetail.simulation.deep import walks
from queuetail.simulation.deep.pieces import Pieces
from queuetail.simulation.line.relaxation import memory
from queuetail.simulation.running.plan import Plan, needed_customers

LEAST_EFFORT, MOST_EFFORT = 0.001, 10_000
_CUSTOMERS = 27_000_000  # at an effort of 1
_EVEN_DEPTH = 300  # beyond this many levels above s, tilted runs are thinned, so that the first levels stay precise
_MOST_LOOKED_AT = 32  # with more servers than this, a tilted run weighs only a sample of its arrivals
_FEWEST_PATHS = 100  # tilted runs of equal weight that a level needs
_HURRY = 0.75  # a climb has at least this many arrivals for each departure that it can expect
_LONGEST_CLIMB = 20  # levels above s, where tilted runs are of no use


class Design:
    """For one queue, depth and effort, and a tilt `theta` per mean service."""

    def __init__(self, queue: Queue, max_j: int, theta: float, effort: float) -> None:
        s, offered, top = queue.servers, queue.offered_load, max_j + 1
        self._queue, self._log_c = queue, math.log1p(theta / queue.load)
        if not queue.is_poisson:
            self._log_c = -log_laplace(queue.gaps, theta / queue.load / queue.gaps.mean)
        # An error in the law's table is multiplied by this in each π_j. Coarser tables are faster: they fit the cache.
        sensitivity = 2 * np.arange(top + 1) + 1 / (1 - queue.load)
        error = min(max(4e-4 / sensitivity[-1] / math.sqrt(effort), 2e-8), 1e-6)
        self.pieces, self.drift = Pieces.of(queue.service, theta, error), error * sensitivity
        self.gaps: walks.Gaps = np.empty((0, 0, 0)), np.empty((0, 0), np.int32)
        if not queue.is_poisson:
            pieces = Pieces.of(queue.gaps, -theta / queue.load, error)
            self.gaps, self.drift = (pieces.table, pieces.guides), 2 * self.drift
        self.customers = math.ceil(
            effort * _CUSTOMERS / (1 if queue.is_poisson else 2) * math.sqrt(min(max(max_j / 2_000, s / 100, 1), 25))
        )  # branches included
        needed = needed_customers(memory(queue))
        self._plain = math.ceil(min(max(1.2 * needed, self.customers / 6), 0.75 * self.customers))
        self.plan = Plan.for_memory(self._plain, memory(queue), s)
        # Without a sound plain run the branches are worth nothing, and near ρ = 1 they would never end.
        spare = self.customers - self._plain if self._plain >= needed else 0

        self._memoryless = queue.service.phases == 1
        # The log of the number of tilted runs that are worth one of equal weight, and the same of their starts.
        self.spread, entry_spread = (0.0, 0.0) if self._memoryless else self._spreads()
        self.settings, self.levels = np.zeros(walks.SETTINGS), np.zeros((top + 1, 4))
        self.settings[[walks.ARRIVAL_RATE, walks.TILTED_RATE, walks.LOG_C]] = offered, offered + s * theta, self._log_c
        self.log_factor = np.zeros(top + 1)  # by how much each level's tally is magnified
        self.mix = np.array([np.ones(top + 1), np.zeros(top + 1)])  # what the plain and the tilted tally count for

        guess = self._log_guess(max(math.log(queue.load), -self._log_c))
        last_idle = min(s - 1, top)
        floor, climb_costs, climb_needs = self._climbs(guess)
        starts = self._plain * math.exp(guess[last_idle]) * self._escaping
        starts_needed = _FEWEST_PATHS * math.exp(min(entry_spread, 600)) if top >= s else 0
        far = last_idle > floor and (guess[last_idle] < guess.max() - math.log(50) or starts < starts_needed)
        budget = spare / 2 if far else spare
        costs, paths = self._tilted_runs(budget)
        # By what factor the effort falls short of getting to s, and of getting to max_j.
        barrier = starts_needed / max(starts + far * budget / climb_costs[last_idle], 1e-9)
        barrier = max(barrier, far * climb_needs[last_idle] / max(spare, 1))
        self.shortfall = max(barrier, _FEWEST_PATHS / max(float(paths[-1]), 1e-300) if paths.size else 0)
        depth = int((paths >= _FEWEST_PATHS).sum()) if barrier <= 1 else 0
        ceiling = last_idle if depth else min(int((climb_needs <= spare).sum()) - 1, s + _LONGEST_CLIMB)
        if spare and (far or not depth) and ceiling > floor:
            self._add_climbs(guess, floor, ceiling, (budget if depth else spare) / climb_costs[ceiling])
        # About how many independent visits each level gets; never too many, or the tilted runs would be passed over.
        log_samples = self._log_guess(min(math.log(queue.load), -self._log_c))[: top + 1] + self.log_factor
        log_samples += math.log(self._plain * self._escaping)
        self.trusted = np.ones(top + 1, bool)  # False where the tilted runs are known to miss what matters
        if depth:
            first = self.pieces.first_spreads(offered + s * theta, paths.size)
            even_paths = np.log(paths[depth - 1]) + self.pieces.weight_spread - first
            self.trusted[s : s + first.size] = even_paths >= math.log(_FEWEST_PATHS)
            launches = budget / self._plain / costs[depth - 1] / math.exp(guess[s - 1] + self.log_factor[s - 1])
            log_paths = self._add_tilted_runs(launches, depth) + math.log(paths[depth - 1])
            log_samples[s:] = self._blend(log_samples[s:], log_paths)
        self.samples = np.exp(np.minimum(log_samples, 700))

    def _spreads(self) -> tuple[float, float]:
        """The servers' ages are not independent, so the weights are more uneven than each server's share suggests.

        Services of one length keep the pattern of ages that they start with, and each level needs its own rare ones.
        """
        law, others, pieces = self._queue.service, self._queue.servers - 1, self.pieces
        persistence = 1 if law.atoms else math.exp(-5 * law.scv)
        further = (1.3 + 0.4 * persistence) * others * (pieces.entry_spread + pieces.weight_spread)
        return pieces.weight_spread + further, (1 + 2.2 * persistence) * others * pieces.entry_spread

    @property
    def _escaping(self) -> float:
        """About this share of the tilted runs get away from the idle servers."""
        return -math.expm1(-self._log_c)

    @property
    def _grace(self) -> float:
        """Levels that a tilted run may pass unthinned: when many services are old, it falls back so far at once."""
        return min((self.spread + 4 * math.sqrt(max(self.spread, 0))) / self._log_c, 2 * self._queue.servers)

    def _log_guess(self, slope: float) -> Floats:
        """log π_j of M/M/s, but with the given slope above s."""
        queue, s = self._queue, self._queue.servers
        j = np.arange(max(len(self.levels), s + 1))
        head = np.minimum(j, s)
        logs = head * math.log(queue.offered_load) - special.gammaln(head + 1)
        total = np.logaddexp(special.logsumexp(logs[:s]), logs[s] - math.log1p(-queue.load))
        return np.asarray(logs + (j - head) * slope - total)

    def _kept(self) -> Floats:
        """The share of the tilted runs that may get to each level from s on."""
        return np.sqrt(np.minimum(_EVEN_DEPTH / np.arange(1, len(self.levels) - self._queue.servers + 1), 1))

    def _tilted_runs(self, budget: float) -> tuple[Floats, Floats]:
        """For each level from s on: the mean work of a tilted run that aims at it, and how many would get there."""
        queue, kept = self._queue, self._kept()
        visits = 1 + queue.load * (2 / (1 + queue.service.scv) - 1)
        weighing = 1 if self._memoryless else 1 + min(queue.servers - 1, _MOST_LOOKED_AT) / 14
        costs = visits * weighing * (np.cumsum(kept) + kept * (2 / self._log_c + self._grace)) + queue.servers
        # Under a wrong tilt each departure changes the weight, and their number varies more with every level.
        back = math.exp(-self._log_c)
        scatter = (self.pieces.log_mgf - self._log_c) ** 2 * back * (1 + back) / self._escaping**3
        spread = self.spread + scatter * (1 + queue.service.scv) / 2 * np.arange(1, kept.size + 1)
        return costs, budget / costs * kept * self._escaping * np.exp(-spread)

    def _climb_rates(self) -> Floats:
        """At light loads no number of copies would bring another arrival in time, so Poisson ones are hurried."""
        queue = self._queue
        busy = np.minimum(np.arange(len(self.levels)) + 1, queue.servers) * queue.is_poisson
        return np.asarray(np.maximum(_HURRY * busy / max(queue.service.scv, 1), queue.offered_load))

    def _climbs(self, guess: Floats) -> tuple[int, Floats, Floats]:
        """The floor; and for each level, the mean work of a climb that aims at it, and that of enough such climbs."""
        queue, j = self._queue, np.arange(len(self.levels))
        floor = int(np.flatnonzero(guess >= guess.max() - 1).max())
        rises = np.where(j > floor, -np.diff(guess[j], prepend=guess[0]), 0)
        slowness = queue.offered_load / np.roll(self._climb_rates(), 1)
        growth = np.exp(np.minimum(rises + np.log(slowness), 7))
        copying = np.maximum(growth - 1, 0) * np.minimum(j, queue.servers) / 2
        steps = np.where(
            j > floor, (growth + copying) * (2 - slowness), 0
        )  # hurried weights are uneven, and split more
        costs = np.cumsum(steps) + floor / 2 + 1 / (1 - queue.load)
        return floor, costs, costs * _FEWEST_PATHS * np.cumsum(np.minimum(rises, 1))

    def _add_climbs(self, guess: Floats, floor: int, ceiling: int, count: float) -> None:
        offered, levels, j = self._queue.offered_load, self.levels, np.arange(len(self.levels))
        levels[:, walks.IMPORTANCE] = guess[floor] - guess[np.clip(j, floor, ceiling)]
        levels[:, walks.CLIMB_RATE] = np.where(j < ceiling, self._climb_rates(), offered)
        levels[:, walks.CLIMB_RATIO] = np.log(offered / levels[:, walks.CLIMB_RATE])
        climbs = min(count / (self._plain * math.exp(guess[floor])), 100)
        self.settings[[walks.FLOOR, walks.CLIMBS]] = floor, climbs
        self.log_factor[floor + 1 :] = np.logaddexp(0, math.log(climbs) + levels[floor + 1 :, walks.IMPORTANCE])

    def _add_tilted_runs(self, launches: float, depth: int) -> Floats:
        """Returns the log of the number of runs that get to each level from s on, over those that get `depth` up."""
        s, kept, margin = self._queue.servers, self._kept(), self._log_c / 2
        # A run comes back from m levels up with a chance of c^−m, so thinning by c^(−m/2) adds little variance.
        thinning = np.maximum(np.arange(1, kept.size + 1) - depth - self._grace, 0) * margin - np.log(kept)
        self.levels[s:, walks.THINNING] = thinning
        self.settings[[walks.LAUNCHES, walks.MARGIN, walks.GRACE]] = launches, margin, self._grace
        self.settings[walks.LOG_ENTRY] = (s - 1) * self.pieces.log_entry
        self.settings[walks.LOG_SCALE] = -s * self.pieces.log_weight
        self.settings[walks.LOOK] = 0 if self._memoryless else min(_MOST_LOOKED_AT / s, 1)
        return np.asarray(thinning[depth - 1] - thinning)

    def _blend(self, log_visits: Floats, log_paths: Floats) -> Floats:
        """Mix the two tallies of the levels from s on, in proportion to their samples. Returns the log of the sum."""
        s, settings = self._queue.servers, self.settings
        started = self.log_factor[s - 1] + math.log(settings[walks.LAUNCHES] * (settings[walks.LOOK] or 1))
        weighed = settings[walks.LOG_SCALE] - settings[walks.LOG_ENTRY] - self.levels[s:, walks.THINNING]
        tilted = started + weighed + np.arange(1, log_paths.size + 1) * self._log_c
        total = np.logaddexp(log_visits, log_paths)
        parts = np.array([log_visits - self.log_factor[s:], log_paths - tilted]) - total
        self.log_factor[s:] = -parts.max(axis=0)
        self.mix[:, s:] = np.exp(parts + self.log_factor[s:])
        return np.asarray(total)
