"""`queuetail solve`."""

import sys
from argparse import ArgumentParser, Namespace

import queuetail as qt
from queuetail.cli import options, output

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
    solution = qt.solve(queue, arguments.max_j, arguments.method, seconds=arguments.seconds)
    if plot:
        options.write_plot(plot, solution, None)
    if arguments.format == "csv" and not solution.exact:  # the rows alone cannot say so
        print(f"queuetail: {solution.description}", file=sys.stderr)
    output.show(arguments.format, queue, solution.summary(), solution.columns())
