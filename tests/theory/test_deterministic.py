"""M/D/s against tables, the recursion for one server, and its own balance equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from queuetail.theory import deterministic
from queuetail.theory.one_server import recursion
from support import assert_matches_table, assert_same_pi, at_load, queue_of, reference, row_id

ROWS = [row for row in reference("several_servers") if row["service"].startswith("deterministic")]


@pytest.mark.parametrize("row", ROWS, ids=row_id)
def test_the_reference_table(row):
    solution = deterministic.solve(queue_of(row), max_j=max(map(int, row["log10_pi"])))
    assert_matches_table(solution, row["log10_pi"], rtol=1e-10)
    for name in ("p_wait", "mean_in_queue", "decay_ratio"):
        assert_allclose(getattr(solution, name), row[name], rtol=1e-10)
    assert_same_pi(solution.log10_pi[-1], solution.log10_tail[-1], rtol=1e-10)


@pytest.mark.parametrize("load", [1e-30, 0.4, 0.9999])
def test_one_server_gives_what_the_recursion_for_any_law_does(load):
    queue = at_load("deterministic(value=1e-6)", load)
    solution, expected = deterministic.solve(queue, 2000), recursion.solve(queue, 2000)
    assert (np.abs(solution.log10_pi - expected.log10_pi) * np.log(10) <= solution.relative_error).all()
    assert_allclose(solution.log10_tail_constant, expected.log10_tail_constant, rtol=1e-10)


@pytest.mark.parametrize("load", [1e-20, 0.05, 0.9, 0.9999])
@pytest.mark.parametrize("servers", [2, 20, 1000, 10_000])
def test_the_law_is_the_same_one_service_time_later_at_every_depth(servers, load):
    queue, depth = at_load("deterministic(value=3e5)", load, servers), 3 * servers + 300
    solution, a = deterministic.solve(queue, depth), queue.offered_load
    log_pi = solution.log10_pi * np.log(10)
    log_waiting = np.append(special.logsumexp(log_pi[: servers + 1]), log_pi[servers + 1 :])
    for j in (0, servers // 2, servers, servers + 1, 2 * servers + 1, depth - servers):
        arrivals = j - np.arange(j + 1)
        later = special.logsumexp(log_waiting[: j + 1] + arrivals * np.log(a) - a - special.gammaln(arrivals + 1))
        assert abs(later - log_pi[j]) <= solution.relative_error[j]
    idle = solution.pi[:servers] @ (servers - np.arange(servers))
    assert_allclose(idle, servers - a, rtol=1e-9)


@pytest.mark.parametrize(("servers", "load"), [(3, 0.2), (40, 0.95)])
def test_the_wait_starts_at_p_wait_is_continuous_and_has_the_right_mean(servers, load):
    solution = deterministic.solve(at_load("deterministic(value=2)", load, servers), 0)
    assert_allclose(solution.p_wait_exceeds(0), solution.p_wait, rtol=1e-12)
    assert_allclose(solution.p_wait_exceeds([2 - 1e-13, 6 - 1e-13]), solution.p_wait_exceeds([2, 6]), rtol=1e-9)
    points, weights = np.polynomial.legendre.leggauss(40)
    tails = solution.p_wait_exceeds(np.arange(1, 40, 2)[:, None] + points)
    assert_allclose((tails @ weights).sum(), solution.mean_wait, rtol=1e-11)


def test_the_wait_stays_geometric_beyond_the_tails_that_are_kept():
    solution = deterministic.solve(at_load("deterministic(value=1)", 0.99, 5), 0)
    times = np.array([100.25, 1e4, 1e6 + 0.5])
    levels = solution.log10_p_wait_exceeds(times) + 4.95 * (solution.c - 1) * times / np.log(10)
    assert_allclose(levels, levels[0], rtol=0, atol=1e-8)
