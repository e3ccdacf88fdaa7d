"""The steps on what a simulation can show: its intervals, its limits, and a verdict between two formulas."""

import numpy as np
from scipy import special

import queuetail as qt
from queuetail import thesis
from queuetail.compiled import Bools, Floats
from queuetail.figures.drawing import style
from queuetail.figures.lecture import step
from queuetail.figures.lecture.step import MISSED, PI, SEED, Dial, Frame, Step, line, marks, power, short


def intervals() -> Step:
    queue, customers, count, levels = thesis.CASES[1], 30_000, 100, (0, 2, 4, 6, 8, 10)
    runs = [qt.simulate(queue, customers, seed, workers=1) for seed in range(count)]
    truth, number, start = qt.solve(queue, levels[-1]).pi, np.arange(1.0, count + 1), 0

    def ends(level: int, naive: int) -> tuple[Floats, Floats, Floats, Bools]:
        j = levels[level]
        value, low, high = np.array([(run.pi[j], run.pi_low[j], run.pi_high[j]) for run in runs]).T
        if naive:
            half = special.ndtri(0.975) * np.sqrt(value * (1 - value) / customers)
            low, high = value - half, value + half
        return value, low, high, (low <= truth[j]) & (truth[j] <= high)

    def frame(level: int, naive: int) -> Frame:
        value, low, high, covers = ends(level, naive)
        data: dict[int, style.Spec] = {0: {"y": short([truth[levels[level]]] * 2)}}
        for index, chosen in ((1, covers), (2, ~covers)):
            bars = {"array": short((high - value)[chosen]), "arrayminus": short((value - low)[chosen])}
            look = {"width": 0, "thickness": 2, "color": MISSED if index == 2 else style.SIMULATION}
            data[index] = {"x": short(number[chosen]), "y": short(value[chosen]), "error_y": bars | look}
        _, lowest, highest, _ = ends(level, 0)
        axis = style.titled(f"π<sub>{levels[level]}</sub>", range=short([0.98 * lowest.min(), 1.02 * highest.max()]))
        return Frame(f"{covers.sum()} of the {count} intervals cover the truth.", data, {"yaxis": axis})

    dials = [
        Dial("Level j", "Which probability is estimated.", [str(j) for j in levels], start, start),
        Dial("Intervals", "From long batches, or as if customers were independent.", ("Sound", "Naive"), 0, 1, True),
    ]
    return Step(
        "What 95% means",
        step.named(queue),
        (
            f"A hundred simulations of {customers:,} customers each give an interval for the same probability.",
            "95% is a promise about the method: about 95 of them should cover the truth.",
        ),
        "Drag the level, with sound intervals and with naive ones.",
        "The naive interval takes customers as independent, like coin tosses. How many of the hundred cover?",
        f"Only {ends(start, 1)[3].sum()}, against {ends(start, 0)[3].sum()}. "
        "Each customer meets nearly the same queue as the last.",
        [
            line("Truth", style.EXACT | {"width": 2}, x=[0, count + 1]),
            marks("Covers", 7),
            marks("Misses", 11, MISSED, "x"),
        ],
        step.axes(style.titled("Simulation number", range=[0, count + 1]), {}),
        dials,
        step.frames(dials, frame),
    )


def tilting() -> Step:
    queue, max_j, totals = thesis.CASES[1], 200, (1_000, 10_000, 100_000, 1_000_000, 10_000_000)
    solution, j = qt.solve(queue, max_j), np.arange(max_j + 1)
    runs = [qt.simulate(queue, total, SEED) for total in totals]
    deep = qt.simulate_tail(queue, max_j, SEED, effort=0.1)
    dials = [
        Dial(
            "Customers", "The length of the plain simulation.", [f"{total:,}" for total in totals], 2, len(totals) - 1
        ),
        Dial("Tilting", "Importance sampling.", ("Off", "On"), 0, 1, buttons=True),
    ]
    precision = f"{deep.pi_high[max_j] / deep.pi[max_j] - 1:.0%}"

    def frame(total: int, tilted: int) -> Frame:
        seen = np.flatnonzero(runs[total].counts)
        says = f"The plain simulation never saw more than {seen[-1]} customers."
        says += f" Tilting finds π<sub>{max_j}</sub> to ±{precision}." if tilted else ""
        return Frame(says, {1: {"x": seen.tolist(), "y": short(runs[total].pi[seen])}, 2: {"visible": bool(tilted)}})

    return Step(
        "Simulation runs out",
        step.named(queue),
        (
            "A simulation sees only what happens, so ten times the customers buy just a few more levels.",
            "Tilting simulates a queue that tends to grow, and weights each path by how much rarer it really is.",
        ),
        "Drag the customers, and count the levels that each tenfold gains.",
        f"How many customers must be simulated to see {max_j} in the system, once?",
        f"At least {power(1 / solution.pi[max_j])}. Tilting gets there with {power(deep.customers)}.",
        [
            line("Exact solution", style.EXACT | {"width": 2}, x=j.tolist(), y=short(solution.pi)),
            marks("Simulation", 9),
            marks("Tilted", 13, symbol="diamond-open", x=j[::8].tolist(), y=short(deep.pi[::8])),
        ],
        step.over_j(max_j, step.log_pi_axis(32, 5)),
        dials,
        step.frames(dials, frame),
    )


