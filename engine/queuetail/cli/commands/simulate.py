"""`queuetail simulate`."""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path

import queuetail as qt
from queuetail.cli import options, output
from queuetail.errors import QueueError, quote
from queuetail.limits import MAX_J
from queuetail.models import check_max_j
from queuetail.results.run import MOST_CUSTOMERS, Progress
from queuetail.simulation.line import saved
from queuetail.simulation.running import longer
from queuetail.simulation.running.draws import check_seed

HELP = "estimate the same probabilities, with 95%% intervals"
_CUSTOMERS = 1_000_000
_PLAIN_FLAGS = ("customers", "level", "precision", "most", "save", "resume")


def add_flags(parser: ArgumentParser) -> None:
    options.add_queue(parser)
    options.add_variations(parser)
    parser.add_argument("--customers", metavar="N", help=f"departures to count (default: {_CUSTOMERS})")
    parser.add_argument("--seed", help="the same seed gives the same counts (default: 1)")
    parser.add_argument("--workers", metavar="N", help="threads (default: one for each core)")
    parser.add_argument("--max-j", metavar="J", help="the highest j (default: the highest seen; 200 with --deep)")
    options.add_output(parser)
    group = parser.add_argument_group("a longer run")
    group.add_argument("--level", metavar="J", help="go on until the probability of this level is known to --precision")
    group.add_argument("--precision", metavar="SHARE", help="0.02, or 2%%")
    group.add_argument("--most", metavar="N", help=f"but stop at so many customers (default: {MOST_CUSTOMERS})")
    group.add_argument("--save", metavar="FILE", help="keep the run in this file, for --resume")
    group.add_argument("--resume", metavar="FILE", help="add --customers to a saved run, without starting again")
    group = parser.add_argument_group("the deep tail")
    group.add_argument("--deep", action="store_true", help="reach any depth, by importance sampling")
    group.add_argument("--effort", metavar="X", help="four times the effort halves the intervals (default: 1)")


def run(arguments: Namespace) -> None:
    _check_flags(arguments)
    queue, plot = options.queue(arguments), options.plot_path(arguments.plot)
    asked = None if arguments.max_j is None else check_max_j(arguments.max_j)
    seed = check_seed(1 if arguments.seed is None else arguments.seed)
    progress = options.show_progress if sys.stderr.isatty() else None
    run: qt.Run | qt.TailRun
    if arguments.deep:
        max_j, effort = 200 if asked is None else asked, 1 if arguments.effort is None else arguments.effort
        run = qt.simulate_tail(queue, max_j, seed, arguments.workers, effort=effort, progress=progress)
        columns, notes = run.columns(), [run.warning]
    else:
        run = _plain(arguments, queue, seed, progress)
        max_j = run.counts.size - 1 if asked is None else asked
        columns, notes = run.columns() if asked is None else run.columns_to(asked), [run.warning, run.shortfall]
    summary = run.summary()
    for note in filter(None, notes):
        if arguments.format == "csv" or note not in summary.values():
            print(f"queuetail: {note}", file=sys.stderr)
    try:  # whatever becomes of the files, the run is printed
        if arguments.save is not None and isinstance(run, qt.Run):
            _save(run, Path(arguments.save))
        if plot:
            solution = None
            with suppress(qt.NoFormulaError):
                solution = qt.solve(queue, min(max_j, MAX_J))
            options.write_plot(plot, queue, max_j, solution, run)
    finally:
        output.show(arguments.format, queue, summary, columns)


def _check_flags(arguments: Namespace) -> None:
    given = [name for name in _PLAIN_FLAGS if getattr(arguments, name) is not None]
    if arguments.deep and given:
        raise QueueError(f"--{given[0]} is for a plain run. With --deep, --effort sets how long the run is.")
    if arguments.effort is not None and not arguments.deep:
        raise QueueError("--effort is for --deep. Add that, or set the length of a plain run with --customers.")
    if {"level", "precision", "most"} & {*given} and not {"level", "precision"} <= {*given}:
        raise QueueError("To run until a level is known, give both --level and --precision: --level 10 --precision 2%.")


def _plain(arguments: Namespace, queue: qt.Queue, seed: int, progress: Progress) -> qt.Run:
    """Every flag is checked before the work, so that a long run is not lost to a slip."""
    customers, workers, goal = arguments.customers, arguments.workers, None
    if arguments.level is not None:
        most = MOST_CUSTOMERS if arguments.most is None else arguments.most
        goal = longer.check_goal(arguments.level, arguments.precision, most)
    if arguments.save is not None:
        _check_savable(queue, Path(arguments.save))
    if arguments.resume is None:
        default = min(_CUSTOMERS, goal[2]) if goal else _CUSTOMERS
        run = qt.simulate(queue, default if customers is None else customers, seed, workers, progress=progress)
    else:
        run = _load(Path(arguments.resume), queue, None if arguments.seed is None else seed)
        if customers is not None or not goal:
            run = run.extend(_CUSTOMERS if customers is None else customers, workers, progress=progress)
    return run.until(*goal, workers, progress=progress) if goal else run


def _check_savable(queue: qt.Queue, path: Path) -> None:
    if not queue.is_plain:
        raise QueueError(saved.ONLY_PLAIN)
    if path.suffix.lower() != ".json":
        raise QueueError(f"--save writes JSON, so {quote(str(path))} must end in .json.")
    if not path.parent.is_dir():
        raise QueueError(f"--save cannot write {quote(str(path))}: its folder does not exist. Create it first.")


def _save(run: qt.Run, path: Path) -> None:
    draft = path.with_name(f"{path.name}.part")  # a run that was resumed from `path` must survive a full disk
    try:
        draft.write_text(saved.to_json(run), encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        raise QueueError(f"--save cannot write {quote(str(path))}: {error.strerror}. Choose another place.") from None


def _load(path: Path, queue: qt.Queue, seed: int | None) -> qt.Run:
    try:
        run = saved.from_json(path.read_bytes())
    except OSError as error:
        raise QueueError(f"--resume cannot read {quote(str(path))}: {error.strerror}. Write it with --save.") from None
    except QueueError as error:
        raise QueueError(f"--resume cannot use {quote(str(path))}. {error}") from None
    if run.queue != (queue.but(interarrival=None) if queue.is_poisson else queue) or seed not in (None, run.seed):
        raise QueueError(
            f"{quote(str(path))} holds a run of {run.queue!r} with the seed {run.seed}. "
            "Give that queue and seed, or leave out --resume."
        )
    return run
