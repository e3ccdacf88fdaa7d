"""`queuetail plan`."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

import queuetail as qt
from queuetail import tables
from queuetail.cli import log_flags, options, output
from queuetail.errors import QueueError, quote
from queuetail.simulation.running.draws import check_seed

if TYPE_CHECKING:
    from queuetail.data.days.backtest import Backtest
    from queuetail.data.days.usual import UsualDay
    from queuetail.data.log import Log

HELP = "check a model of a log's days against its waits, and find a staff for each slot"
_LIMITS = ("miss", "sojourn", "max_abandon", "max_occupancy")
_SHOWN = ("slot", "arrivals", "servers", "scheduled", "erlang_c_servers", "service_level", "p_wait", "mean_wait")
_CUSTOMERS = 2_000_000  # for a staff that is given

Part = tuple[dict[str, object], tables.Columns, list[str]]  # facts, a row for each slot, and notes


def add_flags(parser: ArgumentParser) -> None:
    parser.epilog = "With a target it finds the staff. Without one, it shows the usual day with the staff that it had."
    log_flags.add(parser)
    parser.add_argument("--slot", metavar="T", help="such as 30min, the default where the log allows it")
    parser.add_argument("--weekday", metavar="DAY", help="such as mon, or all (default: all, or the busiest)")
    parser.add_argument("--servers", metavar="N", help="how many served (default: from --staff, or inferred)")
    parser.add_argument("--service", metavar="LAW", help="the service law (default: the log's own times)")
    parser.add_argument("--within", metavar="T", help="the acceptable wait, such as 20s")
    parser.add_argument("--sojourn", metavar="T", help="the acceptable time in all, service included")
    parser.add_argument("--miss", metavar="SHARE", help="the share that may take longer or give up, such as 20%%")
    options.add_limits(parser)
    parser.add_argument("--customers", metavar="N", help="simulated for each staff that is tried (default: 8000000)")
    parser.add_argument("--seed", default=1, metavar="N", help="(default: 1)")
    options.add_format(parser)
    parser.add_argument("--output", metavar="FILE", help="also write the plan, as .csv or .xlsx")


def run(arguments: Namespace) -> None:
    path, log = _output_path(arguments.output), log_flags.read(arguments)
    usual = qt.usual_day(log, arguments.slot, arguments.weekday, service=arguments.service)
    check, remarks = _backtest(log, arguments)
    facts, columns, notes = _answer(usual, check, arguments)
    day = usual.timetable
    first = {"slot": day.slot, "unit": day.unit or None, "days": usual.days, "weekday": usual.weekday}
    facts = first | {"variation": day.variation} | (check.summary() if check else {}) | facts
    if arguments.servers is not None and log.customers and log.durations.size:
        facts["replayed_mean_wait"] = qt.replay(log, arguments.servers, between=(check or day).between).mean_wait
    answer = [*remarks[:1], *filter(None, [usual.warning]), *notes]
    details = [*remarks[1:], usual.note, *log_flags.skipped(log), *log_flags.notes(log)]
    if path:
        _write(path, columns)
    if arguments.format == "json":
        by_slot = {"slots" if name == "slot" else name: column for name, column in columns.items()}
        output.show_facts("json", facts | {"notes": answer + details}, by_slot)
    elif arguments.format == "csv":
        output.show_facts("csv", {}, columns)
        print("\n".join(f"queuetail: {note}" for note in answer + details), file=sys.stderr)
    else:
        print(*answer, "", sep="\n")
        shown = {name: columns[name] for name in _SHOWN if name in columns}
        rounded = {name: own.round(3) if own.dtype.kind == "f" else own for name, own in shown.items()}
        output.show_facts("table", {name: _short(fact) for name, fact in facts.items()}, rounded)
        print("", *details, sep="\n")


def _short(fact: object) -> object:
    """Simulated numbers have about three good digits."""
    return float(f"{fact:.3g}") if isinstance(fact, float) and fact % 1 else fact


def _backtest(log: "Log", arguments: Namespace) -> "tuple[Backtest | None, list[str]]":
    if log.observed_mean_wait is None:
        return None, ["The log has no waits, so the model is not checked against it."]
    if arguments.servers is None and log.report and log.report.on_duty is None:
        return None, [
            "The report does not say how many served, so the model is not checked. Give --staff or --servers."
        ]
    check = qt.backtest(log, arguments.servers, None, arguments.seed, service=arguments.service)
    return check, [check.verdict, check.method]


def _answer(usual: "UsualDay", check: "Backtest | None", arguments: Namespace) -> Part:
    from queuetail.planning import day_plan, targets

    limits = {name: value for name in _LIMITS if (value := getattr(arguments, name)) is not None}
    limits |= {} if arguments.within is None else {"wait": arguments.within}
    day, seed, notes = usual.timetable, check_seed(arguments.seed), []
    if not limits and (arguments.servers is not None or check):
        staff = check.staff_on(usual) if check and arguments.servers is None else arguments.servers
        run = qt.simulate(day.but(servers=staff), arguments.customers or _CUSTOMERS, seed)
        columns = day_plan.rota(run, (), targets.check_shrinkage(arguments.shrinkage))
        advice = "This is the usual day with the staff that it had. For a plan, give a target: --within 20s --miss 20%."
        return {"hours": day_plan.hours_of(run.timetable)}, columns, [advice]
    if not limits:
        limits = {"wait": usual.example_wait, "miss": 0.2}
        notes = ["No target was given, so this one is an example. Give yours with --within and --miss."]
    progress = options.show_progress if sys.stderr.isatty() else None
    more = {"shrinkage": arguments.shrinkage, "customers": arguments.customers, "seed": seed, "progress": progress}
    plan = qt.staff_timetable(**usual.demand, **limits, **more)
    facts = {name: fact for name, fact in plan.summary().items() if name != "note"}
    return facts, plan.columns(), [day_plan.sentence(plan), *notes, plan.note]


def _output_path(name: str | None) -> Path | None:
    if name is not None and Path(name).suffix.lower() not in (".csv", ".xlsx"):
        raise QueueError(f"--output writes a table, so {quote(name)} must end in .csv or .xlsx.")
    return None if name is None else Path(name)


def _write(path: Path, columns: tables.Columns) -> None:
    try:
        path.write_bytes(
            tables.to_csv(columns).encode() if path.suffix.lower() == ".csv" else tables.to_xlsx(plan=columns)
        )
    except OSError as error:
        raise QueueError(f"--output cannot write {quote(str(path))}: {error.strerror}. Choose another place.") from None
