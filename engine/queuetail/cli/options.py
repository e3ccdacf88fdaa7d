"""The flags that several commands share, and what becomes of them."""

import argparse
import sys
from pathlib import Path

import queuetail as qt
from queuetail.errors import QueueError, quote
from queuetail.laws import LAWS

VARIATIONS = ("capacity", "population", "first_service", "interarrival", "patience", "unit")


def add_queue(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--arrival-rate", metavar="RATE", help="Poisson arrivals per unit of time: 0.8, 1/3, or 300/h")
    parser.add_argument(
        "--service",
        required=True,
        metavar="LAW",
        help=f"such as 'gamma(shape=4, rate=5)'; one of {', '.join(sorted(LAWS))}",
    )
    parser.add_argument("--servers", default=1, metavar="S", help="the number of servers (default: 1)")


def add_laws(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--interarrival", metavar="LAW", help="the law of the gaps, in place of --arrival-rate")
    parser.add_argument("--patience", metavar="LAW", help="the law of how long a customer waits before giving up")
    add_unit(parser)


def add_unit(parser: argparse.ArgumentParser) -> None:
    meaning = "of bare numbers and of results: ms, s, min, h or d (default: the one that --service names)"
    parser.add_argument("--unit", default="", help=meaning)


def add_variations(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--capacity", metavar="K", help="the most customers that fit, waiting or in service")
    parser.add_argument("--population", metavar="M", help="the number of sources; the rate is then per idle source")
    parser.add_argument("--first-service", metavar="LAW", help="the law for a customer who finds the system empty")
    add_laws(parser)


def add_limits(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--max-abandon", metavar="SHARE", help="the share that may give up")
    parser.add_argument("--max-occupancy", metavar="SHARE", help="the share of the time that a server may be busy")
    parser.add_argument("--shrinkage", metavar="SHARE", help="the share of the scheduled staff that is away")


def add_output(parser: argparse.ArgumentParser) -> None:
    add_format(parser)
    parser.add_argument("--plot", metavar="FILE.html", help="also write both figures to a page that works offline")


def add_format(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", choices=("table", "csv", "json"), default="table", help="(default: table)")


def queue(arguments: argparse.Namespace) -> qt.Queue:
    variations = {name: getattr(arguments, name) for name in VARIATIONS}
    return qt.Queue(arguments.arrival_rate, arguments.service, arguments.servers, **variations)


def show_progress(share: float) -> None:
    print(f"Simulating: {share:.0%}" if share < 1 else " " * 20, end="\r", file=sys.stderr, flush=True)


def plot_path(name: str | None) -> Path | None:
    """Checked before the work, so that a long run is not lost to a slip in the name."""
    if name is None:
        return None
    path = Path(name)
    if path.suffix.lower() not in (".html", ".htm"):
        raise QueueError(f"--plot writes a web page, so {quote(name)} must end in .html.")
    if not path.parent.is_dir():
        raise QueueError(f"--plot cannot write {quote(name)}: its folder does not exist. Create it, or choose another.")
    return path


def write_plot(
    path: Path, queue: qt.Queue, max_j: int, solution: qt.Solution | None, run: "qt.Run | qt.TailRun | None"
) -> None:
    from queuetail.figures import probabilities, ratio_band, simulated_charts
    from queuetail.figures.drawing import chart

    if solution is None:
        charts = simulated_charts(queue, run, max_j, queue.unit)
    else:
        charts = probabilities(solution, run, unit=queue.unit), ratio_band(solution, run, unit=queue.unit)
    try:
        path.write_text(chart.to_html(charts), encoding="utf-8")
    except OSError as error:
        raise QueueError(f"--plot cannot write {quote(str(path))}: {error.strerror}. Choose another place.") from None