def more_servers() -> Step:
    case, max_j, counts = thesis.CASES[7], 30, (2, 3, 4, 5)
    queues = [qt.Queue(case.arrival_rate * servers / case.servers, case.service, servers) for servers in counts]
    pairs = [(qt.solve(queue, max_j), qt.solve(queue, max_j, "peng")) for queue in queues]
    runs = [qt.simulate_tail(queue, max_j, SEED, effort=0.1) for queue in queues]
    dials = [
        Dial("Servers", f"The load stays at {case.load:g}.", [str(servers) for servers in counts], 0, 0),
        Dial("Simulation", "By tilting, with 95% intervals.", ("Hidden", "Shown"), 0, 1, buttons=True),
        Dial(
            "Draw",
            "The ratio of neighbours, or each probability over the true one.",
            ("Ratio", "Error"),
            0,
            1,
            buttons=True,
        ),
    ]

    ratio_axis = style.titled("π<sub>j+1</sub> / π<sub>j</sub>", range=[0.33, 0.47])

    def frame(servers: int, shown: int, error: int) -> Frame:
        (exact, peng), run = pairs[servers], runs[servers]
        name, truth = ("pi", exact.pi) if error else ("ratio", 1.0)
        own, formula, value = (getattr(result, name) / truth for result in (exact, peng, run))
        low, high = (getattr(run, f"{name}_{end}") / truth for end in ("low", "high"))
        bars = {"array": short(high - value), "arrayminus": short(value - low), "width": 0, "color": style.SIMULATION}
        points = {"y": short(np.where(run.ratio_reliable, value, np.nan)), "visible": bool(shown), "error_y": bars}
        label = {"y": short(formula[-1:]), "text": [f"{formula[-1]:.2g} times "], "visible": bool(error)}
        says = f"The ratio settles at {exact.decay_ratio:.4f}. Peng's formula says {peng.decay_ratio:.4f}."
        axis = style.titled(f"{PI} ÷ the true one", range=[0, 1.2 * formula[-1]]) if error else ratio_axis
        return Frame(says, {0: {"y": short(own)}, 1: {"y": short(formula)}, 2: points, 3: label}, {"yaxis": axis})

    j, (exact, peng) = list(range(max_j + 1)), pairs[0]
    return Step(
        "More servers",
        f"M/G/s: {step.law_in_words(case.service)}, load {case.load:g}",
        (
            "It is plausible that s busy servers act as one, whose service is the time to the next departure.",
            "That is Peng's formula; but a long queue favours slow services, and the true ratio settles lower.",
        ),
        "Show the simulation, and add servers. Which line does it follow?",
        f"With two servers, the ratios differ by only {peng.ratio[-1] / exact.ratio[-1] - 1:.0%}. "
        f"How wrong is the formula's {PI} at j = {max_j}?",
        f"It is {peng.pi[max_j] / exact.pi[max_j]:.2g} times too large. A small error compounds at every step.",
        [
            line("Exact solution", style.EXACT, x=j),
            line("Peng's formula", style.PENG_CURVE["line"], x=j),
            marks("Simulation", x=j),
            marks("Peng's error", 14, style.PENG_CURVE["line"]["color"], x=j[-1:], showlegend=False)
            | {"mode": "markers+text", "textposition": "top left"},
        ],
        step.over_j(max_j, ratio_axis),
        dials,
        step.frames(dials, frame),
    )
