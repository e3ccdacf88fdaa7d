"""`queuetail staff`."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import queuetail as qt
from queuetail.cli import options, output
from queuetail.errors import QueueError, quote
from queuetail.laws.typed import in_one_unit

if TYPE_CHECKING:
    from queuetail.planning.headroom import HighestRate
    from queuetail.planning.room import Room
    from queuetail.planning.service_level import Places, ServiceLevel
    from queuetail.planning.staffing import Staffing

    Answer = Staffing | HighestRate | ServiceLevel | Places

HELP = "find the fewest servers or places, a staff's service level, or the highest arrival rate"
_LIMITS = ("wait", "miss", "sojourn", "max_abandon", "max_occupancy", "blocking", "shrinkage")


def add_flags(parser: ArgumentParser) -> None:
    parser.epilog = (
        "With arrivals alone it finds the fewest servers, and with --servers alone the highest arrival rate. With "
        "both, it gives their service level, or with --blocking the fewest places."
    )
    parser.add_argument("--arrival-rate", metavar="RATE", help="Poisson arrivals per unit of time: 4.8, or 300/h")
    parser.add_argument("--servers", metavar="S", help="the servers that there are")
    parser.add_argument("--service", required=True, metavar="LAW", help="such as 'lognormal(mean=4min, sd=90s)'")
    options.add_laws(parser)
    parser.add_argument("--wait", metavar="T", help="the acceptable wait: 1/3, or 20s")
    parser.add_argument("--sojourn", metavar="T", help="the acceptable time in all, service included")
    parser.add_argument("--miss", metavar="SHARE", help="the share that may take longer or give up: 0.2, or 20%%")
    options.add_limits(parser)
    parser.add_argument("--blocking", metavar="SHARE", help="the share that may be turned away")
    parser.add_argument("--overflow", metavar="P", help="also find the fewest places K with P(more than K present) ≤ P")
    parser.add_argument("--seconds", metavar="S", help="the time allowed for each queue that decides the answer")
    options.add_format(parser)
    parser.add_argument("--plot", metavar="FILE.html", help="also write the figures to a page that works offline")


def run(arguments: Namespace) -> None:
    from queuetail.planning import room

    plot = options.plot_path(arguments.plot)
    overflow = None if arguments.overflow is None else room.check_overflow(arguments.overflow)
    answer = _answer(arguments)
    queue = answer.queue
    facts = {"servers": queue.servers} | output.facts_of(queue) | answer.summary()
    places = None if overflow is None else room.smallest_room(queue, overflow, seconds=arguments.seconds)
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


def _answer(arguments: Namespace) -> "Answer":
    rate, service, servers = arguments.arrival_rate, arguments.service, arguments.servers
    laws = {name: getattr(arguments, name) for name in ("interarrival", "patience", "unit")}
    limits = {name: value for name in _LIMITS if (value := getattr(arguments, name)) is not None}

    def only(question: str, *names: str) -> None:
        if extra := [name for name in limits if name not in names]:
            raise QueueError(f"--{extra[0].replace('_', '-')} has no part in {question}. Leave it out.")

    if rate is None and arguments.interarrival is None:
        if servers is None or not {"wait", "miss"} <= limits.keys():
            raise QueueError(
                "Give either --arrival-rate, for the fewest servers, or --servers with --wait and --miss, for the "
                "highest rate."
            )
        only("the highest arrival rate", "wait", "miss")
        return qt.highest_arrival_rate(service, servers, **limits, **laws, seconds=arguments.seconds)
    if servers is None:
        return qt.staff(rate, service, **limits, **laws, seconds=arguments.seconds)
    if "blocking" in limits:
        only("the places for a given staff", "blocking")
        return qt.fewest_places(rate, service, servers, **limits, **laws, seconds=arguments.seconds)
    only("the service level of a given staff", "wait", "sojourn", "miss")
    times = {"wait": arguments.wait, "sojourn": arguments.sojourn}
    unit = in_one_unit(laws.pop("unit"), arrival_rate=rate, service=service, **laws, **times)[0]
    return qt.service_level(qt.Queue(rate, service, servers, **laws, unit=unit), **times, seconds=arguments.seconds)


def _write_plot(path: Path, answer: "Answer", places: "Room | None") -> None:
    from queuetail.figures import save_html, waiting  # Plotly loads only when it is needed
    from queuetail.planning.staffing import Staffing

    queue, result = answer.queue, qt.solve_or_simulate(answer.queue, answer.queue.servers)
    charts = [waiting.service_level(answer, queue.unit)] if isinstance(answer, Staffing) else []
    target = (getattr(answer, "wait", None) or 0.0, getattr(answer, "miss", 0.0))
    charts.append(waiting.wait_tail(result, target=target if target[0] >= 0 < target[1] else None, unit=queue.unit))
    charts += [waiting.overflow(places, queue.unit)] if places else []
    try:
        save_html(charts, path)
    except OSError as error:
        raise QueueError(f"--plot cannot write {quote(str(path))}: {error.strerror}. Choose another place.") from None
