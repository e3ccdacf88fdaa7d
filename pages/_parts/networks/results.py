"""The Networks page's examples, its choice of two stations, and its numbers."""

import streamlit as st

from _parts.display import measures, messages, summary
from _parts.display.chart_card import csv_button
from _parts.networks import station_editor
from _parts.settings import address
from _parts.settings.form import Form
from queuetail import QueueError, tables, units
from queuetail.errors import quote
from queuetail.figures.drawing.captions import format_load
from queuetail.models.square_table import listing
from queuetail.simulation.network import NetworkRun
from queuetail.theory.network import NetworkSolution


def _example(arrivals: str, services: str, servers: str = "1", routing: str = "", stations: str = "") -> dict[str, str]:
    rates = {"arrival_rates": arrivals, "service_rates": services}
    return rates | {"servers": servers, "routing": routing, "stations": stations}


EXAMPLES = {
    "Two in tandem": _example("1", "2,4/3"),
    "Rework after inspection": _example("1", "2,5/3", routing="0,1;0.2,0", stations="Machine,Inspection"),
    "A clinic": _example(
        "10,0,0,0", "15,4,3,12", "1,4,2,1", "0,0.9,0,0.1;0,0,0.3,0.5;0,0.8,0,0;0,0,0,0", "Desk,Doctor,Lab,Pharmacy"
    ),
    "A computer and its devices": _example(
        "4,0,0,0",
        "20,25,100/3,50/3",
        routing="0,1,0,0;0,0,0.5,0.5;0,1,0,0;0,0.6,0,0",
        stations="Input,CPU,Printer,Disk",
    ),
    "A call centre in two tiers": _example("50,2", "1/4,1/10", "218,138", "0,0.2;0,0", "Agents,Experts"),
}
DEFAULTS = EXAMPLES["Two in tandem"] | {
    "first": "",
    "second": "",
    "station": "",
    "measure": "mean_in_system",
    "customers": "1,000,000",
    "seed": "1",
}


_OF_THE_PAIR = "One of the two stations whose numbers are drawn together."


def pair(form: Form) -> tuple[str, str] | None:
    names = list(dict.fromkeys(station_editor.names(form)))
    if len(names) < 2:
        return None
    with st.container(horizontal=True, wrap=False):
        first = _station(form, "first", "Joint law of", names)
        return first, _station(form, "second", "and", [name for name in names if name != first])


def _station(form: Form, name: str, label: str, names: list[str], help: str = _OF_THE_PAIR) -> str:
    if form[name] not in names[1:]:
        if address.incoming() and form[name] not in ("", names[0]):
            why = f"It must be one of {listing(names)}."
            address.complain(messages.about_link(name, form[name], why, ""))
        form.set(**{name: ""})
    options = {"": names[0]} | {other: other for other in names[1:]}
    return form.choice(name, label, options, help) or names[0]


def headline(solution: NetworkSolution, unit: str) -> None:
    summary.numbers(
        (
            ("Highest load ρ", format_load(float(solution.load.max())), "How busy a server at the bottleneck is."),
            ("Mean number", summary.amount(solution.mean_in_network), "Customers in the whole network."),
            (
                units.time_label("Mean time inside", unit),
                summary.amount(solution.mean_time_in_network),
                "From a customer's entry until it leaves, over all its visits.",
            ),
            ("Mean visits", summary.amount(float(solution.visits.sum())), "The services that one customer gets."),
            (
                units.rate_label("Saturates at", unit),
                summary.amount(solution.max_arrival_rate),
                "The total arrival rate that would overload the bottleneck, if all arrivals grew in proportion.",
            ),
        )
    )


def about_bottleneck(solution: NetworkSolution) -> str:
    if len(solution.bottlenecks) > 1:
        return messages.plain(f"Stations {listing(solution.bottlenecks)} tie as the bottleneck.")
    return messages.plain(f"Station {quote(solution.bottleneck)} is the bottleneck: it has the highest load ρ.")


def at_a_station(form: Form, solution: NetworkSolution, run: NetworkRun | None) -> None:
    names = list(solution.network.stations)
    with st.container(width=320):
        name = _station(form, "station", "One visit to station", names, "The station that the next table is about.")
    try:
        visit = solution.station(name)
    except QueueError as refusal:
        messages.note(str(refusal))
        return
    own = {"utilisation": "load"} | {
        name: name for name in ("p_wait", "mean_in_system", "mean_in_queue", "mean_wait", "mean_sojourn", "throughput")
    }
    seen = {measure: getattr(run, part).at(names.index(name)) for measure, part in own.items() if hasattr(run, part)}
    measures.show(form, visit, seen if run else None)


def formulas() -> None:
    with st.expander("Formulas"):
        st.markdown(
            "With $\\gamma_j$ the arrival rate from outside and $p_{ij}$ the routing, the traffic equations give each "
            "station's throughput $\\lambda_j$, and its load:"
        )
        st.latex(r"\lambda_j = \gamma_j + \sum_i \lambda_i\,p_{ij} \qquad \rho_j = \frac{\lambda_j}{s_j\,\mu_j}")
        st.markdown(
            "By Jackson's theorem the numbers at the stations are independent, each with the law $\\pi_j$ of an M/M/s "
            "queue. Little's law turns the mean numbers $L_j$ into the mean time W in the network:"
        )
        st.latex(r"P(n_1, n_2, \dots) = \prod_j \pi_j(n_j) \qquad W = \frac{\sum_j L_j}{\sum_j \gamma_j}")


def table(solution: NetworkSolution, run: NetworkRun | None, unit: str) -> None:
    simulated = {} if run is None else {f"simulated_{name}": column for name, column in run.columns().items()}
    simulated.pop("simulated_station", None)
    columns = solution.columns() | simulated
    headings = {
        "throughput": units.rate_label("Throughput", unit),
        "visits": "Visits",
        "load": "Load ρ",
        "p_wait": "P(wait)",
        "mean_in_system": "L, mean number",
        "mean_in_queue": "Lq, mean number waiting",
        "mean_wait": units.time_label("Wq, mean wait", unit),
        "mean_sojourn": units.time_label("W, mean time of a visit", unit),
    }
    st.header("Table", anchor=False)
    st.dataframe(
        {"Station": columns["station"]} | {heading: columns[name] for name, heading in headings.items()},
        hide_index=True,
        column_config={heading: st.column_config.NumberColumn(format="%.6g") for heading in headings.values()},
    )
    csv_button(lambda: tables.to_csv(columns), "table")
