"""What the figures of controlled queues call things, and how each state looks."""

from queuetail.figures import style
from queuetail.figures.chart import format_load, short_law
from queuetail.figures.style import Spec
from queuetail.models.joining import QueueDependentServers
from queuetail.models.policies import FPolicy, NPolicy, Policy
from queuetail.planning.costs import Controlled
from queuetail.units import UNITS

LEVEL = "n, the number in the system"
_MOST_LISTED = 8

# Idle, starting and on. The hatching tells the start-up apart in greyscale.
STATE_LINES: tuple[Spec, ...] = (style.SERIES[5], style.SERIES[1], style.SERIES[2])
STATE_COLOURS = ("128,132,149", "213,94,0", "0,114,178")
STATE_PATTERNS = ("", "/", "")


def state_names(policy: Policy) -> tuple[str, str, str]:
    return (
        ("Server off", "Start-up", "Server on")
        if isinstance(policy, NPolicy)
        else ("Door shut", "Start-up", "Door open")
    )


def letter(policy: Policy) -> str:
    return "N" if isinstance(policy, NPolicy) else "F"


def listed(numbers: tuple[float, ...]) -> str:
    return ", ".join(f"{x:.6g}" for x in numbers[:_MOST_LISTED]) + (", …" if len(numbers) > _MOST_LISTED else "")


def describe(queue: Controlled, unit: str, *more: str) -> str:
    """The scenario in one line. It is made from checked numbers alone, so it holds no markup."""
    if isinstance(queue, QueueDependentServers):
        parts = [f"λ = {queue.arrival_rate:.6g}", f"server rates {listed(queue.service_rates)}"]
        parts.append(f"thresholds {listed(queue.thresholds)}")
    else:
        if isinstance(queue, FPolicy):
            parts = [f"μ = {queue.service_rate:.6g}", f"gaps {short_law(queue.interarrival)}"]
        else:
            parts = [f"λ = {queue.arrival_rate:.6g}", f"service {short_law(queue.service)}"]
        parts.append(f"{letter(queue)} = {queue.threshold:,}")
        parts.append("no start-up time" if queue.startup_rate is None else f"start-up rate {queue.startup_rate:.6g}")
    parts += [
        "unlimited room" if queue.capacity is None else f"K = {queue.capacity:,}",
        f"ρ = {format_load(queue.load)}",
    ]
    return "  ·  ".join([*parts, *([f"time in {UNITS[unit][0]}s"] if unit else []), *more])
