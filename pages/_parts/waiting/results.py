"""The numbers, words and tables of the Waiting and staffing page."""

import math
from contextlib import suppress

import numpy as np
import streamlit as st

import queuetail as qt
from _parts.display import messages, summary
from _parts.display.chart_card import csv_button
from _parts.settings.links import Scenario
from _parts.work import cached
from queuetail import numerals, tables, units
from queuetail.planning.answers import is_of_use
from queuetail.planning.headroom import HighestRate
from queuetail.planning.service_level import ServiceLevel
from queuetail.planning.staffing import Staffing
from queuetail.planning.targets import Chance, Limit, source
from queuetail.simulation.line.waits import WaitRun

_SHARES = np.array([0.5, 0.8, 0.9, 0.95, 0.99, 0.999])
_ERLANG_C = "What Erlang's C formula says. It assumes Poisson arrivals, exponential service, and that nobody gives up."


def queue_to_show(scenario: Scenario, staffing: Staffing) -> qt.Queue:
    """The scenario's own, unless it has too few servers to have a long run."""
    try:
        return qt.Queue(**scenario.demand(), servers=scenario.servers)
    except qt.UnstableError:
        return staffing.queue


def solution_of(queue: qt.Queue) -> qt.Solution | None:
    """None where the simulation must stand alone."""
    with suppress(qt.NoFormulaError):
        solution = cached.solve(queue, queue.servers + 200)
        solution.wait_quantile(_SHARES)
        return solution if is_of_use(solution) else None
    return None


def servers_text(count: int, noun: str = "server") -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def answer(staffing: Staffing, unit: str) -> str:
    """To answer 80% within 20 s you need 18 agents; with 17, it is 71%."""
    goals = [_goal(limit, unit) for limit in staffing.limits]
    need = f"{'' if staffing.certain else 'about '}{servers_text(staffing.servers, 'agent')}"
    need += f", or {staffing.scheduled:,} on the rota" if staffing.shrinkage else ""
    text = f"To {', '.join(goals[:-1])}{' and ' * (len(goals) > 1)}{goals[-1]} you need {need}"
    fewer = staffing.servers - 1
    if not fewer:
        return f"{text}."
    if staffing.decided_by == "stability":
        return f"{text}; with {fewer:,}, the line grows without end."
    limit = next(limit for limit in staffing.limits if limit.measure == staffing.decided_by)
    chance = staffing.chance(limit, fewer=1)
    share = 1 - chance.value if limit.measure in ("wait", "sojourn") else chance.value
    goal = 1 - limit.most if limit.measure in ("wait", "sojourn") else limit.most
    # As many digits as it takes to tell it from the target.
    digits = next((n for n in range(2, 12) if f"{share:.{n}g}" != f"{goal:.{n}g}"), 12)
    shown = summary.percent(share, 0.0, digits)
    outcome = "it is {}" if len(goals) == 1 else _WITH_FEWER[limit.measure]
    simulated = " (by simulation)" if chance.method.startswith("simulation") else ""
    return f"{text}; with {fewer:,}, {outcome.format(shown)}{simulated}."


_WITH_FEWER = {
    "wait": "only {} are answered in time",
    "sojourn": "only {} are done in time",
    "abandonment": "{} give up",
    "occupancy": "occupancy is {}",
}


def _goal(limit: Limit, unit: str) -> str:
    if limit.measure in ("wait", "sojourn"):
        share = summary.percent(1 - limit.most, most=12) if limit.most > 1e-9 else f"all but {limit.most:.3g}"
        return f"{'answer' if limit.measure == 'wait' else 'finish'} {share} within {_time(limit.time, unit)}"
    most = summary.percent(limit.most, most=4)
    return f"lose at most {most}" if limit.measure == "abandonment" else f"keep occupancy under {most}"


