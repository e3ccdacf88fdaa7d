"""The command's flags. Values stay text here, so that the library checks them and its messages are the only ones."""

import argparse
import pkgutil
import re
from importlib import import_module
from typing import Any, NoReturn

import queuetail
from queuetail.cli import commands, dashboard
from queuetail.errors import QueueError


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

    for module in pkgutil.iter_modules(commands.__path__):
        command = import_module(f"{commands.__name__}.{module.name}")
        subparser = subcommands.add_parser(module.name, help=command.HELP)
        command.add_flags(subparser)
        subparser.set_defaults(action=command.run)
    return parser
