"""The first steps: random arrivals, a queue in motion, and its histogram."""

import threading
from typing import Any

import numpy as np

import queuetail as qt
from queuetail import thesis
from queuetail.compiled import Floats
from queuetail.figures.drawing import style
from queuetail.figures.lecture import step
from queuetail.figures.lecture.step import PI, SEED, Dial, Frame, Step, line, marks, short
from queuetail.simulation.line.count_stream import Stream


def arrivals() -> Step:
    rng, rates, length, window = np.random.default_rng(SEED), (1.0, 0.5), 100_000, 20
    streams = [np.sort(rng.uniform(0, length, rng.poisson(rate * length))) for rate in rates]
    merged = np.sort(np.concatenate(streams))
    coins, shares, waited = rng.random(merged.size), np.arange(2, 11) / 10, np.arange(9) / 4
    t, at = np.linspace(0, 5, 41), np.arange(0, 5.1, 0.5)
    gaps = [np.diff(merged[coins < share]) for share in shares]

    def still_to_come(share: int, wait: int) -> Floats:
        return np.asarray(gaps[share][gaps[share] > waited[wait]] - waited[wait])

    def row(times: Floats, height: int) -> style.Spec:
        return {"x": short(times[times < window]), "y": [height] * int((times < window).sum())}

    def frame(share: int, wait: int) -> Frame:
        rate, rest = sum(rates) * shares[share], still_to_come(share, wait)
        says, answer = f"The mean gap is {1 / rate:.2f} min.", f" The mean wait still to come is {rest.mean():.2f} min."
        curves = {4: {"y": short(np.exp(-rate * t))}, 5: {"y": short([(rest > time).mean() for time in at])}}
        return Frame(says, {3: row(merged[coins < shares[share]], 0), **curves}, once_revealed=answer)

    def ticks(name: str, color: str, **more: Any) -> style.Spec:
        marker = {"symbol": "line-ns-open", "size": 20, "color": color, "line": {"width": 3}}
        return marks(name, xaxis="x2", yaxis="y2", showlegend=False, **more) | {"marker": marker}

    names = ("Thinned", "Merged", "B", "A")
    layout = step.axes(
        style.titled("t, the wait still to come", range=[-0.1, 5.1]),
        style.titled("P(longer than t)", range=[0, 1.08], domain=[0, 0.52]),
    )
    layout["xaxis2"] = style.AXIS | {"range": [0, window], "anchor": "y2", "showgrid": False, "ticksuffix": " min"}
    layout["yaxis2"] = style.AXIS | {"range": [-0.6, 3.6], "domain": [0.66, 1], "anchor": "x2", "showline": False}
    layout["yaxis2"] |= {"tickvals": [0, 1, 2, 3], "ticktext": names}
    layout["legend"] = {"x": 1, "xanchor": "right", "y": 0.52, "yanchor": "top"}
    dials = [
        Dial("Keep", "The chance that an arrival of the merged stream is kept.", [f"{p:.0%}" for p in shares], 3, 3),
        Dial("Waited", "How long it is since the last arrival.", [f"{w:.2f} min" for w in waited], 0, 8),
    ]
    return Step(
        "Random arrivals",
        f"Two Poisson streams, of {rates[0]:g} and {rates[1]:g} a minute; no queue yet",
        (
            "In a Poisson process an arrival is as likely at one moment as at any other.",
            "Merge two of them, or keep each arrival by the toss of a coin, and the result is Poisson again.",
        ),
        "Drag Keep. The gaps stay exponential, and only their rate changes.",
        f"The mean gap is {1 / (sum(rates) * shares[3]):.2f} minutes, and you have waited {waited[8]:g}. "
        "How long still, on average?",
        f"Just as long: {still_to_come(3, 8).mean():.2f} minutes in this simulation. The process has no memory.",
        [
            ticks("A", style.NEUTRAL, **row(streams[0], 3)),
            ticks("B", style.NEUTRAL, **row(streams[1], 2)),
            ticks("Merged", style.NEUTRAL, **row(merged, 1)),
            ticks("Thinned", style.SIMULATION),
            line("Exponential", style.EXACT, x=short(t)),
            marks("Simulation", x=short(at)),
        ],
        layout,
        dials,
        step.frames(dials, frame),
    )


def _customers(queue: qt.Queue, length: float) -> tuple[Floats, Floats, Floats, Floats]:
    """When each arrives, starts and leaves, and at which server."""
    rng = np.random.default_rng(SEED)
    comes = np.sort(rng.uniform(0, length, rng.poisson(queue.arrival_rate * length)))
    services, free = queue.service.sample(rng, comes.size), np.zeros(queue.servers)
    starts, servers = np.empty(comes.size), np.empty(comes.size)
    for index, (time, service) in enumerate(zip(comes, services, strict=True)):
        servers[index] = server = int(free.argmin())
        starts[index] = max(time, free[server])
        free[server] = starts[index] + service
    return comes, starts, starts + services, servers


