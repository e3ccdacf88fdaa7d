"""The command's flags. Values stay text here, so that the library checks them and its messages are the only ones."""

import argparse
import re
from typing import Any, NoReturn

import queuetail
from queuetail.cli import commands, dashboard
from queuetail.errors import QueueError
from queuetail.laws import LAWS


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Abbreviations would become ambiguous as flags are added.
        super().__init__(allow_abbrev=False, **options)
        # So that -1e-3 or -1/2 is refused as a value, not mistaken for a flag.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")

    def error(self, message: str) -> NoReturn:
        raise QueueError(f"{message}. See '{self.prog} --help'.")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="queuetail", description="How long a queue gets, and how rarely. With no command, it opens the dashboard."
    )
    parser.add_argument("--version", action="version", version=f"queuetail {queuetail.__version__}")
    parser.add_argument("--host", help="the address to listen on (default: localhost)")
    parser.add_argument("--port", help="the port (default: the first free one from 8501)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.set_defaults(action=dashboard.launch)
    subcommands = parser.add_subparsers(title="commands", metavar="COMMAND")

    solve = subcommands.add_parser("solve", help="compute the probabilities of j customers, and their decay")
    _add_queue(solve)
    solve.add_argument("--max-j", default=200, metavar="J", help="the highest j (default: 200)")
    solve.add_argument("--method", default="auto", help="auto (default), peng or tijms")
    _add_output(solve)
    solve.set_defaults(action=commands.solve)

    simulate = subcommands.add_parser("simulate", help="estimate the same probabilities, with 95%% intervals")
    _add_queue(simulate)
    simulate.add_argument("--customers", default=1_000_000, metavar="N", help="departures to count (default: 1000000)")
    simulate.add_argument("--seed", default=1, help="the same seed gives the same counts (default: 1)")
    simulate.add_argument("--workers", metavar="N", help="threads (default: one for each core)")
    simulate.add_argument("--max-j", metavar="J", help="the highest j to print (default: the highest seen)")
    _add_output(simulate)
    simulate.set_defaults(action=commands.simulate)
    return parser


def _add_queue(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--arrival-rate", required=True, metavar="RATE", help="arrivals per unit of time: 0.8, or 1/3")
    parser.add_argument(
        "--service",
        required=True,
        metavar="LAW",
        help=f"such as 'gamma(shape=4, rate=5)'; one of {', '.join(sorted(LAWS))}",
    )
    parser.add_argument("--servers", default=1, metavar="S", help="the number of servers (default: 1)")


def _add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", choices=("table", "csv", "json"), default="table", help="(default: table)")
    parser.add_argument("--plot", metavar="FILE.html", help="also write both figures to a page that works offline")
