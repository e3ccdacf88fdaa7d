"""Do two users at once slow each other more than they must? Linear algebra's threads would."""

import os
import subprocess
import sys

from measure import Row, median_seconds, report

_STAFF = "staff --arrival-rate 200 --service lognormal(mean=2,scv=4) --wait 0.5 --miss 1%"
_MOST = 1.2


def run() -> bool:
    return report(
        f"`queuetail {_STAFF}`, against the same with OPENBLAS_NUM_THREADS=1. Target: {_MOST} times at most.",
        ("copies at once", "seconds", "with one thread", "ratio"),
        map(_row, (1, 2)),
    )


def _row(copies: int) -> Row:
    def start(**settings: str) -> None:
        environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
        command = [sys.executable, "-m", "queuetail", *_STAFF.split()]
        running = [
            subprocess.Popen(command, env=environment | settings, stdout=subprocess.DEVNULL) for _ in range(copies)
        ]
        if any(process.wait() for process in running):
            raise RuntimeError("The command failed.")

    own, single = median_seconds([start, lambda: start(OPENBLAS_NUM_THREADS="1")], repeats=3)
    return (str(copies), f"{own:.2f}", f"{single:.2f}", f"{own / single:.2f}"), own <= _MOST * single
