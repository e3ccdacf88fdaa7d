"""The command `queuetail`."""

import os
import sys
from collections.abc import Sequence

from queuetail import blas
from queuetail.cli.arguments import build_parser
from queuetail.errors import QueueError


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a file or a pipe gets UTF-8; a console that lacks λ or π, question marks
            plain = {} if stream.isatty() else {"encoding": "utf-8", "newline": "\n"}
            stream.reconfigure(errors="replace", **plain)
    try:
        arguments = build_parser().parse_args(argv)
        with blas.one_thread():
            arguments.action(arguments)
        sys.stdout.flush()
    except QueueError as error:
        print(f"queuetail: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # `queuetail solve | head`
        _drop_output()
        return 141
    except OSError as error:
        _drop_output()
        print(f"queuetail: The output cannot be written: {error.strerror or error}.", file=sys.stderr)
        return 1
    return 0


def _drop_output() -> None:
    """Python would complain again when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
