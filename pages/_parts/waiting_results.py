"""The numbers, words and tables of the Waiting and staffing page."""

import math

import numpy as np
import streamlit as st

import queuetail as qt
from _parts import messages, summary
from _parts.chart_card import csv_button
from _parts.links import Scenario
from queuetail import numerals, tables, units
from queuetail.figures.fading import WORST_ERROR
from queuetail.planning.headroom import HighestRate
from queuetail.planning.room import Room
from queuetail.planning.staffing import Staffing, fewest_stable
from queuetail.planning.targets import Chance, source
from queuetail.simulation.waits import WaitRun

_SHARES = np.array([0.5, 0.8, 0.9, 0.95, 0.99, 0.999])
_ERLANG_C = "What Erlang's C formula says. It assumes exponential service times with the same mean."


def queue_to_show(scenario: Scenario, staffing: Staffing) -> qt.Queue:
    """The scenario's own, unless it has too few servers to have a long run."""
    stable = scenario.servers >= fewest_stable(scenario.arrival_rate, scenario.service)
    return scenario.queue if stable else staffing.queue


def servers_text(count: int) -> str:
    return f"{count:,} server{'' if count == 1 else 's'}"


def staffing_headline(staffing: Staffing, unit: str) -> None:
    sign, erlang = "" if staffing.exact else "≈ ", staffing.erlang_c_servers
    within, fewest = _time(staffing.wait, unit), f"{'' if staffing.certain else '≈ '}{staffing.servers:,}"
    summary.numbers(
        [
            ("Fewest servers", fewest, f"With which at most {_share(staffing.miss)} wait longer than {within}."),
            ("Erlang C says", "too many" if erlang is None else f"{erlang:,}", _ERLANG_C),
            (
                f"Wait over {within}",
                _share(staffing.p_wait_exceeds, sign),
                "The share who do, with the fewest servers.",
            ),
            (
                "With one fewer",
                _share(staffing.p_wait_exceeds_with_one_fewer, sign) if _one_fewer_is_stable(staffing) else "unstable",
                "The same share with one server fewer. An unstable line grows without end.",
            ),
        ]
    )
    messages.note(None if staffing.certain else staffing.note)


def _one_fewer_is_stable(staffing: Staffing) -> bool:
    return staffing.servers > fewest_stable(staffing.queue.arrival_rate, staffing.queue.service)


def about_staffing(staffing: Staffing, unit: str) -> str:
    target = f"The target is that at most {_share(staffing.miss)} wait longer than {_time(staffing.wait, unit)}."
    return messages.plain(f"{target} The ring is the first s to meet it. {staffing.note if staffing.certain else ''}")


def about_instability(scenario: Scenario, queue: qt.Queue) -> str | None:
    if queue.servers == scenario.servers:
        return None
    return (
        f"With {servers_text(scenario.servers)} the queue is unstable, and waits grow without end. "
        f"What follows is for the {servers_text(queue.servers)} that the target needs."
    )


def wait_headline(solution: qt.Solution, wait: float, unit: str) -> None:
    sign, chance = "" if solution.exact else "≈ ", Chance.of_waiting(solution, wait)
    over = "unknown" if chance.error > 1 else _share(chance.value, sign)
    late = _quantiles(solution, np.array([0.95]))[0]
    summary.numbers(
        [
            ("Wait at all", _share(solution.p_wait, sign), "The share of the customers who find every server busy."),
            (f"Wait over {_time(wait, unit)}", over, "The share who wait longer than t before their service starts."),
            (units.time_label("Mean wait", unit), summary.amount(solution.mean_wait, sign), "Over all customers."),
            (units.time_label("95th percentile", unit), _wait(late, sign), "One in twenty waits longer."),
        ],
        key="_wait",
    )


def about_wait(solution: qt.Solution, wait: float) -> str:
    return messages.plain(
        "The share of all customers who wait longer than t. The target is met if the curve passes under the diamond. "
        f"{source(Chance.of_waiting(solution, wait))}"
    )


def percentiles(solution: qt.Solution, run: WaitRun | None, unit: str) -> None:
    columns = {"percentile": 100 * _SHARES, "wait": _quantiles(solution, _SHARES)}
    labels = ["Percentile", units.time_label("Wait" if solution.exact else "Approximate wait", unit)]
    if run is not None:
        names = ("simulated", "simulated_low", "simulated_high", "simulated_reliable")
        columns |= dict(zip(names, run.wait_quantile(_SHARES), strict=True))
        labels += ["Simulated", "95% low", "95% high", "Reliable"]
    cells = {
        label: column if column.dtype == bool else [_wait(value) for value in column]
        for label, column in zip(labels, columns.values(), strict=True)
    }
    st.dataframe(cells, hide_index=True)
    csv_button(lambda: tables.to_csv(columns), "percentiles")


def _quantiles(solution: qt.Solution, shares: np.ndarray) -> np.ndarray:
    """NaN where the tail that they are read from cannot be trusted."""
    times = solution.wait_quantile(shares)
    doubtful = solution.wait_relative_error(np.nan_to_num(times)) > 10 * WORST_ERROR
    return np.where(doubtful & np.isfinite(times), np.nan, times)


def headroom(highest: HighestRate, rate: float, unit: str) -> None:
    sign, change = "" if highest.exact else "≈ ", highest.arrival_rate / rate - 1
    summary.numbers(
        [
            (
                units.rate_label("Highest arrival rate", unit),
                f"{sign}{highest.arrival_rate:.5g}",
                "The highest λ at which these servers still meet the target for the wait.",
            ),
            ("Erlang C says", f"{highest.erlang_c_arrival_rate:.5g}", _ERLANG_C),
            (
                "Room to grow" if change >= 0 else "Arrivals must fall by",
                sign + (f"{100 * abs(change):.3g}%" if change < 9 else f"{summary.amount(1 + change)} times"),
                "The highest arrival rate against the present one.",
            ),
        ],
        key="_rate",
    )
    st.caption(messages.plain(highest.note))


def room_headline(room: Room) -> None:
    sign, places = ("" if room.certain else "≈ ", room.places) if room.at_least is None else ("≥ ", room.at_least)
    more = summary.amount(room.p_more, "" if room.exact else "≈ ") if room.reliable else "unknown"
    summary.numbers(
        [
            ("Fewest places K", f"{sign}{places:,}", "The smallest K with P(more than K present) ≤ ε."),
            ("Of them, to wait in", f"{sign}{max(places - room.queue.servers, 0):,}", "K less the number of servers."),
            ("P(more than K)", more, "The share of the time with more than K present, if nobody is turned away."),
        ],
        key="_room",
    )
    messages.note(None if room.certain else room.note)


def about_room(room: Room) -> str:
    return messages.plain(
        f"How often more than K customers are present, against the target ε = {room.overflow:.4g}. "
        f"{room.note if room.certain else ''}"
    )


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
times, and shares nothing with the formulas. Nobody hangs up, and the arrival rate is steady.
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


def _wait(value: float, sign: str = "") -> str:
    return summary.amount(value, sign) if value else "0"


def _time(value: float, unit: str) -> str:
    return f"{value:.4g} {unit}".strip()


def _share(value: float, sign: str = "") -> str:
    """As a percentage, unless it is tiny."""
    return f"{sign}{100 * value:.4g}%" if value >= 1e-4 else summary.amount(value, sign)