def animation() -> Step:
    queue, length, per_minute, stride = qt.Queue(1.6, qt.Gamma(shape=2, rate=2), 2), 30, 50, 0.15
    comes, starts, leaves, servers = _customers(queue, length)
    events = np.sort(np.concatenate([comes, leaves]))
    path = np.append(0, events[events < length])
    present = np.searchsorted(comes, path, "right") - np.searchsorted(np.sort(leaves), path, "right")
    times, room = np.arange(length * per_minute + 1) / per_minute, int(present.max()) + 1

    def frame(index: int) -> Frame:
        now = times[index]
        # Each walks in from the left, moves up as those ahead start, and leaves to the right.
        entered, started, left = (np.clip((now - at) / stride, 0, 1) for at in (comes, starts, leaves))
        ahead = np.cumsum(1 - started) - (1 - started)
        x = (-1 - ahead - 1.5 * (1 - entered)) * (1 - started) + 0.5 * started + 1.5 * left
        y = (servers - 0.5) * started
        seen = np.flatnonzero((now >= comes) & (left < 1))
        count = int(present[np.searchsorted(path, now, "right") - 1])
        places = {"x": np.round(x[seen], 2).tolist(), "y": np.round(y[seen], 2).tolist(), "text": (seen + 1).tolist()}
        waiting = max(count - queue.servers, 0)
        return Frame(
            f"N(t) = {count}: {count - waiting} in service, and {waiting} waiting.", {1: places, 2: {"until": now}}
        )

    layout = step.axes(
        style.titled("t, in minutes", range=[0, length]),
        style.titled("N(t)", range=[-0.3, room], domain=[0, 0.58], tickformat="d"),
    )
    layout["xaxis2"] = {"visible": False, "range": [-room - 0.5, 2.3], "anchor": "y2"}
    layout["yaxis2"] = {"visible": False, "range": [-1.15, 1.15], "domain": [0.62, 1], "anchor": "x2"}
    on_stage = {"xaxis": "x2", "yaxis": "y2"}
    customers = marks("Customers, numbered as they come", 34, style.EXACT["color"], **on_stage)
    stops = np.unique(np.minimum(np.ceil((path[1:] + stride) * per_minute), times.size - 1)).astype(int).tolist()
    first = int(np.searchsorted(times, path[np.argmax((present[:-1] >= 4) & (np.diff(path) > 2 * stride))] + stride))
    positions = [f"{time:.1f} min" for time in times]
    dials = [Dial("Time", "The clock.", positions, first, per_second=0.8 * per_minute, stops=stops)]
    solution = qt.solve(queue)
    return Step(
        "A queue",
        step.named(queue),
        (
            f"Customers come at random, {queue.arrival_rate:g} a minute, to two servers that each take about a minute.",
            "N(t), the number in the system, steps up at every arrival and down at every departure.",
        ),
        "Play it, pause when the line is long, and step through the events.",
        f"Each server is idle {1 - queue.load:.0%} of the time. What share of the customers has to wait?",
        f"{solution.p_wait:.0%}, in the long run. Chance alone makes a line, even with capacity to spare.",
        [
            marks("Servers", 50, style.NEUTRAL, "square-open", x=[0.5, 0.5], y=[-0.5, 0.5], **on_stage),
            customers | {"mode": "markers+text", "textfont": {"color": "white", "size": 17}},
            line("N(t)", {"color": style.SIMULATION, "width": 2.5, "shape": "hv"}, showlegend=False)
            | {"x": short(path), "y": present.tolist()},
        ],
        layout,
        dials,
        step.frames(dials, frame),
    )


def histogram() -> Step:
    queue, max_j = thesis.CASES[1], 30
    solution, j = qt.solve(queue, max_j), list(range(max_j + 1))
    totals = np.unique([int(float(f"{total:.2g}")) for total in np.geomspace(10, 3e6, 150)])
    stream, never = Stream(queue, SEED, 0), threading.Event()
    stream.count(1_000, never)  # its empty start
    counts = np.zeros((totals.size, max_j + 1))
    for row, more in zip(counts, np.diff(totals, prepend=0).tolist(), strict=True):
        seen = stream.count(more, never)[: max_j + 1]
        row[: seen.size] = seen
    shares = counts.cumsum(axis=0) / totals[:, None]
    linear = style.titled(PI, type="linear", range=[0, 0.35], dtick=0.1, exponentformat="none")

    def frame(total: int, scale: int) -> Frame:
        miss = np.abs(shares[total] - solution.pi).max()
        says = f"After {totals[total]:,} customers, no bar is further than {miss:.2g} from {PI}."
        return Frame(says, {0: {"y": short(shares[total])}}, {"yaxis": step.log_pi_axis(6, 1) if scale else linear})

    dials = [
        Dial("Customers", "How many have left.", [f"{n:,}" for n in totals], 25, totals.size - 1, per_second=15),
        Dial("Scale", "The vertical axis.", ("Linear", "Log"), 0, 1, buttons=True),
    ]
    bars = {"type": "bar", "name": "Simulation", "x": j, "marker": {"color": style.SIMULATION, "opacity": 0.6}}
    return Step(
        "The histogram settles",
        step.named(queue),
        (
            "Count how many customers each departure leaves behind.",
            f"As the count goes on, the histogram settles onto {PI}, the long-run probability of j in the system.",
        ),
        "Play it. Which bars settle first, and which last?",
        "What shape does the curve take on a log scale?",
        f"A straight line. Far out, each further customer is c = {solution.c:.3f} times less likely.",
        [bars, line("Exact solution", style.EXACT, x=j, y=short(solution.pi))],
        step.over_j(max_j, linear),
        dials,
        step.frames(dials, frame),
    )
