"""The command `queuetail`."""

import os
import sys
from collections.abc import Sequence

from queuetail.cli.arguments import build_parser
from queuetail.errors import QueueError


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console that lacks λ or π must not end in a traceback
            stream.reconfigure(errors="replace")
    try:
        arguments = build_parser().parse_args(argv)
        arguments.action(arguments)
        sys.stdout.flush()
    except QueueError as error:
        print(f"queuetail: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # `queuetail solve | head`; Python would complain again when it flushes at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0
