"""The single queues among the values from other tools' tests and from books."""

import pytest

import queuetail as qt
from support import reference

ROWS = [row for row in reference("published") if row["model"].startswith("M/")]
QUANTITIES = {
    "p0": lambda solution: solution.pi[0],
    "pK": lambda solution: solution.blocking,
    "L": lambda solution: solution.mean_in_system,
    "Lq": lambda solution: solution.mean_in_queue,
    "W": lambda solution: solution.mean_sojourn,
    "Wq": lambda solution: solution.mean_wait,
    "P(N>=4)": lambda solution: 1 - solution.pi[:4].sum(),
    "P(Wq>1)": lambda solution: solution.p_wait_exceeds(1),
}


def queue_in(row):
    given = row["inputs"]
    if "mu" in given:
        service = qt.Exponential(rate=given["mu"])
    elif "k" in given:
        service = qt.Erlang(k=given["k"], mean=given["mean_service"])
    else:
        service = qt.Gamma(shape=given["shape"], scale=given["scale"])
    limit = "population" if "per idle source" in row["model"] else "capacity"
    return qt.Queue(given["lambda"], service, given.get("c", 1), **{limit: given.get("K")})


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['model'][:9]}-{row['quantity']}-{row['value']:.4g}")
def test_a_published_value(row):
    queue = queue_in(row)
    for model in [queue, *([qt.BirthDeath.of(queue)] if queue.service.phases == 1 else [])]:
        assert QUANTITIES[row["quantity"]](qt.solve(model)) == pytest.approx(row["value"], abs=row["abs_tol"])
