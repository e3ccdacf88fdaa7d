"""What the subcommands do."""

import sys
from argparse import Namespace
from pathlib import Path

import queuetail as qt
from queuetail.cli import output
from queuetail.errors import QueueError, quote
from queuetail.limits import MAX_J
from queuetail.models import check_max_j


def solve(arguments: Namespace) -> None:
    queue, plot = _queue(arguments), _plot_path(arguments.plot)
    solution = qt.solve(queue, arguments.max_j, arguments.method)
    if plot:
        _write_plot(plot, solution, None)
    if arguments.format == "csv" and not solution.exact:  # the rows alone cannot say so
        print(f"queuetail: {solution.description}", file=sys.stderr)
    output.show(arguments.format, queue, solution.summary(), solution.columns())


def simulate(arguments: Namespace) -> None:
    queue, plot = _queue(arguments), _plot_path(arguments.plot)
    asked = None if arguments.max_j is None else check_max_j(arguments.max_j)
    progress = _show_progress if sys.stderr.isatty() else None
    run = qt.simulate(queue, arguments.customers, arguments.seed, arguments.workers, progress=progress)
    max_j = run.counts.size - 1 if asked is None else asked
    if plot:
        _write_plot(plot, qt.solve(queue, min(max_j, MAX_J)), run)
    if arguments.format == "csv" and run.warning:
        print(f"queuetail: {run.warning}", file=sys.stderr)
    columns = {name: column[: max_j + 1] for name, column in run.columns().items()}
    output.show(arguments.format, queue, run.summary(), columns)


def _queue(arguments: Namespace) -> qt.Queue:
    return qt.Queue(arguments.arrival_rate, arguments.service, arguments.servers)


def _show_progress(share: float) -> None:
    print(f"Simulating: {share:.0%}" if share < 1 else " " * 20, end="\r", file=sys.stderr, flush=True)


def _plot_path(name: str | None) -> Path | None:
    """Checked before the work, so that a long run is not lost to a slip in the name."""
    if name is None:
        return None
    path = Path(name)
    if path.suffix.lower() not in (".html", ".htm"):
        raise QueueError(f"--plot writes a web page, so {quote(name)} must end in .html.")
    if not path.parent.is_dir():
        raise QueueError(f"--plot cannot write {quote(name)}: its folder does not exist. Create it, or choose another.")
    return path


def _write_plot(path: Path, solution: qt.Solution, run: qt.Run | None) -> None:
    from queuetail.figures import chart, probabilities, ratio_band  # Plotly loads only when it is needed

    try:
        path.write_text(chart.to_html([probabilities(solution, run), ratio_band(solution, run)]), encoding="utf-8")
    except OSError as error:
        raise QueueError(f"--plot cannot write {quote(str(path))}: {error.strerror}. Choose another place.") from None
