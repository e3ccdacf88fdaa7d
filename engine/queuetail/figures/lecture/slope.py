"""The steps on the slope of the tail: where c comes from, what moves it, and when there is none."""

import numpy as np

import queuetail as qt
from queuetail.figures.drawing import style
from queuetail.figures.lecture import step
from queuetail.figures.lecture.step import PI, Dial, Frame, Step, line, marks, power, short
from queuetail.theory.tail.generating_function import generating_function

_LOAD_HELP = "The arrival rate × the mean service time."


def origin_of_c() -> Step:
    loads, x = np.arange(50, 100) / 100, np.append([0.8], np.linspace(1, 3.2, 34))
    queues = [qt.Queue(load, qt.Gamma(shape=4, rate=4)) for load in loads]
    roots = [qt.solve(queue, 0).c or 1.0 for queue in queues]
    dials = [Dial("Load ρ", _LOAD_HELP, [f"{load:.2f}" for load in loads], 10, 45)]

    def frame(load: int) -> Frame:
        c = roots[load]
        points = {"x": short([1, c]), "y": short([1, c]), "text": ["1", "c"]}
        curve = {"y": short(generating_function(queues[load], x))}
        return Frame(f"c = {c:.3f}, so {PI} falls by {1 - 1 / c:.1%} at each step.", {0: curve, 2: points})

    crossing = {
        "mode": "markers+text",
        "textposition": "top left",
        "textfont": {"color": style.TAIL["color"], "size": 28},
    }
    return Step(
        "Where c comes from",
        f"M/G/1: {step.law_in_words(queues[0].service)}, at any load",
        (
            f"Let A be the number of arrivals during one service, and try {PI} = x<sup>−j</sup> far out.",
            "The queue's balance then asks for x = E[x<sup>A</sup>], which holds at 1, and once more at c.",
        ),
        "Drag the load. It is the slope of the curve at x = 1.",
        "Where does c go as the load nears 1?",
        f"To 1: it is {roots[45]:.3f} at ρ = {loads[45]:g}. The two crossings merge, and the tail stops falling.",
        [
            line("E[x<sup>A</sup>]", style.EXACT, x=short(x)),
            line("x", {"color": style.NEUTRAL, "width": 1.5}, x=[0.8, 3.2], y=[0.8, 3.2]),
            marks("Crossings", 18, style.TAIL["color"], "diamond") | crossing,
        ],
        step.axes(style.titled("x", range=[0.8, 3.2]), style.titled("Each side of the equation", range=[0.7, 3.5])),
        dials,
        step.frames(dials, frame),
    )


def load_and_variability() -> Step:
    loads = [*np.arange(50, 90, 2) / 100, *np.arange(90, 100) / 100]
    spreads, max_j = [0, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 3.5, 4], 40
    laws = [qt.Gamma(mean=1, scv=scv) if scv else qt.Deterministic(value=1) for scv in spreads]
    solutions = [[qt.solve(qt.Queue(load, law), max_j) for law in laws] for load in loads]
    before, after, exponential = 15, 25, 4
    dials = [
        Dial("Load ρ", _LOAD_HELP, [f"{load:.2f}" for load in loads], before, after),
        Dial(
            "Variability",
            "Variance ÷ mean² of the service time.",
            [f"{s:g}" for s in spreads],
            exponential,
            exponential,
        ),
    ]

    def frame(load: int, spread: int) -> Frame:
        solution = solutions[load][spread]
        assert solution.log10_tail is not None
        says = f"c = {solution.c:.3f}. The mean wait is {solution.mean_wait:.3g} service times."
        return Frame(says, {1: {"y": short(solution.pi)}, 2: {"y": short(10 ** solution.log10_tail[[0, -1]])}})

    j, first, last = list(range(max_j + 1)), solutions[before][exponential], solutions[after][exponential]
    return Step(
        "Load and variability",
        "M/G/1: gamma service of mean 1, at any load and variability",
        (
            "Two things flatten the line: a load near 1, and service times that vary.",
            "The mean service time stays at 1 here, whatever its variability.",
        ),
        "Drag the load toward 1. Then put it back, and drag the variability.",
        f"The load rises from {loads[before]:g} to {loads[after]:g}. How much longer is the mean wait?",
        f"{last.mean_wait / first.mean_wait:.3g} times as long: "
        f"from {first.mean_wait:.3g} service times to {last.mean_wait:.3g}.",
        [
            line("Where you started", {"color": style.NEUTRAL, "width": 1}, x=j, y=short(first.pi)),
            line("Exact solution", style.EXACT, x=j),
            line("Geometric tail", style.TAIL, x=[0, max_j]),
        ],
        step.over_j(max_j, step.log_pi_axis(10, 2)),
        dials,
        step.frames(dials, frame),
    )


def heavy_tails() -> Step:
    spreads, max_j, families = np.arange(2, 33) / 8, 100, (qt.Gamma, qt.Lognormal, qt.Pareto)
    solutions = [[qt.solve(qt.Queue(0.6, family(mean=1, scv=scv)), max_j) for family in families] for scv in spreads]
    start, j = 6, list(range(max_j + 1))
    dials = [
        Dial("Variability", "Variance ÷ mean², for all three laws.", [f"{s:.3g}" for s in spreads], start, start),
        Dial("Laws", "Which service laws are drawn.", ("Gamma", "All three"), 0, 1, buttons=True),
    ]

    def frame(spread: int, everyone: int) -> Frame:
        drawn = solutions[spread][: 3 if everyone else 1]
        says = f"The mean wait is {drawn[0].mean_wait:.3g} service times" + (", for all three." if everyone else ".")
        return Frame(says, {index: {"y": short(each.pi), "visible": True} for index, each in enumerate(drawn)})

    gamma, lognormal, pareto = (each.pi[max_j] for each in solutions[start])
    return Step(
        "Heavy tails",
        f"M/G/1: three service laws of mean 1, load {solutions[0][0].load:g}",
        (
            "Lognormal and Pareto service times can be enormous, so often that E[x<sup>A</sup>] is infinite above 1.",
            "Then there is no c, and a long queue comes from one long service.",
        ),
        "Show all three laws, and drag the variability. Does the line still bend when it is small?",
        f"Three laws have the same mean and variance, and so the same mean wait. Are {max_j} customers as likely?",
        f"No, the line bends: {power(gamma)} for gamma, {power(lognormal)} for lognormal, {power(pareto)} for Pareto.",
        [line(family.title, look, x=j, visible=False) for family, look in zip(families, style.SERIES, strict=False)],
        step.over_j(max_j, step.log_pi_axis(24, 4)),
        dials,
        step.frames(dials, frame),
    )