def staffing_headline(staffing: Staffing, unit: str) -> None:
    sign, erlang = "" if staffing.exact else "≈ ", staffing.erlang_c_servers
    within, fewest = _time(staffing.wait, unit), f"{'' if staffing.certain else '≈ '}{staffing.servers:,}"
    facts = staffing.summary()

    def share(name: str) -> str:
        error = facts.get(f"{name}_relative_error")
        return _share(getattr(staffing, name), sign, error if isinstance(error, float) else 0.0)

    rows = [
        ("Fewest servers", fewest, f"That meet every limit. The one that decides is {staffing.decided_by}."),
        ("Erlang C says", "too many" if erlang is None else f"{erlang:,}", _ERLANG_C),
        (
            f"Not served in {within}",
            share("p_wait_exceeds"),
            "The share who wait longer or give up, with the fewest servers.",
        ),
        ("Occupancy", share("occupancy"), "The share of the time that each of them is busy."),
    ]
    if staffing.queue.patience:
        rows.append(("Give up", share("p_abandon"), "The share who leave before their service starts."))
    summary.numbers(rows)
    messages.note(None if staffing.certain else staffing.note)


def about_staffing(staffing: Staffing, unit: str) -> str:
    target = f"The target is that at most {_share(staffing.miss)} wait longer than {_time(staffing.wait, unit)}."
    return messages.plain(f"{target} The ring is the answer. {staffing.note if staffing.certain else ''}")


def about_instability(scenario: Scenario, queue: qt.Queue) -> str | None:
    if queue.servers == scenario.servers:
        return None
    return (
        f"With {servers_text(scenario.servers)} the queue is unstable, and waits grow without end. "
        f"What follows is for the {servers_text(queue.servers)} that the target needs."
    )


def wait_headline(result: qt.Solution | qt.Run | None, level: ServiceLevel, unit: str) -> None:
    sign, within = "" if level.exact else "≈ ", _time(level.wait or 0, unit)
    served = "unknown" if level.relative_error > 1 else _share(level.service_level, sign, level.relative_error)
    rows = [(f"Served in {within}", served, "The service level: the share whose service starts in that time.")]
    if result is not None:
        (p_wait, p_error), (mean, error) = (_with_error(result, name) for name in ("p_wait", "mean_wait"))
        rows += [
            ("Wait at all", _share(p_wait, sign, p_error), "The share of the customers who find every server busy."),
            ("Mean wait", summary.time(mean, unit, sign, numerals.good_digits(error, 4)), "Over all customers."),
        ]
    if isinstance(result, qt.Solution):
        rows.append(("95th percentile", _quantile(result, 0.95, unit, sign), "One in twenty waits longer."))
    summary.numbers(rows, key="_wait")


def _with_error(result: qt.Solution | qt.Run, name: str) -> tuple[float, float]:
    if isinstance(result, qt.Solution):
        return getattr(result, name), result.error_of(name)
    seen = getattr(result, name)
    return seen.value if seen.reliable else math.nan, seen.relative_error


def about_wait(solution: qt.Solution | None, wait: float) -> str:
    method = (
        source(Chance.of_waiting(solution, wait)) if solution else "No formula reaches this queue: it is simulated."
    )
    return messages.plain(f"The share of all customers who wait longer than t. The diamond is the target. {method}")


def percentiles(solution: qt.Solution | None, run: WaitRun | None, unit: str) -> None:
    columns, cells = {"percentile": 100 * _SHARES}, {"Percentile": [f"{100 * share:g}" for share in _SHARES]}
    if solution is not None:
        errors = solution.wait_quantile_relative_error(_SHARES)
        columns |= {"wait": np.where(errors > 1, np.nan, solution.wait_quantile(_SHARES)), "relative_error": errors}
        cells["Wait" if solution.exact else "Approximate wait"] = [_quantile(solution, p, unit) for p in _SHARES]
    if run is not None:
        *times, reliable = found = run.wait_quantile(_SHARES)
        columns |= found.flat("simulated")
        for label, column in zip(("Simulated", "95% low", "95% high"), times, strict=True):
            cells[label] = [_wait(value, unit) for value in column]
        cells["Reliable"] = reliable.tolist()
    st.dataframe(cells, hide_index=True)
    csv_button(lambda: tables.to_csv(columns), "percentiles")


