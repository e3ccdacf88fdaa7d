"""The flags that say how to read a log."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

import queuetail as qt

if TYPE_CHECKING:
    from queuetail.data.log import Log

_FLAGS = {
    "duration": ("COL", "the column of service times, by name or by letter; a lone column needs no choice"),
    "start": ("COL", "the column of the moments at which services start"),
    "end": ("COL", "the column of the moments at which they end"),
    "arrival": ("COL", "the column of arrivals, for the arrival rate"),
    "wait": ("COL", "the column of observed waits, where they are not start − arrival"),
    "count": ("COL", "a row stands for so many customers, or with --arrival is a slot; none says that it is one"),
    "staff": ("COL", "the column that names each customer's server, or says how many were on duty"),
    "case": ("COL", "where a row is an event: the column that names its customer"),
    "event": ("COL", "the column that names the event; --arrival, --start and --end then name events"),
    "time": ("COL", "the column of the events' times (default: the only one)"),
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
    "days": ("WHAT", "where a clock without dates jumps back: same day, or new"),
    "rate": ("WHAT", "keep or drop an arrival rate that the rest of the log casts doubt on"),
    "outliers": ("WHAT", "keep or drop the few services that give most of the variance (default: keep)"),
    "scv": ("X", "the services' variance ÷ mean², where the log has only their means (default: 1)"),
}
_CONDITIONS = {
    "where": "keep these rows, as in 'status=done'; also !=, <, >, ~ (contains) and !~; may be repeated",
    "abandoned": "these came and waited, and gave up, as in 'outcome=hang-up'; may be repeated",
}


def add(parser: ArgumentParser) -> None:
    meaning = "CSV, text, a workbook, JSON, Parquet or a web server's log; - for standard input"
    parser.add_argument("file", metavar="FILE", help=meaning)
    parser.add_argument("--guess", action="store_true", help="take the proposed columns, and say which")
    for name, meaning in _CONDITIONS.items():
        parser.add_argument(f"--{name}", action="append", metavar="'COL=x'", help=meaning)
    for name, (metavar, meaning) in _FLAGS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=meaning)


def read(arguments: Namespace) -> "Log":
    source = sys.stdin.buffer if arguments.file == "-" else Path(arguments.file)
    return qt.read_log(source, **{name: getattr(arguments, name) for name in ("guess", *_CONDITIONS, *_FLAGS)})


def notes(log: "Log") -> list[str]:
    return [*log.notes, *([log.arrivals.description] if log.arrivals else [])]


def skipped(log: "Log") -> list[str]:
    return [f"Skipped {line}." for line in log.describe_skipped()]
