"""A Markov chain's solution in numbers, in words and in tables."""

import math
from typing import Any

import numpy as np
import streamlit as st

from _parts.display import messages, summary
from _parts.display.chart_card import csv_button
from queuetail import numerals, tables, units
from queuetail.compiled import Floats
from queuetail.errors import quote
from queuetail.models.square_table import listing
from queuetail.theory.markov import ChainSolution
from queuetail.theory.markov.approach import Approach
from queuetail.theory.markov.hitting import Hitting

_MOST_CLASSES = 4
_MOST_COLUMNS = 12


def headline(solution: ChainSolution, hitting: Hitting, unit: str) -> None:
    chain, closed = solution.chain, solution.closed_classes
    start = chain.index(chain.start)
    periods = sorted({found.period or 1 for found in closed})
    time = units.time_label("Time to target", unit) if chain.continuous else "Steps to target"
    reversible = "no" if not solution.reversible else "yes" if chain.classes.recurrent.all() else "in the end"
    rows = [
        ("Classes", f"{len(solution.classes):,}", "Sets of states that all lead to each other."),
        ("Closed", f"{len(closed):,}", "Classes that are never left. Each has one stationary law."),
        (
            "Period",
            ", ".join(map(str, periods[:3])) + ", …" * (len(periods) > 3),
            "Of each closed class; 1: aperiodic.",
        ),
        (
            "Reversible",
            reversible,
            "Whether, in the long run, it looks the same backwards.",
        ),
        ("P(target)", _text(hitting.log10_probability[start], 4), "Of ever reaching the target, from the start."),
        (time, _text(hitting.log10_mean[start], 4), "The mean, from the start. Infinite unless the target is certain."),
    ]
    summary.numbers(row for row in rows if row[0] != "Period" or not chain.continuous)


def about_classes(solution: ChainSolution) -> str:
    if solution.irreducible:
        return "Every state leads to every other: the chain is irreducible."
    absorbing = [found.states[0] for found in solution.closed_classes if len(found.states) == 1]
    larger = [found for found in solution.closed_classes if len(found.states) > 1]
    sentences = [f"{listing(absorbing)} {'is' if len(absorbing) == 1 else 'are'} absorbing."] if absorbing else []
    for found in larger[:_MOST_CLASSES]:
        period = f" of period {found.period}" if (found.period or 1) > 1 else ""
        sentences.append(f"{listing(found.states)} form a closed class{period}.")
    if len(larger) > _MOST_CLASSES:
        sentences.append(f"The table has {len(larger) - _MOST_CLASSES:,} more.")
    if transient := [state for found in solution.classes if not found.closed for state in found.states]:
        sentences.append(f"Sooner or later the chain leaves {listing(transient)} for good.")
    return messages.plain(" ".join(sentences))


def about_long_run(solution: ChainSolution) -> str:
    count = len(solution.closed_classes)
    first = (
        "π is the one stationary law, and the same from any start."
        if count == 1
        else f"Each of the {count:,} closed classes has a stationary law. This is their mixture from the chosen start."
    )
    if solution.unbalanced is None:
        return f"{first} Under it, the flow between any two states is the same each way, so it is reversible."
    source, target = map(quote, solution.unbalanced)
    return messages.plain(f"{first} More flows from {source} to {target} than back, so the chain is not reversible.")


def about_approach(solution: ChainSolution, approach: Approach) -> str:
    sentences = [f"The probability of each state, starting in {quote(solution.chain.start)}."]
    if len(solution.chain.states) > 6:
        sentences.append("Five states are drawn. The distance is the most by which any event's probability is off π.")
    if any(
        (found.period or 1) > 1 and solution.pi[solution.chain.among(found.states)].any()
        for found in solution.closed_classes
    ):
        sentences.append("In a periodic class it can swing for ever; then only its average tends to π.")
    if not approach.settled:
        sentences.append("It has not settled yet: follow it for longer to see more.")
    return messages.plain(" ".join(sentences))


def about_hitting(hitting: Hitting) -> str:
    target = ("" if len(hitting.target) == 1 else "any of ") + listing(hitting.target)
    endless = "" if hitting.certain.all() else " It is infinite from a state that may never get there."
    return messages.plain(f"The mean time until the chain first reaches {target}.{endless}")


def formulas() -> None:
    with st.expander("Formulas"):
        st.markdown("A stationary law balances the flows. The law after n steps, or at time t, follows from the start:")
        st.latex(r"\pi P = \pi \qquad \pi Q = 0 \qquad p(n) = p(0)\,P^n \qquad p(t) = p(0)\,e^{Qt}")
        st.markdown("With $q_{ij}$ an entry of P or Q, the mean time h to the target is 0 on it, and elsewhere solves")
        st.latex(r"h_i \sum_{j \ne i} q_{ij} = 1 + \sum_{j \ne i} q_{ij}\,h_j")
        st.markdown(
            "The chain is reversible if $\\pi_i q_{ij} = \\pi_j q_{ji}$ for all i and j. The equations are solved by "
            "the elimination of Grassmann, Taksar and Heyman, which never subtracts, so tiny rates lose no digits. "
            "The simulation draws the moves one by one; what takes too many moves has no simulated point."
        )


def table(solution: ChainSolution, hitting: Hitting) -> None:
    columns = solution.columns()
    closed = np.unique(columns["class"][columns["recurrent"]])
    endings = dict(zip(closed.tolist(), range(closed.size), strict=True)) if closed.size > 1 else {}
    # Numbers go as text, since a double would be 0 or infinite beyond 1e±308.
    shown: dict[str, Any] = {
        "State": columns["state"],
        "Class": columns["class"],
        "Kind": np.where(columns["recurrent"], "recurrent", "transient"),
        **({"Period": [str(period or "") for period in columns["period"]]} if "period" in columns else {}),
        "π": _texts(solution.log10_pi),
        **({"π in its class": _texts(columns["log10_stationary_in_class"])} if endings else {}),
        "Mean return time": _texts(solution.log10_mean_return_time),
        "P(target)": _texts(hitting.log10_probability),
        "Mean time to target": _texts(hitting.log10_mean),
    }
    if not columns["recurrent"].all():
        shown["Mean time to a closed class"] = _texts(solution.time_to_absorption.log10_mean)
    for label, k in list(endings.items())[:_MOST_COLUMNS]:
        shown[f"P(end in class {label})"] = _texts(solution.log10_absorption[:, k])
    st.header("Table", anchor=False)
    st.dataframe(shown, hide_index=True)

    def whole() -> str:
        reaching = hitting.columns()
        names = ("probability", "mean")
        more = {f"{log}hitting_{name}": reaching[log + name] for name in names for log in ("", "log10_")}
        more |= {f"absorption_in_class_{label}": solution.absorption[:, k] for label, k in endings.items()}
        absorbed = solution.time_to_absorption
        more |= {"time_to_absorption": absorbed.mean, "log10_time_to_absorption": absorbed.log10_mean}
        return tables.to_csv(columns | more)

    csv_button(whole, "table")


def _text(log10: float, digits: int = 6) -> str:
    return "infinite" if log10 == math.inf else numerals.from_log10(float(log10), digits)


def _texts(log10: Floats) -> list[str]:
    return [_text(value) for value in log10.tolist()]
