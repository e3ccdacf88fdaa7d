"""Queues to start from: four from life, and the ten of the thesis."""

from typing import NamedTuple

import queuetail as qt
from queuetail import thesis


class Preset(NamedTuple):
    label: str
    queue: qt.Queue
    max_j: int | None = None


HELP_DESK = Preset("Help desk: 288 calls an hour, 18 agents", qt.Queue("288/h", "erlang(k=2, mean=3min)", 18), 70)
PRESETS: dict[int | str, Preset] = {
    "help desk": HELP_DESK,
    "checkout": Preset(
        "Checkout: 100 shoppers an hour, 4 tills", qt.Queue("100/h", "gamma(mean=2min, scv=0.5)", 4), 50
    ),
    "web service": Preset(
        "Web service: 120 requests a second, 8 workers", qt.Queue("120/s", "hyperexponential(mean=50ms, scv=4)", 8), 80
    ),
    "clinic": Preset(
        "Clinic: a patient booked every 8 min, 2 doctors",
        qt.Queue(None, "erlang(k=3, mean=14min)", 2, interarrival="erlang(k=9, mean=8min)"),
        30,
    ),
    **{
        case: Preset(f"Thesis case {case}: {queue.service.name}, s = {queue.servers}", queue)
        for case, queue in thesis.CASES.items()
    },
}
