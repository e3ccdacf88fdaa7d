"""`queuetail simulate`."""

import sys
from argparse import ArgumentParser, Namespace

import queuetail as qt
from queuetail.cli import options, output
from queuetail.limits import MAX_J
from queuetail.models import check_max_j

HELP = "estimate the same probabilities, with 95%% intervals"


def add_flags(parser: ArgumentParser) -> None:
    options.add_queue(parser)
    parser.add_argument("--customers", default=1_000_000, metavar="N", help="departures to count (default: 1000000)")
    parser.add_argument("--seed", default=1, help="the same seed gives the same counts (default: 1)")
    parser.add_argument("--workers", metavar="N", help="threads (default: one for each core)")
    parser.add_argument("--max-j", metavar="J", help="the highest j to print (default: the highest seen)")
    options.add_output(parser)


def run(arguments: Namespace) -> None:
    queue, plot = options.queue(arguments), options.plot_path(arguments.plot)
    asked = None if arguments.max_j is None else check_max_j(arguments.max_j)
    progress = options.show_progress if sys.stderr.isatty() else None
    run = qt.simulate(queue, arguments.customers, arguments.seed, arguments.workers, progress=progress)
    max_j = run.counts.size - 1 if asked is None else asked
    if plot:
        options.write_plot(plot, qt.solve(queue, min(max_j, MAX_J)), run)
    if arguments.format == "csv" and run.warning:
        print(f"queuetail: {run.warning}", file=sys.stderr)
    columns = {name: column[: max_j + 1] for name, column in run.columns().items()}
    output.show(arguments.format, queue, run.summary(), columns)
