"""`queuetail data`."""

import sys
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

import queuetail as qt
from queuetail import tables
from queuetail.cli import log_flags, options, output

if TYPE_CHECKING:
    from queuetail.data.checks import Check
    from queuetail.data.fitting import Fits
    from queuetail.data.log import Log

HELP = "read a log, and fit laws to its services, gaps and patience"


def add_flags(parser: ArgumentParser) -> None:
    log_flags.add(parser)
    parser.add_argument("--resolution", metavar="STEP", help="to which times were rounded, or 0 (default: found)")
    options.add_format(parser)


def run(arguments: Namespace) -> None:
    from queuetail.data.log import OF_WAITS

    log = log_flags.read(arguments)
    fits = qt.fit(log, resolution=arguments.resolution) if log.durations.size else None
    checks, gaps = qt.check_assumptions(log), qt.fit_gaps(log)
    facts, notes = (
        log.summary() | {"interarrival": gaps and str(gaps)},
        [*log_flags.notes(log), *(fits.notes if fits else ())],
    )
    if arguments.format == "json":
        output.show_facts("json", facts | _details(log, fits, checks, notes), {})
        return
    remarks = [*log_flags.skipped(log), *notes, *(f"{c.assumption}: {c.verdict}. {c.message}" for c in checks)]
    if arguments.format == "csv":  # the rows alone cannot say these
        same = {name: np.full(len(fits) if fits else 1, value) for name, value in facts.items()}
        last = {name: same.pop(name) for name in (*OF_WAITS, "interarrival")}
        laws = {f"law_{name}" if name in same else name: own for name, own in (fits.columns() if fits else {}).items()}
        output.show_facts("csv", {}, same | laws | last)
        print("\n".join(f"queuetail: {remark}" for remark in remarks), file=sys.stderr)
    else:
        output.show_facts("table", facts, _for_people(fits) if fits else {})
        print("", *remarks, sep="\n")


def _for_people(fits: "Fits") -> tables.Columns:
    columns = fits.columns()
    width = max(len(fit.description) for fit in fits)
    return {
        "fits": columns["name"],
        **{name: columns[name].round(digits) for name, digits in (("aic", 1), ("delta_aic", 1), ("distance", 4))},
        **{name: np.array([f"{value:.5g}" for value in columns[name]]) for name in ("mean", "scv")},
        "law".ljust(width): np.array([fit.description.ljust(width) for fit in fits]),
    }


def _details(log: "Log", fits: "Fits | None", checks: "list[Check]", notes: list[str]) -> dict[str, object]:
    columns = {name: column.tolist() for name, column in (fits.columns() if fits else {}).items()}
    arrivals = {name: getattr(log.arrivals, name, None) for name in ("periods", "open_time", "closed_time")}
    return {
        **arrivals,
        "resolution": fits.resolution if fits else None,
        "columns": log.chosen,
        "sheet": log.sheet or None,
        "fits": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        "checks": [asdict(check) for check in checks],
        "notes": notes,
        "outliers": log.outliers.tolist(),
        "skipped_rows": [row._asdict() for row in log.skipped_rows],
    }
