"""`queuetail sweep`."""

import sys
from argparse import ArgumentParser, Namespace

from queuetail.cli import options, output
from queuetail.errors import quote
from queuetail.theory import METHODS

HELP = "solve and simulate a grid of queues, into a CSV file that resumes"

_IN_A_TABLE = ("service", "servers", "arrival_rate", "load", "seed", "status", "exact", "p_wait", "mean_wait")


def add_flags(parser: ArgumentParser) -> None:
    parser.epilog = "A list of numbers may hold ranges, first:last or first:last:step, as in --load 0.5:0.9:0.1 0.95."
    lists = (
        ("--service", "LAW", "one or more laws, such as 'gamma(shape=4, rate=5)'"),
        ("--arrival-rate", "RATE", "arrivals per unit of time"),
        ("--load", "RHO", "loads per server, in place of arrival rates"),
        ("--interarrival", "LAW", "laws of gaps, or none; beside rates or loads, only their shape counts"),
        ("--patience", "LAW", "laws of patience, or none"),
        ("--capacity", "K", "capacities, or none"),
        ("--servers", "S", "numbers of servers (default: 1)"),
        ("--seed", "SEED", "one row for each seed (default: 1)"),
        ("--levels", "J", "the j whose probabilities are reported (default: 0:10)"),
    )
    for flag, name, meaning in lists:
        parser.add_argument(flag, nargs="+", action="extend", required=flag == "--service", metavar=name, help=meaning)
    parser.add_argument(
        "--customers", default=1_000_000, metavar="N", help="for each point; 0 only solves (default: 1000000)"
    )
    parser.add_argument("--method", default="auto", help=f"one of {', '.join(METHODS)} (default: auto)")
    parser.add_argument("--output", metavar="FILE.csv", help="keep each row as it finishes; the same command resumes")
    parser.add_argument("--workers", metavar="N", help="threads (default: one for each core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    options.add_unit(parser)
    options.add_format(parser)


def run(arguments: Namespace) -> None:
    from queuetail.sweeps import sweep

    names: tuple[str, ...] = ("arrival_rate", "load", "service", "servers", "seed", "levels", "customers", "method")
    names += ("interarrival", "patience", "capacity", "unit")
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    try:
        result = sweep(**given, path=arguments.output, workers=arguments.workers, scheduler=arguments.scheduler)
    except KeyboardInterrupt:
        if arguments.output is not None:
            kept = f"The finished rows are in {quote(arguments.output)}, and the same command resumes."
            print(f"queuetail: Stopped. {kept}", file=sys.stderr)
        raise
    if arguments.format == "csv":
        print(result.to_csv(), end="")
    elif arguments.format == "json":
        output.show_facts("json", {"resumed": result.resumed}, result.columns())
    elif arguments.output is not None:
        resumed = f" The file already had {result.resumed:,} of them." if result.resumed else ""
        print(f"{quote(arguments.output)} holds {result.tally()}.{resumed}")
    else:
        columns = result.columns()
        columns["exact"][[exact is None for exact in columns["exact"]]] = "-"
        facts = {
            "sweep": result.tally(),
            "more": "--output FILE.csv or --format csv gives the levels and the simulation",
        }
        if (refused := columns["status"] == "refused").any():
            facts["first refusal"] = columns["note"][refused][0]
        varied = [name for name in ("interarrival", "patience", "capacity") if getattr(arguments, name)]
        output.show_facts("table", facts, {name: columns[name] for name in (*varied, *_IN_A_TABLE)})
