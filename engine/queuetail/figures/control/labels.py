"""What the figures of controlled queues call things, and how each state looks."""

from queuetail.figures.drawing import style
from queuetail.figures.drawing.style import Spec
from queuetail.models.policies import NPolicy, Policy

LEVEL = "n, the number in the system"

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
