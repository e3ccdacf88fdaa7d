"""`queuetail staff`."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import queuetail as qt
from queuetail.cli import options, output
from queuetail.errors import QueueError, quote

if TYPE_CHECKING:
    from queuetail.planning.headroom import HighestRate
    from queuetail.planning.room import Room
    from queuetail.planning.staffing import Staffing

HELP = "find the fewest servers, or the highest arrival rate, that keep waits short"


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--arrival-rate", metavar="RATE", help="arrivals per unit of time: find the fewest servers")
    parser.add_argument("--servers", metavar="S", help="in place of --arrival-rate: find the highest rate for S")
    parser.add_argument("--service", required=True, metavar="LAW", help="such as 'lognormal(mean=3, sd=2)'")
    parser.add_argument("--wait", required=True, metavar="T", help="the acceptable wait, in the service's unit of time")
    parser.add_argument("--miss", required=True, metavar="SHARE", help="the share that may wait longer: 0.2, or 20%%")
    parser.add_argument("--overflow", metavar="P", help="also find the fewest places K with P(more than K present) ≤ P")
    parser.add_argument("--seconds", metavar="S", help="the time allowed for each queue that decides the answer")
    options.add_format(parser)
    parser.add_argument("--plot", metavar="FILE.html", help="also write the figures to a page that works offline")


def run(arguments: Namespace) -> None:
    from queuetail.planning import headroom, room

    if (arguments.arrival_rate is None) == (arguments.servers is None):
        raise QueueError("Give either --arrival-rate, for the fewest servers, or --servers, for the highest rate.")
    plot, seconds = options.plot_path(arguments.plot), arguments.seconds
    overflow = None if arguments.overflow is None else room.check_overflow(arguments.overflow)
    answer: Staffing | HighestRate
    if arguments.servers is None:
        answer = qt.staff(arguments.arrival_rate, arguments.service, arguments.wait, arguments.miss, seconds=seconds)
    else:
        target = (arguments.wait, arguments.miss)
        answer = headroom.highest_arrival_rate(arguments.service, arguments.servers, *target, seconds=seconds)
    queue = answer.queue
    facts = {"servers": queue.servers, "arrival_rate": queue.arrival_rate, "service": str(queue.service)}
    facts |= answer.summary()
    places = None if overflow is None else room.smallest_room(queue, overflow, seconds=seconds)
    if places is not None:
        ambiguous = {*facts, "certain", "reliable", "at_least"}
        facts |= {f"places_{name}" if name in ambiguous else name: fact for name, fact in places.summary().items()}
    if plot:
        _write_plot(plot, answer, places)
    if arguments.format == "csv":
        output.show_facts("csv", {}, {name: np.array([value], dtype=object) for name, value in facts.items()})
        if not answer.exact:
            print(f"queuetail: {answer.note}", file=sys.stderr)
    else:
        output.show_facts(arguments.format, facts, {})


def _write_plot(path: Path, answer: "Staffing | HighestRate", places: "Room | None") -> None:
    from queuetail.figures import save_html, waiting  # Plotly loads only when it is needed
    from queuetail.planning.staffing import Staffing

    charts = [waiting.service_level(answer)] if isinstance(answer, Staffing) else []
    solution = qt.solve(answer.queue, answer.queue.servers)
    charts.append(waiting.wait_tail(solution, target=(answer.wait, answer.miss)))
    charts += [waiting.overflow(places)] if places else []
    try:
        save_html(charts, path)
    except OSError as error:
        raise QueueError(f"--plot cannot write {quote(str(path))}: {error.strerror}. Choose another place.") from None
