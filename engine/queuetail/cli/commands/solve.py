"""`queuetail solve`."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

import queuetail as qt
from queuetail.cli import options, output
from queuetail.models import check_max_j

HELP = "compute the probabilities of j customers, and their decay"


def add_flags(parser: ArgumentParser) -> None:
    options.add_queue(parser)
    options.add_variations(parser)
    parser.add_argument("--max-j", default=200, metavar="J", help="the highest j (default: 200)")
    parser.add_argument("--method", default="auto", help="auto (default), fit, peng or tijms")
    parser.add_argument("--seconds", metavar="T", help="allow the fit this long, for more digits (default: about 1)")
    options.add_output(parser)


def run(arguments: Namespace) -> None:
    queue, plot = options.queue(arguments), options.plot_path(arguments.plot)
    max_j = check_max_j(arguments.max_j)
    try:
        solution = qt.solve(queue, max_j, arguments.method, seconds=arguments.seconds)
    except qt.NoFormulaError as refusal:
        _simulate(arguments, queue, max_j, plot, str(refusal).partition(" Simulate it")[0])
        return
    if plot:
        options.write_plot(plot, queue, max_j, solution, None)
    if arguments.format == "csv" and not solution.exact:  # the rows alone cannot say so
        print(f"queuetail: {solution.description}", file=sys.stderr)
    output.show(arguments.format, queue, solution.summary(), solution.columns())


def _simulate(arguments: Namespace, queue: qt.Queue, max_j: int, plot: Path | None, why: str) -> None:
    from queuetail.planning import answers

    run = answers.seeded_run(queue, options.show_progress if sys.stderr.isatty() else None)
    method = answers.method_of(run)
    facts = {"method": method, "exact": False, "description": f"{why} This is a {method}, with 95% intervals."}
    print(f"queuetail: {facts['description']}", file=sys.stderr)
    if plot:
        options.write_plot(plot, queue, max_j, None, run)
    output.show(arguments.format, queue, facts | run.summary(), run.columns_to(min(max_j, run.pi.size - 1)))