def _quantile(solution: qt.Solution, share: float, unit: str, sign: str = "") -> str:
    error = solution.wait_quantile_relative_error(share)
    return "unknown" if error > 1 else _wait(solution.wait_quantile(share), unit, sign, numerals.good_digits(error, 4))


def headroom(highest: HighestRate, rate: float, unit: str) -> None:
    sign, change = "" if highest.exact else "≈ ", highest.arrival_rate / rate - 1
    summary.numbers(
        [
            (
                "Highest arrival rate",
                sign + units.rate_text(highest.arrival_rate, unit, numerals.good_digits(highest.relative_error, 5)),
                "The highest λ at which these servers still meet the target for the wait.",
            ),
            ("Erlang C says", units.rate_text(highest.erlang_c_arrival_rate, unit, 5), _ERLANG_C),
            (
                "Room to grow" if change >= 0 else "Arrivals must fall by",
                sign + (f"{100 * abs(change):.3g}%" if change < 9 else f"{summary.amount(1 + change)} times"),
                "The highest arrival rate against the present one.",
            ),
        ],
        key="_rate",
    )
    st.caption(messages.plain(highest.note))


def method() -> None:
    with st.expander("How it is computed"):
        st.markdown(
            r"""
$W$ is the wait before service, $Y$ a service time, and $\rho = \lambda E[Y]/s$. The **service level** is $P(W \le t)$.

**Erlang C** is exact for exponential service only:
$P(W > t) = P(W > 0)\, e^{-(1 - \rho) s t / E[Y]}$.

**One server** is exact for any law, from Pollaczek and Khinchine's equation:
$$P(W > t) = \lambda \int_t^\infty P(Y > u)\,du + \lambda \int_0^t P(Y > u)\, P(W > t - u)\,du.$$

**Several servers** are exact for deterministic and phase-type service. Other laws take a matrix-exponential fit, which
estimates its own error. With thousands of servers, one fit corrects Tijms's approximation for the queues near it. Where
no fit succeeds, that approximation stands alone, and its error is unknown.

An answer is marked ≈ when ten times the estimated error could change it. The **simulation** draws real gaps and service
times, and shares nothing with the formulas. Where none reaches, it gives the answer too, and the page says so.
The arrival rate is steady.
"""
        )


def levels(staffing: Staffing) -> None:
    columns = staffing.columns()
    st.header("Table", anchor=False)
    cells = {
        "Servers": [f"{servers:,}" for servers in columns["servers"]],
        "Service level": [f"{level:.2%}" for level in columns["service_level"]],
        "P(wait > t)": [numerals.from_log10(value, 4) for value in columns["log10_p_wait_exceeds"]],
        "By Erlang C": [numerals.from_log10(value, 4) for value in columns["log10_erlang_c_p_wait_exceeds"]],
        "Method": columns["method"],
        "Relative error": ["unknown" if math.isnan(error) else f"{error:.0e}" for error in columns["relative_error"]],
    }
    st.dataframe(cells, hide_index=True, height="content")
    csv_button(lambda: tables.to_csv(columns), "table")


def _wait(value: float, unit: str, sign: str = "", digits: int = 4) -> str:
    return summary.time(value, unit, sign, digits) if value else "0"


def _time(value: float, unit: str) -> str:
    return units.time_text(value, unit)


def _share(value: float, sign: str = "", error: float = 0.0) -> str:
    """As a percentage, unless it is tiny."""
    digits = numerals.good_digits(error, 4)
    return sign + summary.percent(value, error, 4) if value >= 1e-4 else summary.amount(value, sign, digits)
