"""`queuetail data`."""

import sys
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from queuetail import tables
from queuetail.cli import options, output

if TYPE_CHECKING:
    from queuetail.data.checks import Check
    from queuetail.data.fitting import Fits
    from queuetail.data.log import Log

HELP = "read a log of service times, and fit laws to it"

_FLAGS = {
    "duration": ("COL", "the column of service times, by name or by letter; a lone column needs no choice"),
    "start": ("COL", "the column of the moments at which services start"),
    "end": ("COL", "the column of the moments at which they end"),
    "arrival": ("COL", "the column of arrivals, for the arrival rate"),
    "date": ("COL", "the column of dates for times of day (default: the nearest one)"),
    "sheet": ("S", "the sheet of a workbook, by name or by number"),
    "unit": ("UNIT", "ms, s, min, h or d: what bare numbers are in, and what clock times are turned into"),
    "clock": ("FORM", "what 02:30 is: mm:ss or hh:mm"),
    "decimal": ("MARK", "the decimal mark: point or comma"),
    "dates": ("ORDER", "day-first, month-first or year-first"),
    "stamps": ("KIND", "what moments are written as: plain, clock, dates, serial, unix, or gaps between arrivals"),
    "separator": ("NAME", "comma, semicolon, tab, pipe, space or none"),
    "encoding": ("NAME", "such as cp1251 (default: found from the file)"),
    "header": ("ROW", "the row that names the columns, or 0 for none (default: found from the file)"),
    "closed_after": ("TIME", "a longer gap between arrivals is closed time: such as 45min, or never"),
}


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, text or a workbook; - for standard input")
    for name, (metavar, meaning) in _FLAGS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=meaning)
    parser.add_argument("--resolution", metavar="STEP", help="to which times were rounded, or 0 (default: found)")
    options.add_format(parser)


def run(arguments: Namespace) -> None:
    # These take a second to load, which the other commands must not pay.
    from queuetail.data.checks import check_assumptions
    from queuetail.data.fitting import fit
    from queuetail.data.reading import read_log

    source = sys.stdin.buffer if arguments.file == "-" else Path(arguments.file)
    log = read_log(source, **{name: getattr(arguments, name) for name in _FLAGS})
    fits, checks = fit(log, resolution=arguments.resolution), check_assumptions(log)
    notes = [*log.notes, *([log.arrivals.description] if log.arrivals else []), *fits.notes]
    if arguments.format == "json":
        output.show_facts("json", _everything(log, fits, checks, notes), {})
        return
    remarks = [
        *(f"Skipped {line}." for line in log.describe_skipped()),
        *notes,
        *(f"{check.assumption}: {check.verdict}. {check.message}" for check in checks),
    ]
    if arguments.format == "csv":  # the rows alone cannot say these
        facts = {name: np.full(len(fits), value) for name, value in log.summary().items()}
        columns = {f"law_{name}" if name in facts else name: column for name, column in fits.columns().items()}
        output.show_facts("csv", {}, facts | columns)
        print("\n".join(f"queuetail: {remark}" for remark in remarks), file=sys.stderr)
    else:
        output.show_facts("table", log.summary(), _for_people(fits))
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


def _everything(log: "Log", fits: "Fits", checks: "list[Check]", notes: list[str]) -> dict[str, object]:
    columns = {name: column.tolist() for name, column in fits.columns().items()}
    arrivals = {name: getattr(log.arrivals, name, None) for name in ("periods", "open_time", "closed_time")}
    return {
        **log.summary(),
        **arrivals,
        "resolution": fits.resolution,
        "columns": log.chosen,
        "sheet": log.sheet or None,
        "fits": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        "checks": [asdict(check) for check in checks],
        "notes": notes,
        "skipped_rows": [row._asdict() for row in log.skipped_rows],
    }
